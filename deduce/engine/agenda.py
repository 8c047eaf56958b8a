"""The agenda (thesis, algorithm 1), and the record of what was derived.

Items are numbered as they are first derived, and join the chart when they are taken. A taken item
meets only items taken before it, or itself in a later antecedent, so each edge is made once.
"""

from typing import Any, NamedTuple

import numpy as np

from deduce.engine.chart import Relation, add_row
from deduce.engine.terms import tag_of
from deduce.kernels.jit import inline
from deduce.kernels.table import ABSENT, append_key
from deduce.kernels.vector import Vector
from deduce.notation.syntax import LARGEST_INTEGER

HEAD, RULE, TAILS = range(3)
"""The places in an edge's record."""

TAKEN, EDGES, MOST_ITEMS, MOST_EDGES, PAUSE_AT, STARTED, ACTIVE_RULE, MISMATCHED_RULE = range(8)
"""The places in `Agenda.state`."""


class Agenda(NamedTuple):
    """All derived items, and all edges."""

    state: Vector
    relations: Vector  # by item
    rows: Vector  # by item
    taken: Vector  # by item
    edges: Vector  # records, one after the other


class LimitReached(Exception):
    """Too many items or edges."""


class IntegerTooLarge(Exception):
    """A rule computed an integer beyond LARGEST_INTEGER."""


def new_agenda(most_items: int, most_edges: int) -> Agenda:
    """Return an empty agenda that stops at these limits."""
    state = Vector.of([0, 0, most_items, most_edges, 0, 0, ABSENT, ABSENT], np.int64)
    return Agenda(state, Vector(np.int32), Vector(np.int32), Vector(np.uint8), Vector(np.int32))


@inline
def must_pause(agenda: Agenda) -> bool:
    """Return whether it is time to let Python see to signals."""
    return agenda.state[TAKEN] + agenda.state[EDGES] >= agenda.state[PAUSE_AT]


@inline
def take_next(agenda: Agenda) -> int:
    """Return the oldest item that has not been taken, or ABSENT."""
    item = agenda.state[TAKEN]
    if item == len(agenda.taken):
        return ABSENT
    agenda.state[TAKEN] = item + 1
    return item


@inline
def derive(agenda: Agenda, number: int, relation: Relation, arguments: Any) -> int:
    """Return the item of the relation with this number; a new one joins the agenda."""
    row = add_row(relation.rows, arguments)
    if row == len(relation.nodes):
        if len(agenda.taken) >= agenda.state[MOST_ITEMS]:
            raise LimitReached
        relation.nodes.append(len(agenda.taken))
        agenda.relations.append(number)
        agenda.rows.append(row)
        agenda.taken.append(0)
    return relation.nodes[row]


@inline
def record(agenda: Agenda, edge: tuple[int, ...]) -> None:
    """Keep an edge: its head, its rule and its tails."""
    append_key(agenda.edges, edge)
    agenda.state[EDGES] += 1
    if agenda.state[EDGES] > agenda.state[MOST_EDGES]:
        raise LimitReached


@inline
def is_a(agenda: Agenda, tag: int, code: int) -> bool:
    """Return whether a value has the kind that the active rule needs, and note it if not."""
    if tag_of(code) == tag:
        return True
    agenda.state[MISMATCHED_RULE] = agenda.state[ACTIVE_RULE]
    return False


@inline
def checked(integer: int) -> int:
    """Return a computed integer, which must be in range."""
    if abs(integer) > LARGEST_INTEGER:
        raise IntegerTooLarge
    return integer


@inline
def whole(result: float) -> int:
    """Return what a user's function returned, which must be an integer in range."""
    if abs(float(result)) > LARGEST_INTEGER:
        raise IntegerTooLarge
    if np.int64(result) != result:
        raise ValueError("its result is not a whole number")
    return np.int64(result)  # type: ignore[return-value]


@inline
def product(left: int, right: int) -> int:
    """Return a product, which must be in range."""
    if abs(float(left) * float(right)) > 2.0 * LARGEST_INTEGER:
        raise IntegerTooLarge
    return checked(left * right)
