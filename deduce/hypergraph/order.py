"""Topological order, by Tarjan's (1972) strongly connected components."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from deduce.hypergraph.graph import Arrays, Hypergraph
from deduce.kernels.ragged import Ragged, starts_of
from deduce.kernels.tiers import tiered
from deduce.semirings import Weights

_UNSEEN = 0


class _Search(NamedTuple):
    """A depth-first search, whose path and stack never hold more than all nodes."""

    mark: np.ndarray  # by node: _UNSEEN, -1 - its place on the stack, or 1 + its new number
    stack: np.ndarray  # the nodes that are seen but not yet numbered
    path: np.ndarray  # rows of _NODE, _PLACE of its next tail, and _LOW: the least place it reaches
    order: np.ndarray  # the old number of each new node
    cycles: np.ndarray


_NODE, _PLACE, _LOW = range(3)


def arrange(
    first_edge: np.ndarray,
    first_tail: np.ndarray,
    tails: np.ndarray,
    labels: np.ndarray,
    weights: Weights,
    roots: np.ndarray,
) -> tuple[Hypergraph, np.ndarray]:
    """Return what the roots reach, in order and with its cycles marked, and each node's old number.

    The arrays are trusted, and are as in `Hypergraph` but for the order of the nodes. The edges
    of a node keep their order.
    """
    old = Arrays(first_edge, first_tail, tails, labels)
    count = len(first_edge) - 1
    search = _Search(
        mark=np.zeros(count, np.int32),
        stack=np.empty(count, np.int32),
        path=np.empty((count, 3), np.int64),
        order=np.empty(count, np.int32),
        cycles=np.empty((count, 2), np.int32),
    )
    roots = np.ascontiguousarray(roots, np.int32)
    below = Ragged(first_tail[first_edge].astype(np.int64), tails)
    nodes, cycles = _number(below, roots, search)
    order = search.order[:nodes].copy()
    edges, places = (starts_of(np.diff(starts)[order]) for starts in (first_edge, below.starts))
    new = Arrays(
        edges,
        np.full(edges[-1] + 1, places[-1], np.uint32),
        np.empty(places[-1], np.int32),
        np.empty(edges[-1], np.int32),
    )
    _copy(old, search.mark, places, new)
    return Hypergraph(*new, weights, search.mark[roots] - 1, search.cycles[:cycles].copy()), order


@tiered
def _number(below: Ragged, roots: np.ndarray, search: _Search) -> tuple[int, int]:
    """Number the nodes, given each one's tails; return how many nodes and cycles there are."""
    mark, stack, path, order, cycles = search
    nodes = components = height = 0
    for root in roots:
        depth, entering = -1, root if mark[root] == _UNSEEN else -1
        while entering >= 0 or depth >= 0:
            if entering >= 0:
                depth += 1
                path[depth, _NODE], path[depth, _LOW] = entering, len(mark)
                path[depth, _PLACE] = below.starts[entering]
                mark[entering], stack[height] = -1 - height, entering
                height, entering = height + 1, -1
            node, place, low = path[depth, _NODE], path[depth, _PLACE], path[depth, _LOW]
            stop = below.starts[node + 1]
            while place < stop:
                seen = mark[uint64(below.values[uint64(place)])]
                if seen == _UNSEEN:
                    break
                low, place = min(low, -1 - seen if seen < 0 else low), place + 1
            if place < stop:
                path[depth, _PLACE], path[depth, _LOW] = place + 1, low
                entering = below.values[place]
                continue
            depth -= 1
            bottom = -1 - mark[node]
            if low < bottom:
                path[depth, _LOW] = min(path[depth, _LOW], low)
                continue
            if low == bottom:
                cycles[components, 0], cycles[components, 1] = nodes, nodes + height - bottom
                components += 1
            while height > bottom:
                height -= 1
                order[nodes], mark[stack[height]] = stack[height], nodes + 1
                nodes += 1
    return nodes, components


@tiered
def _copy(old: Arrays, mark: np.ndarray, first_place: np.ndarray, new: Arrays) -> None:
    """Go through the old nodes in their order: scattered writes wait less than scattered reads."""
    for node in range(len(mark)):
        if mark[node] == _UNSEEN:
            continue
        first, last = old.first_edge[node], old.first_edge[node + 1]
        start, stop = np.int64(old.first_tail[first]), np.int64(old.first_tail[last])
        edge_shift = new.first_edge[mark[node] - 1] - first
        shift = first_place[mark[node] - 1] - start
        for edge in range(first, last):
            new.labels[uint64(edge + edge_shift)] = old.labels[uint64(edge)]
            new.first_tail[uint64(edge + edge_shift)] = old.first_tail[uint64(edge)] + shift
        for place in range(start, stop):
            new.tails[uint64(place + shift)] = mark[uint64(old.tails[uint64(place)])] - 1
