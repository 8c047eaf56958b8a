"""All that shapes a model, apart from its data."""

from collections.abc import Iterable

import attrs

from deduce.io.errors import InputError, suggest
from mt.align import AlignmentSettings
from mt.decode.wei_xu.transformed import GROUPS
from mt.extract import Constraints
from mt.extract.trees.constraints import TreeConstraints
from mt.text.languages import language_code
from mt.tune import TuningSettings

KINDS = "slcfrs", "hiero", "mbot", "wei-xu"
_CONTINUOUS = "hiero", "wei-xu"  # the kinds whose fan-out is 1,1
_MBOT = TreeConstraints(source_fanout=1, target_fanout=3)
_DENSE_LINKS = AlignmentSettings(threshold=0.02)  # they translate better than accurate ones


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
    default one that suits how far its corpus reorders.
    """

    kind: str = attrs.field(default="slcfrs")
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

    @constraints.default
    def _of_kind(self) -> Constraints:
        if self.kind == "mbot":
            return _MBOT
        return Constraints(1, 1) if self.kind in _CONTINUOUS else Constraints()

    def __attrs_post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"there is no kind of model {self.kind}{suggest(self.kind, KINDS)}")
        fanout = self.constraints.source_fanout, self.constraints.target_fanout
        if self.kind in _CONTINUOUS and fanout != (1, 1):
            raise InputError(f"--kind {self.kind} has fan-out 1,1; for another, use --kind slcfrs")
        if self.kind == "mbot" and fanout[0] != 1:
            raise InputError("--kind mbot has no source gaps: give --fanout 1,K for K fragments")

    def tree_constraints(self) -> TreeConstraints:
        """Return the constraints; if they do not say, only MBOT forbids a leading variable."""
        if self.kind in _CONTINUOUS:
            raise InputError(f"--kind {self.kind} uses no trees; give --kind mbot or slcfrs")
        given = attrs.asdict(self.constraints)
        return TreeConstraints(**{"leading_variables": self.kind != "mbot"} | given)
