"""One pass over nodes in order, which is all that an acyclic graph needs."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from deduce.hypergraph.compiling import Operations
from deduce.hypergraph.graph import Arrays, Hypergraph, edge_value, edges_of, size_between
from deduce.kernels.tiers import tiered, tiered_by
from deduce.semirings import INSIDE, Semiring

Sweep = Callable[[Arrays, np.ndarray, np.ndarray, int, int, Any], None]
_add = INSIDE.times


def sweep_for(semiring: Semiring) -> Sweep:
    """Return sweep(graph, weights, values, start, stop, zero), which sums these nodes' edges."""
    if semiring.plus is INSIDE.plus and semiring.times is INSIDE.times:
        return _log_sweep
    return _sweep(Operations.of(semiring))


def edge_logs(graph: Hypergraph, weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the log of each edge's value, given those of the labels and the nodes."""
    logs = np.empty(graph.edge_count)
    _edge_logs(graph.arrays, weights, values, logs)
    return logs


@tiered
def _edge_logs(graph: Arrays, weights: np.ndarray, values: np.ndarray, logs: np.ndarray) -> None:
    for edge in range(len(logs)):
        logs[edge] = edge_value(_add, graph, weights, values, edge)


def _steps(graph: Arrays, weights: Any, values: Any, start: int, stop: int, zero: Any) -> float:
    return size_between(graph, start, stop) / 2


@functools.cache
def _sweep(operations: Operations) -> Sweep:
    plus, times = operations.plus, operations.times

    def sweep(
        graph: Arrays, weights: np.ndarray, values: np.ndarray, start: int, stop: int, zero: Any
    ) -> None:
        for node in range(start, stop):
            total = zero
            for edge in edges_of(graph, node):
                total = plus(total, edge_value(times, graph, weights, values, edge))
            values[node] = total

    return operations.compile(sweep, _steps)


@tiered_by(_steps)
def _log_sweep(
    graph: Arrays, weights: np.ndarray, values: np.ndarray, start: int, stop: int, zero: float
) -> None:
    """Sum as multiples of the highest term so far, which takes only one logarithm a node."""
    for node in range(start, stop):
        high, total = zero, 0.0
        for edge in edges_of(graph, node):
            term = edge_value(_add, graph, weights, values, edge)
            if term > high:
                high, total = term, total * math.exp(high - term) + 1.0
            elif term > zero:
                total += math.exp(term - high)
        values[node] = high + math.log(total) if total else zero
