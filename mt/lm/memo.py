"""The automaton of a model that cannot list its n-grams, grown by asking it.

Every word sequence that is looked up becomes an entry, so nothing backs off and no state is
minimised.
"""

import ctypes
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from deduce.kernels.jit import subroutine
from deduce.kernels.table import ABSENT, Table, find
from deduce.kernels.vector import Vector
from mt.lm.automaton import (
    CLOSED,
    EXTENDED,
    FLAG_BITS,
    add_shortest_missing,
    context_of,
    root_only,
)

_QUESTION = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64)


class Memo(NamedTuple):
    """The columns of an `Automaton` as vectors, and the means to add to them. For one thread."""

    ngrams: Table
    probability: Vector
    backoff: Vector
    suffix: Vector
    states: Vector
    length: Vector
    order: int
    ask: Any
    answer: np.ndarray


def new_memo(order: int, probability: Callable[[int, int], float]) -> Memo:
    """Return an empty memo. `probability(context entry, word)` is called for entries 1, 2, ..."""
    answer = np.zeros(1)

    def ask(context: int, word: int) -> None:
        answer[0] = probability(context, word)

    return Memo(*root_only(), Vector(np.int32, 1), order, _QUESTION(ask), answer)


@subroutine
def look_up_or_ask(lm: Memo, context: int, word: int) -> int:
    """Return the entry of the context followed by the word."""
    while True:
        entry = find(lm.ngrams, (context, word))
        if entry != ABSENT:
            return entry
        added = add_shortest_missing(lm.ngrams, lm.suffix, context, word)
        lm.answer[0] = math.nan
        lm.ask(context_of(lm, added), word)
        if math.isnan(lm.answer[0]):  # ctypes swallows what a callback raises, such as Ctrl-C
            raise RuntimeError("a feature with state failed, or was interrupted")
        length = lm.length[lm.suffix[added]] + 1
        lm.length.append(length)
        lm.probability.append(lm.answer[0])
        lm.backoff.append(0.0)
        if length < lm.order:
            lm.states.append(added << FLAG_BITS | EXTENDED | CLOSED * (length == lm.order - 1))
        else:
            lm.states.append(lm.suffix[added] << FLAG_BITS)
