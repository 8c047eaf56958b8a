"""All that shapes a model, apart from its data."""

from collections.abc import Iterable

import attrs

from deduce.io.errors import InputError, suggest
from deduce.io.wording import option
from mt.align import AlignmentSettings
from mt.decode.wei_xu.transformed import GROUPS
from mt.extract import Constraints
from mt.extract.trees.constraints import TreeConstraints
from mt.model.kinds import DEFAULT_KIND, KINDS, ModelKind
from mt.neural import NeuralSettings
from mt.text.languages import language_code
from mt.tune import TuningSettings

_DENSE_LINKS = AlignmentSettings(threshold=0.02)  # they translate better than accurate ones


def _kind(name: str) -> ModelKind:
    if name not in KINDS:
        raise InputError(f"there is no kind of model {name}{suggest(name, KINDS)}")
    return KINDS[name]


def _neural(given: NeuralSettings | bool | None) -> NeuralSettings | None:
    return NeuralSettings() if given is True else given or None


def _language(tag: str | None) -> str | None:
    return None if tag is None else language_code(tag)


def _groups(names: Iterable[str]) -> tuple[str, ...]:
    names = set(names)
    if unknown := names - set(GROUPS):
        raise InputError(f"{min(unknown)!r} is none of Wei and Xu's groups: {', '.join(GROUPS)}")
    return tuple(name for name in GROUPS if name in names)


@attrs.frozen(kw_only=True)
class Settings:
    """Text is raw unless `tokenized`. A language that is None is taken from the files.

    Two settings concern raw text only: a pair with a side of more than `max_length` words is
    dropped (0 keeps all), and `split_compounds` acts on a German source. `gap_groups` are the
    groups of rules that a model of the kind wei-xu uses. `max_span` is the model's span limit, by
    default one that suits how far its corpus reorders. With `neural`, which is True or a
    `NeuralSettings`, a neural model is trained too, and rescores the best translations.

    `loose_phrases` lets phrases end with unlinked words. By default they may if the corpus has
    1,000 pairs or more, unless it is very large or you bring your own links or trees.
    With `context`, such a corpus also gives the features Context and ClassModel.
    """

    kind: str = DEFAULT_KIND
    constraints: Constraints = attrs.field()
    aligner: AlignmentSettings = _DENSE_LINKS
    tuning: TuningSettings = attrs.Factory(TuningSettings)
    lm_order: int = 5
    tokenized: bool = False
    source_language: str | None = attrs.field(default=None, converter=_language)
    target_language: str | None = attrs.field(default=None, converter=_language)
    max_length: int = attrs.field(default=80, validator=attrs.validators.ge(0))
    max_span: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(attrs.validators.ge(0))
    )
    split_compounds: bool = True
    gap_groups: tuple[str, ...] = attrs.field(default=GROUPS, converter=_groups)
    neural: NeuralSettings | None = attrs.field(default=None, converter=_neural)
    loose_phrases: bool | None = None
    context: bool = True

    @constraints.default
    def _of_kind(self) -> Constraints:
        kind = _kind(self.kind)
        return (TreeConstraints if kind.trees == "always" else Constraints)(*kind.fanout)

    def __attrs_post_init__(self) -> None:
        fanout = self.constraints.source_fanout, self.constraints.target_fanout
        usual, named = _kind(self.kind).fanout, kind_option(self.kind)
        if usual == (1, 1) != fanout:
            other = kind_option(DEFAULT_KIND)
            raise InputError(f"{named} has fan-out 1,1; for another, use {other}")
        if usual[0] == 1 != fanout[0]:
            remedy = option("--fanout 1,K", "the fan-outs 1 and K")
            raise InputError(f"{named} has no source gaps: give {remedy} for K fragments")

    def with_phrases(self, suit_loose: bool) -> "Settings":
        """Return the settings with `loose_phrases` decided, given whether the data suit them."""
        if not (suit_loose if self.loose_phrases is None else self.loose_phrases):
            return attrs.evolve(self, loose_phrases=False)
        constraints = attrs.evolve(self.constraints, unaligned_edges=True, loose_gaps=False)
        return attrs.evolve(self, loose_phrases=True, constraints=constraints)

    @property
    def leaves_links_open(self) -> bool:
        """Whether the corpus is to decide if only confident links are kept."""
        return bool(self.loose_phrases) and self.aligner == _DENSE_LINKS

    def tree_constraints(self) -> TreeConstraints:
        """Return the constraints; if they do not say, only MBOT forbids a leading variable."""
        if (kind := KINDS[self.kind]).trees == "never":
            others = (kind_option(name) for name, own in KINDS.items() if own.trees != "never")
            raise InputError(f"{kind_option(self.kind)} uses no trees; give {' or '.join(others)}")
        given = attrs.asdict(self.constraints)
        return TreeConstraints(**{"leading_variables": not kind.has_fragments} | given)


def kind_option(name: str) -> str:
    """Return how a message asks for a kind of model."""
    return option(f"--kind {name}", f"kind={name!r}")
