"""A back-off model as an automaton that reads words from left to right.

Each n-gram is an entry, keyed by (the entry of all its words but the last, the last word). Every
prefix and suffix of an entry is an entry with a lower number; those that a pruned model lacks are
filled in with the probability that backing off gives them.
"""

import logging
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from deduce.kernels.jit import inline, kernel, subroutine
from deduce.kernels.table import ABSENT, Table, find, intern, new_table
from deduce.kernels.vector import Vector

log = logging.getLogger(__name__)

ROOT = 0  # the entry of no words
CLOSED = 1  # the low bit of a left state, below its entry
EXTENDED = 2  # the bit of an entry's `states` that says that some n-gram extends it to the left
FLAG_BITS = 2
IMPOSSIBLE = -99.0  # the customary log10 of zero

ENTRY = np.dtype([("probability", "f4"), ("backoff", "f4"), ("suffix", "i4"), ("states", "u4")])


class Automaton(NamedTuple):
    """The entries, in columns that interleave in memory. Word w alone is entry w + 1.

    Weights are log10. `suffix` drops the first word. `states` describes a fragment that has just
    the entry's words: its right state, above the bits EXTENDED and CLOSED.
    """

    ngrams: Table
    probability: Any
    backoff: Any
    suffix: Any
    states: Any


class Section(NamedTuple):
    """The n-grams of one length: a row of int32 word ids and two float32 weights for each."""

    words: np.ndarray
    probability: np.ndarray
    backoff: np.ndarray


@inline
def context_of(lm: Any, entry: int) -> int:
    """Return the entry without its last word."""
    return lm.ngrams.keys[2 * entry]


@inline
def last_word(lm: Any, entry: int) -> int:
    """Return the entry's last word."""
    return lm.ngrams.keys[2 * entry + 1]


@inline
def right_state(lm: Any, entry: int) -> int:
    """Return the longest suffix of the entry that matters to the words after it."""
    return np.int64(lm.states[entry]) >> FLAG_BITS  # type: ignore[return-value]


def packed_states(
    right: np.ndarray, is_extended: np.ndarray, is_closed: np.ndarray | bool
) -> np.ndarray:
    """Return the column `states`."""
    return right.astype(np.int64) << FLAG_BITS | is_extended * (EXTENDED + CLOSED * is_closed)


@inline
def look_up(lm: Automaton, context: int, word: int) -> int:
    """Return the entry of the context followed by the word, or ABSENT."""
    return word + 1 if context == ROOT else find(lm.ngrams, (context, word))


@subroutine
def add_shortest_missing(ngrams: Table, suffixes: Vector, context: int, word: int) -> int:
    """Add the shortest missing suffix of an n-gram that is itself missing; return its entry."""
    suffix = ABSENT
    while context != ROOT:
        suffix = find(ngrams, (suffixes[context], word))
        if suffix != ABSENT:
            break
        context = suffixes[context]
    suffixes.append(ROOT if suffix == ABSENT else suffix)
    return intern(ngrams, (context, word))


def root_only() -> Automaton:
    """Return an automaton of vectors that holds the root."""
    ngrams = new_table()
    intern(ngrams, (ABSENT, ABSENT))
    return Automaton(ngrams, *(Vector(ENTRY[name], 1) for name in Automaton._fields[1:]))


def build(sections: Sequence[Section]) -> tuple[Table, np.ndarray]:
    """Return the table and the ENTRY records of a model whose unigrams are sorted by word id."""
    lm = root_only()
    if repeats := sum(_add_section(lm, section) for section in sections):
        log.warning("%d n-grams are listed again; the most probable of each is kept", repeats)
    ngrams = Table(lm.ngrams.slots.array(), lm.ngrams.keys.array())
    entries = np.zeros(len(lm.suffix), ENTRY)
    for name in ("probability", "backoff", "suffix"):
        entries[name] = getattr(lm, name).array()
    _minimise_states(ngrams, entries, len(sections))
    return ngrams, entries


def entry_lengths(ngrams: Table, order: int) -> np.ndarray:
    """Return the number of words of each entry."""
    contexts = ngrams.keys[0::2]
    lengths = np.zeros(len(contexts), np.int32)
    for _ in range(order):
        lengths[1:] = lengths[contexts[1:]] + 1
    return lengths


def _minimise_states(ngrams: Table, entries: np.ndarray, order: int) -> None:
    """Keep in each state only the words that can still change a score (Li and Khudanpur 2008)."""
    numbers, suffixes = np.arange(len(entries), dtype=np.int32), entries["suffix"]
    lengths = entry_lengths(ngrams, order)
    entries["backoff"][lengths == order] = 0

    is_extended = np.zeros(len(entries), np.bool_)
    is_extended[suffixes] = True

    matters, right = entries["backoff"] != 0, np.zeros_like(numbers)
    matters[ngrams.keys[2::2]] = True
    for _ in range(order):
        right = np.where(matters, numbers, right[suffixes])
    entries["states"] = packed_states(right, is_extended, lengths == order - 1)


@kernel
def _add_section(lm: Automaton, section: Section) -> int:
    """Add n-grams longer than all before them, and return how many were repeats."""
    repeats = 0
    for ngram in range(len(section.words)):
        entry, known = ROOT, len(lm.suffix)
        for position in range(section.words.shape[1]):
            context, word = entry, int(section.words[ngram, position])
            while True:
                entry = find(lm.ngrams, (context, word))
                if entry != ABSENT:
                    break
                added = add_shortest_missing(lm.ngrams, lm.suffix, context, word)
                penalty = lm.backoff[context_of(lm, added)]
                lm.probability.append(penalty + lm.probability[lm.suffix[added]])
                lm.backoff.append(0.0)
        repeats += entry < known
        if entry >= known or section.probability[ngram] > lm.probability[entry]:
            lm.probability[entry] = section.probability[ngram]
            lm.backoff[entry] = section.backoff[ngram]
    return repeats
