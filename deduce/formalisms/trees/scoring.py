"""Labelled precision, recall and F1 (Black et al. 1991), for constituents with any gaps."""

from collections import Counter
from collections.abc import Collection, Sequence

import attrs

from deduce.formalisms.trees.tree import Tree
from deduce.io.errors import InputError

Constituent = tuple[str, frozenset[int]]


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
        return self.matched / max(self.found, 1)

    @property
    def recall(self) -> float:
        return self.matched / max(self.gold, 1)

    @property
    def f1(self) -> float:
        return 2 * self.matched / max(self.gold + self.found, 1)


def score(
    gold: Sequence[Tree],
    parses: Sequence[Tree | None],
    ignored_tags: Collection[str] = (),
    only_discontinuous: bool = False,
) -> Score:
    """Return the score of the parses, where None is no parse. Roots and tags do not count.

    Words whose gold tag is among `ignored_tags` are taken out of both trees first.
    """
    if len(gold) != len(parses):
        raise InputError(f"there are {len(gold)} gold trees but {len(parses)} parses")
    matched = wanted = found = exact = 0
    for number, (truth, parse) in enumerate(zip(gold, parses, strict=True), 1):
        tagged = truth.tagged()
        if parse and len(parse.words()) != len(tagged):
            cause = f"this parse has {len(parse.words())} words but its gold tree {len(tagged)}"
            raise InputError(cause, None, number)
        kept = [place for place, (_, tag) in enumerate(tagged) if tag not in ignored_tags]
        ranks = {position: rank for rank, position in enumerate(kept)}
        right = _constituents(truth, ranks, only_discontinuous)
        given = _constituents(parse, ranks, only_discontinuous) if parse else Counter()
        matched += (right & given).total()
        wanted, found = wanted + right.total(), found + given.total()
        exact += parse is not None and right == given
    return Score(matched, wanted, found, exact, len(gold))


def _constituents(tree: Tree, ranks: dict[int, int], needs_gap: bool) -> Counter[Constituent]:
    found: Counter[Constituent] = Counter()

    def count(node: Tree, parts: list[frozenset[int]]) -> frozenset[int]:
        span = frozenset[int]().union(*parts)
        is_phrase = span and node is not tree and not node.is_preterminal
        if is_phrase and (not needs_gap or max(span) - min(span) >= len(span)):
            found[node.label, span] += 1
        return span

    tree.fold(
        lambda leaf: frozenset([ranks[leaf.position]] if leaf.position in ranks else ()), count
    )
    return found
