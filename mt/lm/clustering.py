"""Word classes by the exchange algorithm (Kneser and Ney 1993).

Each word in turn moves to the class that makes the text most probable under a bigram model of
classes. That probability is, up to a constant, the sum of n ln n over the counts of pairs of
classes, less twice that sum over the counts of single classes.
"""

import math
from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import inline, kernel
from mt.text.corpus import Text

_PASSES = 10
_SETTLED = 0.002  # the share of the text's words that may still move in the last pass
_TABULATED = 1 << 16  # counts below this have their n ln n in a table


class _Neighbours(NamedTuple):
    """For each word, the words on one side of it, and how often each stands there."""

    starts: np.ndarray
    words: np.ndarray
    counts: np.ndarray


class _Side(NamedTuple):
    """The neighbours on one side, and the counts of classes as seen from that side."""

    neighbours: _Neighbours
    pairs: np.ndarray  # by the neighbour's class, and then by the word's
    own: np.ndarray  # by the neighbour's class, for the word that is being moved


def word_classes(text: Text, count: int) -> np.ndarray:
    """Return for each word of the vocabulary one of so many classes."""
    size, (starts, words) = len(text.words), text.sentences
    tokens = np.append(np.insert(words, starts[:-1], size), size)  # `size` parts the sentences
    frequencies = np.bincount(tokens[1:], minlength=size + 1)
    order = np.argsort(-frequencies[:size], kind="stable")
    classes = np.full(size + 1, count, np.int64)
    classes[order] = np.arange(size) % count
    pairs = np.zeros((count + 1, count + 1), np.int64)
    np.add.at(pairs, (classes[tokens[:-1]], classes[tokens[1:]]), 1)
    before = _Side(_neighbours(tokens[1:], tokens[:-1], size), pairs, np.zeros(count + 1, np.int64))
    after = _Side(
        _neighbours(tokens[:-1], tokens[1:], size), pairs.T.copy(), np.zeros(count + 1, np.int64)
    )
    totals, gains, numbers = pairs.sum(axis=0), np.empty(count), np.arange(_TABULATED)
    table = numbers * np.log(np.maximum(numbers, 1))
    for _ in range(_PASSES):
        moved = _exchange(order, frequencies, before, after, totals, classes, table, gains)
        if moved <= _SETTLED * len(words):
            break
    return classes[:size]


def _neighbours(words: np.ndarray, others: np.ndarray, size: int) -> _Neighbours:
    pairs, counts = np.unique(words.astype(np.int64) << 32 | others, return_counts=True)
    return _Neighbours(
        np.searchsorted(pairs >> 32, np.arange(size + 1)), pairs & 0xFFFFFFFF, counts
    )


@kernel
def _exchange(
    order: np.ndarray,
    frequencies: np.ndarray,
    before: _Side,
    after: _Side,
    totals: np.ndarray,
    classes: np.ndarray,
    table: np.ndarray,
    gains: np.ndarray,
) -> int:
    """Move each word to its best class, and return how many words of the text have moved."""
    moved = 0
    for word in order:
        old, frequency = classes[word], frequencies[word]
        repeats = _gather(before, word, classes)
        _gather(after, word, classes)
        _count(before, after, old, repeats, -1)
        totals[old] -= frequency
        for new in range(len(gains)):
            same, one, other = before.pairs[new, new], before.own[new], after.own[new]
            gains[new] = (  # `_add_gains` counts the pair of a class with itself as two pairs
                _rise(table, same + one, other + repeats)
                - _rise(table, same, other)
                - 2 * _rise(table, totals[new], frequency)
            )
        _add_gains(before, table, gains)
        _add_gains(after, table, gains)
        best = old
        for new in range(len(gains)):
            if gains[new] > gains[best]:
                best = new
        _count(before, after, best, repeats, 1)
        totals[best] += frequency
        classes[word], moved = best, moved + frequency * (best != old)
    return moved


@inline
def _gather(side: _Side, word: int, classes: np.ndarray) -> int:
    """Count the word's neighbours by class, apart from itself; return how often it is its own."""
    side.own[:], repeats = 0, 0
    starts, words, counts = side.neighbours
    for place in range(starts[word], starts[word + 1]):
        if words[place] == word:
            repeats = counts[place]
        else:
            side.own[classes[words[place]]] += counts[place]
    return repeats


@inline
def _count(before: _Side, after: _Side, own: int, repeats: int, sign: int) -> None:
    """Add the bigrams of the gathered word to those of a class, or take them away."""
    for other in range(len(before.own)):
        if before.own[other] or after.own[other]:
            before.pairs[other, own] += sign * before.own[other]
            after.pairs[own, other] += sign * before.own[other]
            before.pairs[own, other] += sign * after.own[other]
            after.pairs[other, own] += sign * after.own[other]
    before.pairs[own, own] += sign * repeats
    after.pairs[own, own] += sign * repeats


@inline
def _add_gains(side: _Side, table: np.ndarray, gains: np.ndarray) -> None:
    for other in range(len(side.own)):
        if side.own[other]:
            for new in range(len(gains)):
                gains[new] += _rise(table, side.pairs[other, new], side.own[other])


@inline
def _rise(table: np.ndarray, count: int, more: int) -> float:
    """Return how much n ln n rises when a count grows."""
    if count + more < len(table):
        return table[count + more] - table[count]
    return (count + more) * math.log(count + more) - count * math.log(max(count, 1))
