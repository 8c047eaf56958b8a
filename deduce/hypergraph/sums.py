"""Sums over a graph without dead edges: a sweep, and a solver for each cyclic component."""

import math

import numpy as np

from deduce.hypergraph.graph import NONE, DivergenceError, Hypergraph
from deduce.hypergraph.newton import new_work, newton_for
from deduce.hypergraph.sweep import sweep_for
from deduce.semirings import COUNT, INSIDE, REAL, Semiring

_DENSE = 100  # the most nodes of a component that is solved by elimination
_MOST_SWEEPS = 10_000


def sums(graph: Hypergraph, semiring: Semiring, weights: np.ndarray) -> np.ndarray:
    """Return the least solution of the nodes' equations, given the labels' values."""
    values = semiring.full(graph.node_count, semiring.zero)
    arrays, zero = graph.arrays, semiring.full(1, semiring.zero)[0]
    sweep, newton, work = sweep_for(semiring), newton_for(semiring), new_work(semiring, _DENSE)
    done = 0
    for start, stop in graph.cycles.tolist():
        if semiring.enumerates:
            raise DivergenceError(graph, start, "has infinitely many derivations")
        sweep(arrays, weights, values, done, start, zero)
        if semiring is COUNT:
            values[start:stop], diverging = math.inf, NONE
        elif stop - start <= _DENSE and semiring.commutative and semiring.star is not None:
            diverging = newton(arrays, weights, values, start, stop, zero, work)
        elif semiring is INSIDE or (semiring is REAL and weights.min() >= 0):
            diverging = _large(graph, semiring, weights, values, start, stop)
        else:
            diverging = _iterate(graph, semiring, weights, values, start, stop)
        if diverging != NONE:
            raise DivergenceError(graph, diverging, "has a sum that diverges")
        done = stop
    sweep(arrays, weights, values, done, graph.node_count, zero)
    return values


def _large(
    graph: Hypergraph,
    semiring: Semiring,
    weights: np.ndarray,
    values: np.ndarray,
    start: int,
    stop: int,
) -> int:
    """Solve a component of probabilities; return NONE, or a node whose sum diverges."""
    from deduce.hypergraph.sparse import solve_sparse  # scipy is slow to import

    with np.errstate(divide="ignore"):
        given = (weights, values) if semiring is INSIDE else (np.log(weights), np.log(values))
    logs = solve_sparse(graph, start, stop, *given)
    if logs is None:
        return start
    values[start:stop] = logs if semiring is INSIDE else np.exp(logs)
    return NONE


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
    for _ in range(_MOST_SWEEPS):
        before = own.copy()
        sweep(graph.arrays, weights, values, start, stop, zero)
        if semiring.numeric and ((own != before) & ~np.isfinite(own)).any():
            return start
        if all(map(semiring.close, before, own)):
            return NONE
    raise DivergenceError(graph, start, f"is not stable after {_MOST_SWEEPS:,} passes")
