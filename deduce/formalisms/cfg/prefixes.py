"""Prefix and next-word probabilities, by the weighted Earley algorithm of Stolcke (1995).

`wanted(X, J)` is his forward probability, summed over the states at J that have their dot before X,
and `phrase` is his inner probability. The engine sums over left recursion and unary cycles, for
which he inverts matrices. A sentence ends in a word of its own, so it is a prefix like any other.

He takes it that whatever is still to come has the probability one. Here it weighs `total`, the sum
over all derivations of a symbol, so a grammar need be neither normalised nor consistent. Phrases
are completed even if not wanted. That changes no value, and lets loops fill a dense chart.
"""

import functools
import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from deduce.engine.forest import Forest
from deduce.engine.running.run import Limits
from deduce.engine.storage.facts import Facts
from deduce.engine.system import System
from deduce.formalisms.phrase_structure.binary import BinaryGrammar
from deduce.formalisms.phrase_structure.lexicon import Lexicon
from deduce.formalisms.sentence import Sentence
from deduce.hypergraph import DivergenceError
from deduce.io.errors import InputError
from deduce.notation.syntax import Item
from deduce.semirings import INSIDE, Weights

EARLEY = """
wanted(X, 0)        += start(X).
wanted(Y, J)        += wanted(X, J) * corner(X, Y) for position(J).        % predict
phrase(X, J, J + 1) += lexical(X, W) * word(W, J).                         % scan
phrase(X, I, K)     += unary(X, Y) * phrase(Y, I, K).                      % complete
phrase(X, I, K)     += binary(X, Y, Z) * phrase(Y, I, J) * phrase(Z, J, K).
wanted(Z, J)        += wanted(X, I) * binary(X, Y, Z) * phrase(Y, I, J).

prefix(J + 1)       += wanted(X, J) * lexical(X, W) * word(W, J).
next(W)             += wanted(X, N) * entry(X, W) for length(N).
"""

CLOSURE = """
total(X)     += entry(X, _).
total(X)     += empty(X).
total(X)     += unary(X, Y) * total(Y).
total(X)     += binary(X, Y, Z) * total(Y) * total(Z).

nothing(X)   += empty(X).
nothing(X)   += unary(X, Y) * nothing(Y).
nothing(X)   += binary(X, Y, Z) * nothing(Y) * nothing(Z).

corner(X, Y) += unary(X, Y) for total(Y).
corner(X, Y) += binary(X, Y, Z) * total(Z) for total(Y).
corner(X, Z) += binary(X, Y, Z) * nothing(Y) for total(Z).

chain(X, Y)  += unary(X, Y).
chain(X, Y)  += binary(X, Y, Z) * nothing(Z).
chain(X, Z)  += binary(X, Y, Z) * nothing(Y).
"""
"""What is worked out once for a grammar. With `chain` for its unary rules, no phrase is empty."""

_END = -1  # the terminal that ends each sentence


@attrs.frozen(eq=False, repr=False)
class Prefixes:
    """How likely a line's words are, one after the other."""

    words: tuple[str, ...]
    logs: np.ndarray
    """The natural logarithm of the weight of all sentences that start with 0, 1, 2, ... words."""
    sentence_log: float
    """The same for the line as a whole sentence."""
    _following: Forest
    _spelling: Mapping[int, str | None]

    def __repr__(self) -> str:
        return f"<Prefixes of {len(self.words)} words>"

    @property
    def probabilities(self) -> np.ndarray:
        """For each word, the weight of all sentences that start with the words up to it."""
        return np.exp(self.logs[1:])

    @property
    def surprisals(self) -> np.ndarray:
        """For each word, minus the binary logarithm of its probability after those before it.

        It is infinite from the first word on that no sentence has there.
        """
        is_possible = self.logs[1:] > -math.inf
        drops = np.subtract(
            self.logs[:-1], self.logs[1:], np.full(len(self.words), math.inf), where=is_possible
        )
        return np.maximum(drops / math.log(2), 0.0) + 0.0  # rounding may make it negative

    def next_words(self) -> dict[str | None, float]:
        """Return each word's probability to follow the line, highest first. None ends it there."""
        logs = self._following.scores(INSIDE).items()
        shares = [(item.arguments[0], log - self.logs[-1]) for item, log in logs if log > -math.inf]
        shares.sort(key=lambda pair: -pair[1])
        return {self._spelling[terminal]: math.exp(log) for terminal, log in shares}


class PrefixParser:
    """The rules above, with a grammar's facts."""

    def __init__(
        self, grammar: BinaryGrammar, lexicon: Lexicon, facts: Mapping[str, Any], path: str | None
    ) -> None:
        self._lexicon, top, end = lexicon, len(grammar.symbols), len(grammar.symbols) + 1
        self._spelling = {number: word for word, number in lexicon.terminals.items()} | {_END: None}
        if not lexicon.terminals:  # the tags are all the words that it has
            self._spelling |= {n: s.label for n, s in enumerate(grammar.symbols) if s}
        words = [row for row in lexicon.facts if row[1] in self._spelling]
        rules = {
            "unary": facts["unary"],
            "binary": [*facts["binary"], (top, 0, end, None)],
            "entry": [*words, (end, _END, None)],
        }
        closure = System(CLOSURE).with_facts(rules | {"empty": facts.get("empty", [])})
        try:
            self._total = closure.run(query=f"total({top})").total(INSIDE)
            rules["corner"], rules["unary"] = (
                _solved(closure, name) for name in ("corner", "chain")
            )
        except DivergenceError:
            cause = "the weights of all sentences have no finite sum, so prefixes have none"
            raise InputError(f"{cause}; give the rules probabilities", path) from None
        shared = {"lexical": [*lexicon.facts, (end, _END, None)], "start": top}
        self.system = _earley().with_facts(rules | shared)

    def prefixes(self, sentence: Sentence, limits: Limits | None) -> Prefixes:
        """Return the prefix probabilities of a sentence, which must be no lattice."""
        lattice, size = sentence.lattice, sentence.lattice.size
        if len(lattice.words) != size or (lattice.ends - lattice.starts != 1).any():
            raise InputError("a lattice has no prefix probabilities; give the words of one path")
        words = [
            (terminal, int(lattice.starts[arc]), weight)
            for arc, terminal, weight in self._lexicon.readings(sentence)
        ]
        facts = {"word": [*words, (_END, size, None)], "position": range(size + 1), "length": size}
        found = self.system.sweep(facts, "prefix(_)", limits=limits).scores(INSIDE)
        logs = [found.get(Item("prefix", (n + 1,)), -math.inf) for n in range(size + 1)]
        following = self.system.sweep(facts, "next(_)", limits=limits)
        return Prefixes(
            tuple(lattice.words),
            np.array([self._total, *logs[:-1]]),
            logs[-1],
            following,
            self._spelling,
        )


@functools.cache
def _earley() -> System:
    return System(EARLEY)


def _solved(closure: System, relation: str) -> Facts:
    """Return the items of a relation of two symbols as facts."""
    scores = closure.run(query=f"{relation}(_, _)").scores(INSIDE)
    columns = np.array([item.arguments for item in scores], np.int64).reshape(-1, 2).T
    return Facts(list(columns), Weights.from_logs(np.array([*scores.values()], float)))
