"""From an LCFRS to the facts of its system."""

import itertools
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from deduce.formalisms.lcfrs.arrangement import WHOLE, arrange
from deduce.formalisms.lcfrs.neighbours import EDGE, Boundary, blocks_of, neighbours, tag_bits
from deduce.formalisms.lcfrs.system import lcfrs_cky
from deduce.formalisms.rewriting.binary import BinaryGrammar, Numbered, Pattern, Symbol
from deduce.formalisms.rewriting.grammar import Grammar
from deduce.formalisms.rewriting.parser import TreeParser
from deduce.formalisms.trees.tree import Tree
from deduce.hypergraph.templates import GAP

_NO_BOUNDARY = -1  # all spans agree on it


class LcfrsParser(TreeParser):
    """Parses with a grammar of any fan-out; see `TreeParser` for the options."""

    def __init__(
        self, grammar: Grammar, guess_unknown: bool = False, keep_binarised: bool = False
    ) -> None:
        binary = BinaryGrammar.of(arrange(grammar), Symbol(grammar.start, WHOLE))
        super().__init__(grammar, binary, guess_unknown, keep_binarised)
        bits = tag_bits(tag for tag, _, _ in self.lexicon.facts)
        self._tags_of: dict[int, int] = defaultdict(int)
        for tag, terminal, _ in self.lexicon.facts:
            self._tags_of[terminal] |= bits[tag]
        beside = neighbours(binary, bits)
        rules, joins = [], set()
        for rule in binary.of_rank(2):
            left, right = zip(rule.children, _shared_boundary(rule.pattern), strict=True)
            rules.append((rule.lhs, *left, *right, _form(rule, beside), rule.weight))
            joins |= {left, right}
        self.system = lcfrs_cky().with_facts(
            {
                "lexical": self.lexicon.facts,
                "empty": [(rule.lhs, rule.weight) for rule in binary.of_rank(0)],
                "unary": [(rule.lhs, *rule.children, rule.weight) for rule in binary.of_rank(1)],
                "binary": rules,
                "joins": sorted(joins),
                "start": 0,
            }
        )

    def facts(self, words: np.ndarray, length: int) -> Mapping[str, Any]:
        ending, starting = [EDGE] + [0] * length, [0] * length + [EDGE]
        for terminal, start, end in words.tolist():
            starting[start] |= self._tags_of[terminal]
            ending[end] |= self._tags_of[terminal]
        return {"tags": [(tuple(itertools.chain(*zip(ending, starting, strict=True))),)]}

    def show(self, tree: Tree) -> str:
        return tree.discbracket()


def _shared_boundary(pattern: Pattern) -> tuple[int, int]:
    """Return the boundary of each child at which the two first touch."""
    for block in blocks_of(pattern):
        for (child, before), (_, after) in itertools.pairwise(block):
            return (after, before + 1) if child else (before + 1, after)
    return _NO_BOUNDARY, _NO_BOUNDARY


def _form(rule: Numbered, beside: Mapping[Boundary, int]) -> tuple[int, ...]:
    """Return a left-hand side as `fits` reads it."""
    form: list[int] = []
    for number, block in enumerate(blocks_of(rule.pattern)):
        before, after = beside[rule.lhs, 2 * number], beside[rule.lhs, 2 * number + 1]
        form += [before, *(child for child, _ in block), GAP, after]
    return tuple(form)
