"""Which edges the k best derivations can use, given every item's best value; compiled.

An edge's loss is by how much it falls short of its head's best value, and an item's slack is the
least sum of losses on a way down to it. Each edge with a loss starts one more derivation, so only
the k - 1 with the least slack matter (as the sidetracks do in Eppstein 1998).
"""

import math
from typing import NamedTuple

import numpy as np

from deduce.kernels.heap import Heap, is_empty, new_heap, pop, push
from deduce.kernels.jit import inline, subroutine
from deduce.kernels.table import ABSENT
from deduce.kernels.vector import Vector

_SLACK, _OF_TAILS, _ALLOWED, _STAGE = range(4)  # the places in `Trace.state`
_NO_EDGE, _NO_BEST, _ONLY_CYCLIC, _HAS_BEST = 0.0, 1.0, 2.0, 3.0  # what is known of the taken item
_ROUNDING = 1e-13


class Trace(NamedTuple):
    """The search from the answers down, nearest to the best derivation first."""

    state: Vector
    items: Heap
    sidetracks: Heap  # the least slacks so far, the worst of them on top
    taken: Vector
    room: int
    sign: float


class Lost(Exception):
    """Rounding hid which of an item's edges is its best."""


def new_trace(k: int, sign: float, taken: Vector) -> Trace:
    """Return the search from all items so far. `sign` makes better values higher."""
    state = Vector.of([0, 0, math.inf if k > 1 else 0, _NO_EDGE], np.float64)
    items = Heap(Vector(np.float64, len(taken)), Vector.of(np.arange(len(taken)), np.int64))
    return Trace(state, items, new_heap(), taken, k - 1, sign)


@subroutine
def take_nearest(trace: Trace) -> int:
    """Return the next item that one of the k best derivations may have, or ABSENT."""
    if trace.state[_STAGE] == _NO_BEST:
        raise Lost
    while not is_empty(trace.items):
        priority, item = pop(trace.items)
        if -priority <= trace.state[_ALLOWED] and not trace.taken[item]:
            trace.state[_SLACK], trace.state[_STAGE] = -priority, _NO_EDGE
            return item
    return ABSENT


@inline
def is_open(trace: Trace) -> bool:
    """Return whether any further edge of the taken item could be kept."""
    return trace.state[_STAGE] != _HAS_BEST or trace.state[_SLACK] < trace.state[_ALLOWED]


@inline
def keeps(trace: Trace, best: float, value: float, is_cyclic: bool) -> bool:
    """Return whether to record an edge of the taken item.

    One best edge from earlier cells will do. Best edges within a cell may lead in a circle, so if
    there are only such, all are kept.
    """
    state = trace.state
    loss = 0.0 if value == best else trace.sign * (best - value)
    state[_OF_TAILS] = state[_SLACK]
    if state[_STAGE] != _HAS_BEST:
        if loss <= _ROUNDING * (1 + abs(best)) and loss < math.inf:
            state[_STAGE] = _ONLY_CYCLIC if is_cyclic else _HAS_BEST
            return True
        state[_STAGE] = _NO_BEST if state[_STAGE] == _NO_EDGE else state[_STAGE]
    state[_OF_TAILS] += loss if loss > 0 else 0.0
    return state[_OF_TAILS] < state[_ALLOWED] and _admit(trace)


@subroutine
def _admit(trace: Trace) -> bool:
    push(trace.sidetracks, trace.state[_OF_TAILS], len(trace.sidetracks.entries))
    if len(trace.sidetracks.entries) > trace.room:
        pop(trace.sidetracks)
    if len(trace.sidetracks.entries) == trace.room:
        trace.state[_ALLOWED] = trace.sidetracks.priorities[0]
    return True


@inline
def reach(trace: Trace, item: int) -> None:
    """Note a tail of the edge that was just kept."""
    push(trace.items, -trace.state[_OF_TAILS], item)
