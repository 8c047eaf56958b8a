"""One translation, with its features and its derivation."""

from collections import Counter
from typing import NamedTuple

import attrs
import numpy as np

from deduce.formalisms.slcfrs.rule import Rule, Variable
from deduce.kernels.ragged import row
from mt.decode.search.rule_table import RuleTable

Range = tuple[int, int]


class Node(NamedTuple):
    """A constituent. Its blocks are ranges of word positions, and its children places in a list."""

    rule: Rule
    children: tuple[int, ...]
    source: tuple[Range, ...]
    target: tuple[Range, ...]
    links: tuple[tuple[int, int], ...]  # between the positions of the rule's own words


@attrs.frozen(eq=False)
class Translation:
    """The best derivation of these words that the search found."""

    words: tuple[str, ...]
    score: float
    _of_whole: dict[str, float] = attrs.field(repr=False)  # features that no part has
    _rule_table: RuleTable = attrs.field(repr=False)
    _edges: np.ndarray = attrs.field(repr=False)  # of the parse, in preorder
    _rules: np.ndarray = attrs.field(repr=False)

    def __str__(self) -> str:
        return " ".join(self.words)

    @property
    def features(self) -> dict[str, float]:
        """The features' values, of which the score is the weighted sum."""
        totals = Counter(self._of_whole)
        totals.update(self._rule_table.rule_features.totals(self._rules))
        totals.update(self._rule_table.edge_features.totals(self._edges))
        return dict(totals)

    @property
    def derivation(self) -> list[Node]:
        """The constituents, each before its children; the first is the whole sentence."""
        parse, lattice = self._rule_table.problem.parse, self._rule_table.problem.lattice
        rules = [self._rule_table.rule(number) for number in self._rules]
        children, lengths = _structure(rules)
        starts = [[0]] + [[0] * len(blocks) for blocks in lengths[1:]]
        nodes = []
        for place, (rule, edge) in enumerate(zip(rules, self._edges, strict=True)):
            target_words = []
            for position, block in zip(starts[place], rule.target, strict=True):
                for symbol in block:
                    if isinstance(symbol, Variable):
                        child = children[place][symbol.child]
                        starts[child][symbol.block] = position
                        position += lengths[child][symbol.block]
                    else:
                        target_words.append(position)
                        position += 1
            side = row(parse.instances.sides, parse.graph.labels[edge])
            source_words = lattice.starts[side[side >= 0]].tolist()
            ends = row(parse.spans, int(parse.graph.heads(edge))).tolist()
            nodes.append(
                Node(
                    rule,
                    children[place],
                    tuple(zip(ends[::2], ends[1::2], strict=True)),
                    tuple((s, s + n) for s, n in zip(starts[place], lengths[place], strict=True)),
                    tuple((source_words[i], target_words[j]) for i, j in rule.links),
                )
            )
        return nodes


def _structure(rules: list[Rule]) -> tuple[list[tuple[int, ...]], list[list[int]]]:
    """Return, for rules in preorder, the places of their children and their blocks' lengths."""
    children: list[tuple[int, ...]] = [()] * len(rules)
    lengths: list[list[int]] = [[]] * len(rules)
    stack: list[int] = []
    for place in reversed(range(len(rules))):
        own = children[place] = tuple(stack.pop() for _ in rules[place].children)
        lengths[place] = [
            sum(lengths[own[s.child]][s.block] if isinstance(s, Variable) else 1 for s in block)
            for block in rules[place].target
        ]
        stack.append(place)
    return children, lengths
