"""The sum over all derivations of each node, in any semiring (Goodman 1999)."""

import attrs
import numpy as np

from deduce.hypergraph.best import best
from deduce.hypergraph.counts import counts
from deduce.hypergraph.graph import NONE, DivergenceError, Hypergraph
from deduce.hypergraph.newton import new_work, newton_for
from deduce.hypergraph.sweep import sweep_for
from deduce.hypergraph.trim import without_dead_edges
from deduce.semirings import COUNT, INSIDE, Semiring

_DENSE = 100  # the most nodes of a component that is solved by elimination
_MOST_SWEEPS = 10_000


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
        return counts(graph) if weights is None else _sums(graph, semiring, weights)
    # A cycle that nothing feeds, or that has a weight of zero, must not count as one.
    keep = np.ones(graph.edge_count, bool)
    if weights is not None:
        keep = (weights != semiring.full(1, semiring.zero))[graph.labels]
    live, old_node = without_dead_edges(graph, keep)
    values = semiring.full(graph.node_count, semiring.zero)
    values[old_node] = counts(live) if weights is None else _sums(live, semiring, weights)
    return values


def _sums(graph: Hypergraph, semiring: Semiring, weights: np.ndarray) -> np.ndarray:
    values = semiring.full(graph.node_count, semiring.zero)
    arrays, zero = graph.arrays, semiring.full(1, semiring.zero)[0]
    sweep, done = sweep_for(semiring), 0
    if len(graph.cycles):
        if semiring.enumerates:
            raise DivergenceError(graph, int(graph.cycles[0, 0]), "has infinitely many derivations")
        newton, work = newton_for(semiring), new_work(semiring, _DENSE)
    for start, stop in graph.cycles.tolist():
        sweep(arrays, weights, values, done, start, zero)
        if stop - start <= _DENSE and semiring.commutative and semiring.star is not None:
            diverging = newton(arrays, weights, values, start, stop, zero, work)
        else:
            diverging = _iterate(graph, semiring, weights, values, start, stop)
        if diverging != NONE:
            raise DivergenceError(graph, diverging, "has a sum that diverges")
        done = stop
    sweep(arrays, weights, values, done, graph.node_count, zero)
    return values


def _iterate(
    graph: Hypergraph,
    semiring: Semiring,
    weights: np.ndarray,
    values: np.ndarray,
    start: int,
    stop: int,
) -> int:
    """Sweep a component until it is stable; return NONE, or a node whose sum diverges."""
    sweep, own, zero = sweep_for(semiring), values[start:stop], values[start]
    for _ in range(_MOST_SWEEPS + len(own)):
        before = own.copy()
        sweep(graph.arrays, weights, values, start, stop, zero)
        if semiring.numeric and ((own != before) & ~np.isfinite(own)).any():
            return start
        if all(map(semiring.close, before.tolist(), own.tolist())):
            return NONE
    raise DivergenceError(graph, start, f"is not stable after {_MOST_SWEEPS:,} passes")
