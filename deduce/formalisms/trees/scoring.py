"""Labelled precision, recall and F1 (Black et al. 1991), for constituents with any gaps."""

import logging
from collections.abc import Collection, Iterable, Sequence

import attrs

from deduce.formalisms.trees.comparison import DISCODOP, EVALB, PLAIN, Comparer, SentenceCounts
from deduce.formalisms.trees.pairing import TreePair, read_pairs
from deduce.formalisms.trees.parameters import ScoringParameters, read_parameters
from deduce.formalisms.trees.tree import Tree
from deduce.io.errors import FilePath, InputError, suggest
from deduce.io.text import display_name

log = logging.getLogger(__name__)

WRAPPERS = "TOP", "ROOT", "VROOT", ""
_SPELLINGS = frozenset({("-LRB-", "("), ("-RRB-", ")")})
_MOST_NAMED = 10


@attrs.frozen
class Score:
    """Numbers of constituents, and of sentences."""

    matched: int
    gold: int
    found: int
    exact: int
    sentences: int

    @property
    def precision(self) -> float:
        """The share of the parses' constituents that are right."""
        return self.matched / max(self.found, 1)

    @property
    def recall(self) -> float:
        """The share of the gold constituents that were found."""
        return self.matched / max(self.gold, 1)

    @property
    def f1(self) -> float:
        """The harmonic mean of precision and recall."""
        return 2 * self.matched / max(self.gold + self.found, 1)

    def figures(self) -> dict[str, float]:
        """Return precision, recall, F1 and exact matches, in per cent."""
        shares = self.precision, self.recall, self.f1, self.exact / max(self.sentences, 1)
        names = "precision", "recall", "f1", "exact"
        return {name: 100 * share for name, share in zip(names, shares, strict=True)}


@attrs.frozen
class Evaluation:
    """The figures that EVALB or disco-dop gives, by name. Shares are in per cent."""

    all: dict[str, float]
    short: dict[str, float]
    """Of the sentences that have at most `cutoff` words."""
    cutoff: int
    convention: str
    """Whose figures these are: 'EVALB' or 'disco-dop'."""


def score(
    gold: Sequence[Tree],
    parses: Sequence[Tree | None],
    ignored_tags: Collection[str] = (),
    only_discontinuous: bool = False,
) -> Score:
    """Return the score of the parses, where None or a tree with no words is no parse.

    Tags do not count, nor do the wrappers TOP, ROOT and VROOT. Words whose gold tag is among
    `ignored_tags` are taken out of both trees first. With `only_discontinuous`, only constituents
    with a gap count, and only the sentences that have one.
    """
    if len(gold) != len(parses):
        raise InputError(f"there are {len(gold)} gold trees but {len(parses)} parses")
    pairs = list(map(TreePair, gold, parses, range(1, len(gold) + 1)))
    return score_pairs(pairs, ignored_tags, only_discontinuous)


def score_pairs(
    pairs: Sequence[TreePair], ignored_tags: Collection[str], only_discontinuous: bool
) -> Score:
    """Do what `score` does, with trees that know their lines."""
    _warn_of_absent(ignored_tags, pairs)
    parameters = ScoringParameters(
        deleted_labels=frozenset(ignored_tags),
        equal_words=_SPELLINGS,
        only_discontinuous=only_discontinuous,
    )
    comparer, counts = Comparer(parameters, PLAIN, WRAPPERS), []
    for gold, parse, line in pairs:
        try:
            counts.append(comparer.compare(gold, parse))
        except InputError as error:
            raise error.at(None, line) from None
    return _total(zip(pairs, filter(None, counts), strict=True), only_discontinuous)


def evaluate(
    gold: FilePath,
    parses: FilePath,
    parameters: FilePath = "collins",
    ignored_tags: Collection[str] = (),
    only_discontinuous: bool = False,
) -> Evaluation:
    """Return EVALB's figures for two files, under 'collins' or the settings of a parameter file.

    If a tree is discontinuous, or a setting is one that only disco-dop has, they are disco-dop's.
    A sentence whose words are not the gold tree's is left out, and counted as an error.
    """
    settings, name = read_parameters(parameters), display_name(parses)
    settings = attrs.evolve(
        settings,
        deleted_labels=settings.deleted_labels.union(ignored_tags),
        only_discontinuous=settings.only_discontinuous or only_discontinuous,
    )
    pairs = read_pairs(gold, parses, verbatim=True)
    _warn_of_absent(ignored_tags, pairs)
    _warn_of_scored_wrappers(pairs, settings)
    trees = (tree for pair in pairs for tree in (pair.gold, pair.parse) if tree)
    is_evalb = not settings.needs_discodop and all(tree.is_continuous for tree in trees)
    comparer = Comparer(settings, EVALB if is_evalb else DISCODOP)
    outcomes = [(pair, _outcome(comparer, pair, name)) for pair in pairs]
    errors = [outcome for _, outcome in outcomes if isinstance(outcome, InputError)]
    if errors and not any(isinstance(outcome, SentenceCounts) for _, outcome in outcomes):
        raise InputError(f"{errors[0].cause}, and no sentence can be scored", name, errors[0].line)
    for error in errors[:_MOST_NAMED]:
        log.warning("%s; the sentence is left out", error)
    if len(errors) > _MOST_NAMED:
        log.warning("%s: %d more sentences are left out", name, len(errors) - _MOST_NAMED)
    short = [each for each in outcomes if comparer.length(each[0].gold) <= settings.cutoff]
    figures = (_figures(own, settings.only_discontinuous, is_evalb) for own in (outcomes, short))
    return Evaluation(
        next(figures), next(figures), settings.cutoff, "EVALB" if is_evalb else "disco-dop"
    )


_Outcome = SentenceCounts | InputError | None  # None for a sentence that is skipped


def _outcome(comparer: Comparer, pair: TreePair, name: str) -> _Outcome:
    try:
        return comparer.compare(pair.gold, pair.parse)
    except InputError as error:
        return error.at(name, pair.line)


def _total(scored: Iterable[tuple[TreePair, SentenceCounts]], only_discontinuous: bool) -> Score:
    kept = [(pair, c) for pair, c in scored if c.gold or c.found or not only_discontinuous]
    exact = sum(pair.is_parsed and c.matched == c.gold == c.found for pair, c in kept)
    matched, gold, found = (sum(counts[field] for _, counts in kept) for field in range(3))
    return Score(matched, gold, found, exact, len(kept))


def _figures(
    outcomes: Sequence[tuple[TreePair, _Outcome]], only_discontinuous: bool, has_crossing: bool
) -> dict[str, float]:
    scored = [(pair, counts) for pair, counts in outcomes if isinstance(counts, SentenceCounts)]
    total, valid = _total(scored, only_discontinuous), [counts for _, counts in scored]
    skipped = sum(outcome is None for _, outcome in outcomes)
    errors = len(outcomes) - len(valid) - skipped
    figures = total.figures()
    figures["tagging"] = (
        100 * sum(c.right_tags for c in valid) / max(sum(c.words for c in valid), 1)
    )
    if has_crossing:
        crossings, count = [counts.crossing for counts in valid], max(len(valid), 1)
        figures["average_crossing"] = sum(crossings) / count
        figures["no_crossing"] = 100 * crossings.count(0) / count
        figures["two_or_less_crossing"] = 100 * sum(n <= 2 for n in crossings) / count
    sentences = total.sentences + skipped + errors
    figures |= {
        "sentences": sentences,
        "errors": errors,
        "skipped": skipped,
        "valid": total.sentences,
    }
    return figures | {"matched": total.matched, "gold": total.gold, "found": total.found}


def _warn_of_absent(ignored_tags: Collection[str], pairs: Sequence[TreePair]) -> None:
    tags = {tag for pair in pairs for _, tag in pair.gold.tagged()} if ignored_tags else set()
    for absent in sorted(set(ignored_tags) - tags):
        alike = [tag for tag in sorted(tags) if tag.lower() == absent.lower()]
        hint = f"; did you mean {alike[0]}?" if alike else suggest(absent, tags)
        log.warning("no gold word has the tag %r, so ignoring it changes nothing%s", absent, hint)


def _warn_of_scored_wrappers(pairs: Sequence[TreePair], settings: ScoringParameters) -> None:
    roots = {
        tree.label for pair in pairs for tree in (pair.gold, pair.parse) if tree and tree.children
    }
    for root in sorted(roots.intersection(WRAPPERS) - settings.deleted_labels):
        what = f"the root {root}" if root else "a root with no label"
        advice = f"add DELETE_LABEL {root}" if root else "label it TOP"
        log.warning("these parameters score %s as a phrase; to leave it out, %s", what, advice)
