"""Outside estimates for A* (Klein and Manning 2003; for LCFRS, Kallmeyer and Maier 2013).

The estimate of a symbol over a span is the best that rules could do with as many words outside it,
whatever they are, times the best entry of each word that is in fact outside. It is consistent.
"""

import functools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from deduce.engine.strategy import BestFirst
from deduce.formalisms.rewriting.binary import Numbered
from deduce.formalisms.rewriting.grammar import Weight
from deduce.formalisms.rewriting.words import Words
from deduce.notation.functions import Integers, Span
from deduce.semirings import Weights

_FEWEST_WORDS, _MOST_WORDS = 32, 128  # that a table is made for; its cost is quadratic
_NOTHING = -1  # the child that a unary or empty rule lacks; it has a last column of its own


class _Rules(NamedTuple):
    """Each makes a target from an entry of the table being filled, and a sibling's inside."""

    targets: np.ndarray
    sources: np.ndarray
    siblings: np.ndarray
    logs: np.ndarray


class Estimates:
    """For rules over numbered symbols, of which 0 is the start, and the facts of `lexical`."""

    def __init__(
        self, symbols: int, rules: Sequence[Numbered], lexical: Iterable[tuple[int, int, Weight]]
    ) -> None:
        rows = [(rule.lhs, *rule.children, _NOTHING, _NOTHING)[:3] for rule in rules]
        heads, lefts, rights = np.array(rows, np.int64).reshape(-1, 3).T
        self._rules = _Rules(heads, lefts, rights, Weights.of(r.weight for r in rules).logs)
        tags, terminals, weights = list(zip(*lexical, strict=True)) or ((), (), ())
        self._symbols, self._tags, entries = symbols, list(set(tags)), Weights.of(weights).logs
        self._is_sound = bool((self._rules.logs <= 0).all() and (entries <= 0).all())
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
        data[:, _NOTHING] = np.append(0, best.cumsum())
        return BestFirst(heuristic={"phrase": of_phrase, "child": of_child}, data=data)

    def _table(self, most: int) -> np.ndarray:
        """Return the best outside log probabilities, by the number of words outside and symbol."""
        inside, outside = np.full((2, most + 1, self._symbols + 1), -math.inf)
        inside[0, _NOTHING] = inside[1, self._tags] = outside[0, 0] = 0
        _fill(inside, inside, self._rules)
        heads, lefts, rights, logs = self._rules
        pairs = (lefts, rights), (heads, heads), (rights, lefts), (logs, logs)
        _fill(outside, inside, _Rules(*map(np.concatenate, pairs)))
        return outside


def _fill(table: np.ndarray, inside: np.ndarray, rules: _Rules) -> None:
    """Fill the rows in turn. Where a child has no words, a row depends on itself."""
    for size, row in enumerate(table):
        splits, before = np.arange(size + 1), np.full_like(row, math.nan)
        while (before != row).any():
            before = row.copy()
            sums = table[splits].take(rules.sources, axis=1)
            sums += inside[size - splits].take(rules.siblings, axis=1)
            np.maximum.at(row, rules.targets, rules.logs + sums.max(axis=0))
            splits = np.array([0, size])


def of_phrase(symbol: int, boundaries: Span, data: np.ndarray) -> float:
    """Return the estimate. The last column has, by position, the best of all words before it."""
    outside, log = len(data) - 1, data[-1, -1]
    for block in range(0, len(boundaries), 2):
        start, end = boundaries[block], boundaries[block + 1]
        outside, log = outside - (end - start), log - (data[end, -1] - data[start, -1])
    return data[outside, symbol] + log


def of_child(role: int, key: int, boundaries: Span, tags: Integers, data: np.ndarray) -> float:
    """Return the estimate of a role, which counts as a symbol."""
    return of_phrase(role, boundaries, data)
