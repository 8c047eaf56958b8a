"""The agenda (thesis, algorithm 1), and the record of what was derived.

Items are numbered as they are first derived, and join the chart when they are taken. A taken item
meets only items taken before it, or itself in a later antecedent, so each edge is made once.

An entry of an index is no item, and has no edge. Its node is that of the item that it stands for,
or the number of the fact. All new entries are taken before the next item.
"""

from typing import Any, NamedTuple

import numpy as np

from deduce.engine.runtime.chart import Relation, cell_of
from deduce.engine.runtime.terms import tag_of
from deduce.kernels.jit import inline, subroutine
from deduce.kernels.table import ABSENT, append_key, intern
from deduce.kernels.vector import Vector

HEAD, RULE, TAILS = range(3)
"""The places in an edge's record. A tail is an item's node, or the number of a fact."""

TAKEN, EDGES, MOST_ITEMS, MOST_EDGES, ACTIVE_RULE, MISMATCHED_RULE = range(6)
"""The places in `Agenda.state`."""

_AT_MOST = 2**31 - 1


class Agenda(NamedTuple):
    """All derived items, and all edges."""

    state: Vector
    made: Vector  # by rule: how many items it was the first to derive
    relations: Vector  # by item
    rows: Vector  # by item
    taken: Vector  # by item
    edges: Vector  # records, one after the other


class LimitReached(Exception):
    """Too many items or edges."""


def new_agenda(rules: int, most_items: int, most_edges: int) -> Agenda:
    """Return an empty agenda that stops at these limits."""
    most = min(most_items, _AT_MOST), min(most_edges, _AT_MOST)
    state, made = Vector.of([0, 0, *most, 0, ABSENT], np.int64), Vector(np.int64, rules + 1)
    relations, rows, taken, edges = map(Vector, (np.int32, np.int32, np.uint8, np.int32))
    return Agenda(state, made, relations, rows, taken, edges)


@inline
def is_idle(agenda: Agenda) -> bool:
    """Return whether `take_next` has given out all items."""
    return agenda.state[TAKEN] == len(agenda.taken)


@inline
def take_next(agenda: Agenda) -> int:
    """Return the oldest item that has not been taken, or ABSENT."""
    if is_idle(agenda):
        return ABSENT
    item = agenda.state[TAKEN]
    agenda.state[TAKEN] = item + 1
    return item


@inline
def derive(agenda: Agenda, number: int, relation: Relation, arguments: Any) -> int:
    """Return the item of the relation with this number; a new one joins the agenda."""
    rows = relation.rows
    cell = cell_of(rows.shape, arguments)
    if cell == ABSENT:
        row = intern(rows.table, arguments)
        if row < len(relation.nodes):
            return relation.nodes[row]
    elif rows.grid[cell]:
        return rows.grid[cell] - 1
    else:
        rows.grid[cell] = len(agenda.taken) + 1
        append_key(rows.table.keys, arguments)
    return _enter(agenda, number, relation.nodes)


@inline
def add_entry(agenda: Agenda, index: Relation, arguments: Any, node: int, is_new: bool) -> bool:
    """Add to an index, unless it has these arguments already; return whether it had not."""
    if is_new:
        append_key(index.rows.table.keys, arguments)
    elif intern(index.rows.table, arguments) < len(index.nodes):
        return False
    if len(index.nodes) >= agenda.state[MOST_ITEMS]:
        raise LimitReached
    agenda.made[agenda.state[ACTIVE_RULE]] += 1
    index.nodes.append(node)
    return True


@subroutine
def _enter(agenda: Agenda, number: int, nodes: Vector) -> int:
    node = len(agenda.taken)
    if node >= agenda.state[MOST_ITEMS]:
        raise LimitReached
    agenda.made[agenda.state[ACTIVE_RULE]] += 1
    agenda.relations.append(number)
    agenda.rows.append(len(nodes))
    agenda.taken.append(0)
    nodes.append(node)
    return node


@inline
def record(agenda: Agenda, edge: tuple[int, ...]) -> None:
    """Keep an edge: its head, its rule and its tails."""
    append_key(agenda.edges, edge)
    agenda.state[EDGES] += 1
    if agenda.state[EDGES] > agenda.state[MOST_EDGES]:
        raise LimitReached


@inline
def is_a(state: Vector, tag: int, code: int) -> bool:
    """Return whether a value has the kind that the active rule needs, and note it if not."""
    if tag_of(code) == tag:
        return True
    state[MISMATCHED_RULE] = state[ACTIVE_RULE]
    return False
