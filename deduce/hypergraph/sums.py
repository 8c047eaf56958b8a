"""Sums over a graph without dead edges: a sweep, and a solver for each cyclic component."""

import math

import numpy as np

from deduce.hypergraph.graph import NONE, DivergenceError, Hypergraph
from deduce.hypergraph.newton import new_work, newton_for
from deduce.hypergraph.sweep import sweep_for
from deduce.semirings import COUNT, EXPECTATION, INSIDE, REAL, Semiring

_DENSE = 100  # the most nodes of a component that is solved by elimination
_MOST_SWEEPS = 10_000
_LAST_RESORT = 2000  # the same, where so many sweeps leave it unstable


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
        elif stop - start <= _DENSE and _can_eliminate(semiring):
            diverging = newton(arrays, weights, values, start, stop, zero, work)
        elif _is_like(semiring, INSIDE, EXPECTATION) or (semiring is REAL and weights.min() >= 0):
            diverging = _large(graph, semiring, weights, values, start, stop)
        else:
            diverging = _iterate(graph, semiring, weights, values, start, stop)
        if diverging != NONE:
            raise DivergenceError(graph, diverging, "has a sum that diverges")
        done = stop
    sweep(arrays, weights, values, done, graph.node_count, zero)
    return values


def _can_eliminate(semiring: Semiring) -> bool:
    return semiring.commutative and semiring.star is not None


def _is_like(semiring: Semiring, *others: Semiring) -> bool:
    return any((semiring.plus, semiring.times) == (other.plus, other.times) for other in others)


def _large(
    graph: Hypergraph,
    semiring: Semiring,
    weights: np.ndarray,
    values: np.ndarray,
    start: int,
    stop: int,
) -> int:
    """Solve a component of probabilities; return NONE, or a node whose sum diverges."""
    from deduce.hypergraph.sparse import solve_expectations, solve_sparse  # scipy is slow to import

    solve = solve_expectations if _is_like(semiring, EXPECTATION) else solve_sparse
    with np.errstate(divide="ignore"):
        given = (np.log(weights), np.log(values)) if semiring is REAL else (weights, values)
    logs = solve(graph, start, stop, *given)
    if logs is None:
        return start
    values[start:stop] = np.exp(logs) if semiring is REAL else logs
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
    sweep, own = sweep_for(semiring), values[start:stop]
    zero = semiring.full(1, semiring.zero)[0]
    for _ in range(_MOST_SWEEPS):
        before = own.copy()
        sweep(graph.arrays, weights, values, start, stop, zero)
        if semiring.numeric and _has_overflowed(before, own):
            return start
        if all(map(semiring.close, before.tolist(), own.tolist())):
            return NONE
    if len(own) <= _LAST_RESORT and _can_eliminate(semiring):
        own[:], work = semiring.full(1, semiring.zero), new_work(semiring, len(own))
        return newton_for(semiring)(graph.arrays, weights, values, start, stop, zero, work)
    raise DivergenceError(graph, start, f"is not stable after {_MOST_SWEEPS:,} passes")


def _has_overflowed(before: np.ndarray, after: np.ndarray) -> bool:
    if after.dtype.names:
        return any(_has_overflowed(before[name], after[name]) for name in after.dtype.names)
    return bool(((after != before) & ~np.isfinite(after)).any())
