"""The state of an agenda that takes the best item first, compiled."""

import math
from typing import NamedTuple

import numpy as np

from deduce.engine.runtime.agenda import Agenda
from deduce.engine.runtime.strategy import BestFirst
from deduce.engine.runtime.terms import tag_of
from deduce.kernels.heap import Heap, is_empty, new_heap, pop, push
from deduce.kernels.jit import inline, subroutine
from deduce.kernels.table import ABSENT, Table, intern, new_table
from deduce.kernels.vector import Vector

_ROUNDING = 1e-9


class Search(NamedTuple):
    """Values are the semiring's, and `sign` makes better ones higher."""

    heap: Heap
    values: Vector  # by item: of its best derivation so far
    estimates: Vector  # by item: NaN until a heuristic has been asked
    closed: Vector  # by item: whether it has left the heap
    improved: Vector  # the items whose new values the heap has yet to hear of
    goal: int
    sign: float
    zero: float
    one: float
    data: np.ndarray
    beam: int
    cells: Table
    cell_sizes: Vector


class Inconsistent(Exception):
    """An item was improved after it had been taken."""


class WrongKind(Exception):
    """An item's argument is not of the kind that the heuristic takes."""


def new_search(strategy: BestFirst, goal: int) -> Search:
    """Return the state for a run that ends when it takes this item."""
    semiring = strategy.semiring
    return Search(
        heap=new_heap(),
        values=Vector(np.float64),
        estimates=Vector(np.float64),
        closed=Vector(np.uint8),
        improved=Vector(np.int32),
        goal=ABSENT if strategy.beam else goal,
        sign=semiring.sign,
        zero=float(semiring.zero),
        one=float(semiring.one),
        data=strategy.data,
        beam=strategy.beam or 0,
        cells=new_table(np.int64),
        cell_sizes=Vector(np.int64),
    )


@inline
def offer(search: Search, item: int, value: float) -> None:
    """Note the value of an edge into an item."""
    while len(search.values) <= item:
        search.values.append(search.zero)
        search.estimates.append(math.nan)
        search.closed.append(0)
    gain = search.sign * (value - search.values[item])
    if gain > 0:
        if not search.closed[item]:
            search.values[item] = value
            search.improved.append(item)
        elif gain > _ROUNDING * (1 + abs(value)):
            raise Inconsistent


@inline
def estimate_of(search: Search, item: int) -> float:
    """Return what the heuristic said of an item, or one if its relation has none."""
    estimate = search.estimates[item]
    return estimate if estimate == estimate else search.one


@inline
def rank(search: Search, item: int, promise: float) -> None:
    """Put an item on the heap, unless no way leads on from it to the goal."""
    if promise != search.zero:
        push(search.heap, search.sign * promise, item)


@subroutine
def take_best(agenda: Agenda, search: Search) -> int:
    """Return the most promising item, or ABSENT once the goal is reached."""
    search.improved.resize(0)
    while not is_empty(search.heap):
        _, item = pop(search.heap)
        if item == search.goal:
            agenda.taken[item] = 1
            break
        if not search.closed[item]:
            search.closed[item] = 1
            return item
    return ABSENT


@inline
def admit(search: Search, cell: tuple[int, ...]) -> bool:
    """Count an item in its cell; return whether the beam has room for it."""
    number = intern(search.cells, cell)
    if number == len(search.cell_sizes):
        search.cell_sizes.append(0)
    search.cell_sizes[number] += 1
    return search.cell_sizes[number] <= search.beam


@inline
def require_kind(tag: int, code: int) -> None:
    """Stop unless a heuristic's argument is of the kind that it takes."""
    if tag_of(code) != tag:
        raise WrongKind
