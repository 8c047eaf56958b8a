"""The sum over all contexts of each node (Goodman 1999).

Outside values are the inside values of the transposed graph, which has an edge from each head to
each of its tails, so cycles need no further care.
"""

import functools
from collections.abc import Callable

import numpy as np

from deduce.hypergraph.compiling import Operations
from deduce.hypergraph.graph import Arrays, DivergenceError, Hypergraph, edges_of, places_of
from deduce.hypergraph.inside import evaluate, inside
from deduce.io.errors import InputError
from deduce.kernels.ragged import starts_of
from deduce.kernels.tiers import size_of, tiered
from deduce.semirings import INSIDE, Semiring


def outside(graph: Hypergraph, semiring: Semiring = INSIDE, root: int | None = None) -> np.ndarray:
    """Return, for each node, the derivative of the root's inside value by the node's."""
    if not semiring.commutative:
        raise InputError(f"outside values need a commutative semiring, unlike {semiring.name}")
    return contexts(graph, semiring, root, inside(graph, semiring))


def contexts(
    graph: Hypergraph,
    semiring: Semiring,
    root: int | None,
    values: np.ndarray,
    ignored: np.ndarray | None = None,
) -> np.ndarray:
    """Return `outside`, given the inside values; nodes marked as `ignored` get zero."""
    node, count, places = graph.root(root), graph.node_count, len(graph.tails)
    if node is None:
        return semiring.full(count, semiring.zero)
    slopes = semiring.full(places + 1, semiring.one)  # the last is the root's own edge
    _slopes(Operations.of(semiring))(graph.arrays, graph.lift(semiring), values, slopes)
    if ignored is not None:
        slopes[:places][ignored[graph.tails]] = semiring.full(1, semiring.zero)
    try:
        return evaluate(_transposed(graph, node), semiring, slopes)[::-1].copy()
    except DivergenceError as error:
        raise DivergenceError(graph, count - 1 - error.node, "has no finite outside sum") from None


@functools.cache
def _slopes(operations: Operations) -> Callable[..., None]:
    times = operations.times

    def multiply(
        graph: Arrays, weights: np.ndarray, values: np.ndarray, slopes: np.ndarray
    ) -> None:
        """Give each tail the product of its edge's weight and the other tails."""
        for edge in range(len(graph.labels)):
            before, after = weights[graph.labels[edge]], slopes[-1]
            for place in places_of(graph, edge):
                slopes[place], before = before, times(before, values[graph.tails[place]])
            for back in range(len(places_of(graph, edge))):
                mirror = graph.first_tail[edge + 1] - 1 - back
                slopes[mirror] = times(slopes[mirror], after)
                after = times(after, values[graph.tails[mirror]])

    return operations.compile(multiply, size_of)


def _transposed(graph: Hypergraph, root: int) -> Hypergraph:
    """Return the graph with its nodes reversed, whose labels are the places of the old tails."""
    count, places = graph.node_count, len(graph.tails)
    uses = np.bincount(graph.tails, minlength=count)
    uses[root] += 1
    first_edge = starts_of(uses[::-1])
    tails, labels = np.empty(places + 1, np.int32), np.full(places + 1, places, np.int32)
    _scatter(graph.arrays, first_edge[-2::-1].copy(), tails, labels)
    seed = first_edge[count - root] - 1
    first_tail = np.arange(places + 2, dtype=np.uint32)
    first_tail[seed + 1 :] -= 1
    return Hypergraph(
        first_edge,
        first_tail,
        np.delete(tails, seed),
        labels,
        graph.weights,  # unused, as the values of these labels are given
        np.empty(0, np.int32),
        np.ascontiguousarray(count - graph.cycles[::-1, ::-1]),
    )


@tiered
def _scatter(graph: Arrays, free: np.ndarray, tails: np.ndarray, labels: np.ndarray) -> None:
    for head in range(len(free)):
        for edge in edges_of(graph, head):
            for place in places_of(graph, edge):
                tail = graph.tails[place]
                tails[free[tail]], labels[free[tail]] = len(free) - 1 - head, place
                free[tail] += 1
