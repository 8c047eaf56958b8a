"""From an LCFRS to the facts of its system."""

import functools
import itertools
from collections import defaultdict
from typing import Any

import numpy as np

from deduce.engine.forest import Answers
from deduce.engine.running.run import Limits
from deduce.engine.searched import SearchedAnswers
from deduce.engine.storage.facts import Column, Facts, Tuples
from deduce.engine.system import System
from deduce.formalisms.lcfrs.arrangement import WHOLE, arrange
from deduce.formalisms.lcfrs.estimates import Estimates
from deduce.formalisms.lcfrs.neighbours import EDGE, needs, tag_bits
from deduce.formalisms.lcfrs.system import lcfrs_cky
from deduce.formalisms.phrase_structure.binary import BinaryGrammar, Symbol
from deduce.formalisms.phrase_structure.grammar import Grammar
from deduce.formalisms.phrase_structure.parser import TreeParser
from deduce.formalisms.phrase_structure.words import Words
from deduce.formalisms.trees.tree import Tree
from deduce.kernels.ragged import ragged
from deduce.semirings import Weights


class LcfrsParser(TreeParser):
    """Parses with a grammar of any fan-out; see `TreeParser` for the options."""

    is_eager = True

    def __init__(
        self, grammar: Grammar, guess_unknown: bool = False, keep_binarised: bool = False
    ) -> None:
        binary = BinaryGrammar.of(arrange(grammar), Symbol(grammar.start, WHOLE))
        super().__init__(grammar, binary, guess_unknown, keep_binarised)
        bits = tag_bits(tag for tag, _, _ in self.lexicon.facts)
        self._tags_of: dict[int, int] = defaultdict(int)
        for tag, terminal, _ in self.lexicon.facts:
            self._tags_of[terminal] |= 1 << bits[tag]
        rules, pairs = binary.of_rank(2), needs(binary, bits)
        columns: list[Column] = [
            [rule.lhs for rule in rules],
            *([rule.children[child] for rule in rules] for child in (0, 1)),
            _tuples([rule.pattern for rule in rules]),
            *(_tuples([pair[child] for pair in pairs]) for child in (0, 1)),
        ]
        self.system = lcfrs_cky().with_facts(
            {
                "lexical": self.lexicon.facts,
                "empty": [(rule.lhs, rule.weight) for rule in binary.of_rank(0)],
                "unary": [(rule.lhs, *rule.children, rule.weight) for rule in binary.of_rank(1)],
                "binary": Facts(columns, Weights.of(rule.weight for rule in rules)),
                "start": 0,
            }
        )
        self._estimates = Estimates(binary, self.lexicon.facts)

    def facts(self, words: Words) -> dict[str, Any]:
        ending, starting = [EDGE] + [0] * words.length, [0] * words.length + [EDGE]
        for terminal, start, end in np.c_[words.terminals, words.starts, words.ends].tolist():
            starting[start] |= self._tags_of[terminal]
            ending[end] |= self._tags_of[terminal]
        tags = tuple(itertools.chain(*zip(ending, starting, strict=True)))
        return words.facts() | {"tags": [(tags,)]}

    def answers(self, system: System, words: Words, limits: Limits | None) -> Answers:
        run = functools.partial(system.run, self.facts(words), limits=limits)
        a_star = self._estimates.strategy(words)
        return SearchedAnswers(run, a_star) if a_star else run()

    def show(self, tree: Tree) -> str:
        return tree.discbracket()


def _tuples(rows: list[tuple[int, ...]]) -> Tuples:
    return Tuples(ragged(rows, np.int64))
