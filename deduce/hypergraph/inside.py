"""The sum over all derivations of each node, in any semiring (Goodman 1999)."""

import attrs
import numpy as np

from deduce.hypergraph.best import best
from deduce.hypergraph.counts import counts
from deduce.hypergraph.graph import DivergenceError, Hypergraph
from deduce.hypergraph.sums import sums
from deduce.hypergraph.trim import without_dead_edges
from deduce.semirings import COUNT, INSIDE, Semiring


def inside(graph: Hypergraph, semiring: Semiring = INSIDE) -> np.ndarray:
    """Return each node's value, as the semiring keeps it: see `Semiring.read`.

    A count may be `math.inf`. Any other sum without a finite value raises `DivergenceError`.
    """
    if semiring.enumerates:
        edges = np.arange(graph.edge_count, dtype=np.int32)
        graph = attrs.evolve(graph, labels=edges, weights=graph.weights.take(graph.labels))
    return evaluate(graph, semiring, None if semiring is COUNT else graph.lift(semiring))


def evaluate(graph: Hypergraph, semiring: Semiring, weights: np.ndarray | None) -> np.ndarray:
    """Return `inside`, given the labels' values; for None, the counts."""
    if semiring.selective:
        return best(graph, semiring, weights).values.astype(semiring.dtype, copy=False)
    if not len(graph.cycles):
        return counts(graph) if weights is None else sums(graph, semiring, weights)
    # A cycle that nothing feeds, or that has a weight of zero, must not count as one.
    keep = np.ones(graph.edge_count, bool)
    if weights is not None:
        keep = (weights != semiring.full(1, semiring.zero))[graph.labels]
    live, old_node = without_dead_edges(graph, keep)
    values = semiring.full(graph.node_count, semiring.zero)
    try:
        values[old_node] = counts(live) if weights is None else sums(live, semiring, weights)
    except DivergenceError as error:
        error.node = int(old_node[error.node])
        raise
    return values
