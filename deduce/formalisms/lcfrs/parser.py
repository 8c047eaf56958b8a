"""From an LCFRS to the facts of its system."""

import itertools
import operator
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from deduce.engine.facts import Column, Facts, Tuples
from deduce.formalisms.lcfrs.arrangement import WHOLE, arrange
from deduce.formalisms.lcfrs.neighbours import EDGE, Place, places, tag_bits
from deduce.formalisms.lcfrs.system import lcfrs_cky
from deduce.formalisms.rewriting.binary import BinaryGrammar, Symbol
from deduce.formalisms.rewriting.grammar import Grammar
from deduce.formalisms.rewriting.parser import TreeParser
from deduce.formalisms.trees.tree import Tree
from deduce.kernels.ragged import ragged
from deduce.semirings import Weights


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
        rules, pairs, roles = binary.of_rank(2), places(binary, bits), _Roles()
        columns: list[Column] = [
            [rule.lhs for rule in rules],
            _tuples([rule.pattern for rule in rules]),
        ]
        for child in 0, 1:
            own = [pair[child] for pair in pairs]
            columns += [list(map(roles.add, own)), _tuples([place.needs for place in own])]
        self.system = lcfrs_cky().with_facts(
            {
                "lexical": self.lexicon.facts,
                "empty": [(rule.lhs, rule.weight) for rule in binary.of_rank(0)],
                "unary": [(rule.lhs, *rule.children, rule.weight) for rule in binary.of_rank(1)],
                "binary": Facts(columns, Weights.of(rule.weight for rule in rules)),
                "role": roles.facts(),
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


class _Roles:
    """Numbers the places by symbol and mask. A role admits what any of its places does."""

    def __init__(self) -> None:
        self._roles: dict[tuple[int, int], tuple[int, tuple[int, ...]]] = {}

    def add(self, place: Place) -> int:
        name = place.symbol, place.touching
        number, needs = self._roles.get(name, (len(self._roles), place.needs))
        self._roles[name] = number, tuple(map(operator.or_, needs, place.needs))
        return number

    def facts(self) -> list[tuple[Any, ...]]:
        return [(number, *name, needs) for name, (number, needs) in self._roles.items()]


def _tuples(rows: list[tuple[int, ...]]) -> Tuples:
    return Tuples(ragged(rows, np.int64))
