"""Scoring a string that is put together from words and blocks (Heafield et al. 2011).

A fragment's right state is the entry of its last words, as far as they matter to what follows. Its
left state is the entry of its first words, as far as a word before them could be part of their
n-gram, and the bit CLOSED: without it, those are all its words. Fragments with equal states gain
the same score in every context.
"""

from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import by_type, inline
from deduce.kernels.table import ABSENT
from mt.lm.automaton import (
    CLOSED,
    EXTENDED,
    ROOT,
    Automaton,
    context_of,
    last_word,
    look_up,
    right_state,
)
from mt.lm.memo import Memo, look_up_or_ask
from mt.lm.words import START

Tables = Automaton | Memo

_NO_WORDS = 2 * ROOT
_look_up = by_type((Automaton, look_up), (Memo, look_up_or_ask))


class Fragment(NamedTuple):
    """The log10 probability added so far, and the two states, which fit int32."""

    score: float
    left: int
    right: int


@inline
def empty(lm: Tables) -> Fragment:
    """Return the fragment of no words."""
    return _fragment(0.0, _NO_WORDS, ROOT)


@inline
def sentence_start(lm: Tables) -> Fragment:
    """Return the fragment of the start marker, which is given rather than scored."""
    return _fragment(0.0, _NO_WORDS | CLOSED, right_state(lm, _look_up(lm, ROOT, START)))


@inline
def add_word(lm: Tables, fragment: Fragment, word: int) -> Fragment:
    """Return the fragment followed by the word."""
    score, left, context = fragment
    while True:
        entry = _look_up(lm, context, word)
        if entry != ABSENT:
            break
        score += lm.backoff[context]
        context = lm.suffix[context]
    left = _extend_left(lm, left, context, entry)
    return _fragment(score + lm.probability[entry], left, right_state(lm, entry))


@inline
def add_block(lm: Tables, fragment: Fragment, left: int, right: int) -> Fragment:
    """Return the fragment followed by a block that has these states.

    What is added is not the block's score but its correction, now that its first words have more
    context.
    """
    score, own_left, context = fragment
    if left == _NO_WORDS:
        return fragment
    if own_left == _NO_WORDS:
        return _fragment(score, left, right)
    # `done` is the entry of the block's words that are rescored. Suffixes have lower numbers, so
    # `context > done` says that the context still reaches into the fragment.
    first_words, done = left >> 1, ROOT
    while done != first_words:
        prefix = first_words
        while context_of(lm, prefix) != done:
            prefix = context_of(lm, prefix)
        word, entry = last_word(lm, prefix), ABSENT
        while context > done:
            entry = _look_up(lm, context, word)
            if entry != ABSENT:
                break
            score += lm.backoff[context]
            context = lm.suffix[context]
        if entry == ABSENT:
            return _fragment(score, own_left | CLOSED, right)
        score = score + lm.probability[entry] - lm.probability[prefix]
        own_left = _extend_left(lm, own_left, context, entry)
        context, done = right_state(lm, entry), prefix
    if not left & CLOSED:
        return _fragment(score, own_left, context)
    while context > done:  # the block's next word matches none of these contexts
        score += lm.backoff[context]
        context = lm.suffix[context]
    return _fragment(score, own_left | CLOSED, right)


@inline
def _extend_left(lm: Tables, left: int, context: int, entry: int) -> int:
    """Return the left state after a word that matched the entry, whose context is given."""
    if left == 2 * context and lm.states[entry] & EXTENDED:
        return 2 * entry + (int(lm.states[entry]) & CLOSED)
    return left | CLOSED


@inline
def _fragment(score: float, left: int, right: int) -> Fragment:
    """Give all fragments one compiled type, whatever the widths of the columns they come from."""
    return Fragment(np.float64(score), np.int64(left), np.int64(right))  # type: ignore[arg-type]
