"""Topological order, by Tarjan's (1972) strongly connected components."""

from typing import NamedTuple

import numpy as np

from deduce.hypergraph.graph import Arrays, Hypergraph, edges_of, places_of
from deduce.kernels.jit import inline, kernel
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
    nodes, edges, places, cycles = _number(old, roots, search)
    new = Arrays(
        np.zeros(nodes + 1, np.int64),
        np.zeros(edges + 1, np.uint32),
        np.empty(places, np.int32),
        np.empty(edges, np.int32),
    )
    order = search.order[:nodes].copy()
    _copy(old, order, search.mark, new)
    return Hypergraph(*new, weights, search.mark[roots] - 1, search.cycles[:cycles].copy()), order


@inline
def _first_place(graph: Arrays, node: int) -> int:
    return graph.first_tail[graph.first_edge[node]] + 0  # signed


@kernel
def _number(graph: Arrays, roots: np.ndarray, search: _Search) -> tuple[int, int, int, int]:
    """Number the nodes; return how many nodes, edges, tails and cyclic components there are."""
    mark, stack, path, order, cycles = search
    nodes = edges = places = components = height = 0
    for root in roots:
        depth, entering = -1, root if mark[root] == _UNSEEN else -1
        while entering >= 0 or depth >= 0:
            if entering >= 0:
                depth += 1
                path[depth, _NODE], path[depth, _LOW] = entering, len(mark)
                path[depth, _PLACE] = _first_place(graph, entering)
                mark[entering], stack[height] = -1 - height, entering
                height, entering = height + 1, -1
            node, place, low = path[depth, _NODE], path[depth, _PLACE], path[depth, _LOW]
            stop = _first_place(graph, node + 1)
            while place < stop and mark[graph.tails[place]] != _UNSEEN:
                if mark[graph.tails[place]] < 0:
                    low = min(low, -1 - mark[graph.tails[place]])
                place += 1
            if place < stop:
                path[depth, _PLACE], path[depth, _LOW] = place + 1, low
                entering = graph.tails[place]
                continue
            edges += graph.first_edge[node + 1] - graph.first_edge[node]
            places += stop - _first_place(graph, node)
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
    return nodes, edges, places, components


@kernel
def _copy(old: Arrays, order: np.ndarray, mark: np.ndarray, new: Arrays) -> None:
    edges = places = 0
    for node in range(len(order)):
        for edge in edges_of(old, order[node]):
            for place in places_of(old, edge):
                new.tails[places] = mark[old.tails[place]] - 1
                places += 1
            new.labels[edges] = old.labels[edge]
            edges += 1
            new.first_tail[edges] = places
        new.first_edge[node + 1] = edges
