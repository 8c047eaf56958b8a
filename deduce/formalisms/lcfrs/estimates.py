"""Outside estimates for A* (Klein and Manning 2003; for LCFRS, Kallmeyer and Maier 2013).

The estimate of a symbol over a span is the best that rules could do with as many words outside it,
whatever they are, times the best entry of each word that is in fact outside. It is consistent.
"""

import functools
import math
from collections.abc import Iterable

import numpy as np

from deduce.engine.runtime.strategy import BestFirst
from deduce.engine.storage.facts import Facts
from deduce.engine.system import System
from deduce.formalisms.phrase_structure.binary import BinaryGrammar
from deduce.formalisms.phrase_structure.grammar import Weight
from deduce.formalisms.phrase_structure.words import Words
from deduce.notation.functions import Span
from deduce.semirings import Weights

RULES = """
inside(A, 1)      += tag(A).
inside(A, 0)      += empty(A).
inside(A, N)      += unary(A, B) * inside(B, N).
inside(A, M + N)  += binary(A, B, C) * inside(B, M) * inside(C, N) for most(L), M + N <= L.

outside(0, 0).
outside(B, N)     += outside(A, N) * unary(A, B).
outside(B, M + N) += outside(A, M) * sibling(A, B, C) * inside(C, N) for most(L), M + N <= L.
"""
"""The least cost of a symbol with N words inside it, and with N words outside."""

_FEWEST_WORDS, _MOST_WORDS = 32, 128  # that a table is made for; its cost is quadratic


class Estimates:
    """The outside estimates of one grammar, whose lexicon is the facts of `lexical`."""

    def __init__(self, grammar: BinaryGrammar, lexical: Iterable[tuple[int, int, Weight]]) -> None:
        tags, terminals, weights = list(zip(*lexical, strict=True)) or ((), (), ())
        self._grammar, self._tags, entries = grammar, sorted(set(tags)), Weights.of(weights).logs
        logs = Weights.of(rule.weight for rule in grammar.rules).logs
        self._is_sound = bool((logs <= 0).all() and (entries <= 0).all())
        self._best_entries = np.full(max(terminals, default=0) + 1, -math.inf)
        np.fmax.at(self._best_entries, list(terminals), entries)
        self._outside = functools.cache(self._table)

    def strategy(self, words: Words) -> BestFirst | None:
        """Return A* for a sentence; None for a lattice, or if weights are no probabilities."""
        terminals, starts, ends, weights, length = words
        is_plain = (ends == starts + 1).all() and (weights.logs <= 0).all()
        if not (self._is_sound and is_plain and length <= _MOST_WORDS):
            return None
        best = np.full(length, -math.inf)
        np.maximum.at(best, starts, self._best_entries[terminals] + weights.logs)
        if not np.isfinite(best).all():
            return None
        most = max(_FEWEST_WORDS, 1 << (length - 1).bit_length())
        data = self._outside(most)[: length + 1].copy()
        data[:, -1] = np.append(0, best.cumsum())
        return BestFirst(heuristic={"phrase": of_phrase}, data=data)

    def _table(self, most: int) -> np.ndarray:
        """Return the best outside log probabilities, by the number of words outside and symbol."""
        facts = {"tag": self._tags, "most": most, "sibling": self._costs(2, mirrors=True)}
        facts |= {name: self._costs(rank) for rank, name in enumerate(["empty", "unary", "binary"])}
        symbols, counts, costs = (
            _system().sweep(facts, "outside(A, N)").columns("tropical").values()
        )
        table = np.full((most + 1, len(self._grammar.symbols) + 1), -math.inf)
        table[counts, symbols] = -costs
        return table

    def _costs(self, rank: int, mirrors: bool = False) -> Facts:
        """Return the rules of a rank that weigh more than zero; perhaps also in reverse order."""
        rules = self._grammar.of_rank(rank)
        rows = np.array([(r.lhs, *r.children) for r in rules], np.int64).reshape(-1, rank + 1)
        costs = -Weights.of(rule.weight for rule in rules).logs
        if mirrors:
            rows, costs = np.concatenate([rows, rows[:, [0, 2, 1]]]), np.tile(costs, 2)
        return Facts(list(rows[costs < math.inf].T), Weights.of(costs[costs < math.inf]))


@functools.cache
def _system() -> System:
    return System(RULES)


def of_phrase(symbol: int, boundaries: Span, data: np.ndarray) -> float:
    """Return the estimate. The last column has, by position, the best of all words before it."""
    outside, log = len(data) - 1, data[-1, -1]
    for block in range(0, len(boundaries), 2):
        start, end = boundaries[block], boundaries[block + 1]
        outside, log = outside - (end - start), log - (data[end, -1] - data[start, -1])
    return data[outside, symbol] + log
