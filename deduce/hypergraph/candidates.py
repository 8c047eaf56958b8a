"""Derivations with back-pointers (thesis definition 2.51), which share their parts."""

from typing import NamedTuple

import numpy as np

from deduce.hypergraph.graph import NONE, Arrays, places_of
from deduce.kernels.jit import inline, kernel, subroutine
from deduce.kernels.ragged import Ragged, as_arrays, end_row, new_ragged
from deduce.kernels.tiers import tiered
from deduce.kernels.vector import Vector

UNKNOWN = -2


class Candidates(NamedTuple):
    """A candidate is an edge and a child for each tail. Number n is the best one of node n."""

    head: Vector
    edge: Vector
    children: Ragged
    pivot: Vector  # the first child that a successor may replace
    next: Vector  # the next best of the same head: a candidate, NONE or UNKNOWN
    value: Vector


def new_candidates() -> Candidates:
    """Return an empty store of candidates."""
    head, edge, pivot, following = (Vector(np.int32) for _ in range(4))
    return Candidates(head, edge, new_ragged(), pivot, following, Vector(np.float64))


@subroutine
def add_edge(candidates: Candidates, graph: Arrays, head: int, edge: int) -> None:
    """Add the edge with the best candidate of each tail; for NONE, a placeholder. No value yet."""
    if edge != NONE:
        for place in places_of(graph, edge):
            candidates.children.values.append(graph.tails[place])
    _finish(candidates, head, edge, 0)


@subroutine
def add_successor(candidates: Candidates, candidate: int, position: int) -> None:
    """Add a copy of the candidate that has the next best child at one position. No value yet."""
    starts, children = candidates.children
    for place in range(starts[candidate], starts[candidate + 1]):
        child = children[place]
        children.append(candidates.next[child] if place == starts[candidate] + position else child)
    _finish(candidates, candidates.head[candidate], candidates.edge[candidate], position)


@inline
def _finish(candidates: Candidates, head: int, edge: int, pivot: int) -> None:
    end_row(candidates.children)
    candidates.head.append(head)
    candidates.edge.append(edge)
    candidates.pivot.append(pivot)
    candidates.next.append(UNKNOWN)


def preorder(edge: Vector, children: Ragged, candidate: int) -> np.ndarray:
    """Return the edges of a candidate's tree, given those two columns of `Candidates`."""
    edges = Vector(np.int64)
    _one_preorder(edge, *children, candidate, edges, Vector(np.int64))
    return edges.array()


def preorders(candidates: Candidates, roots: np.ndarray) -> Ragged:
    """Return a row of `preorder` for each of some candidates."""
    rows = new_ragged(np.int64)
    _preorders(candidates.edge, candidates.children, roots, rows, Vector(np.int64))
    return as_arrays(rows)


@kernel
def _preorders(
    edge: Vector, children: Ragged, roots: np.ndarray, rows: Ragged, stack: Vector
) -> None:
    for root in roots:
        _preorder(edge, children.starts, children.values, root, rows.values, stack)
        end_row(rows)


@subroutine
def _preorder(
    edge: Vector, starts: Vector, children: Vector, root: int, edges: Vector, stack: Vector
) -> None:
    stack.append(root)
    while len(stack):
        candidate = stack.pop()
        edges.append(edge[candidate])
        for place in range(starts[candidate + 1] - 1, starts[candidate] - 1, -1):
            stack.append(children[place])


_one_preorder = tiered(_preorder, lambda edge, *_: min(len(edge), 2000))  # a tree is a small part
