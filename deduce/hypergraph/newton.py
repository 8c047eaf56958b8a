"""A small cyclic component, solved by Newton's method (Esparza, Kiefer and Luttenberger 2010).

It needs a commutative semiring with a star, and no subtraction: after a step, what is left of
f(x) - x is the terms that hold the step twice or more. A linear system has none, so it is solved
by one elimination.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from deduce.hypergraph.compiling import Operations
from deduce.hypergraph.graph import NONE, Arrays, edges_of, places_of, size_between
from deduce.kernels.jit import inline
from deduce.semirings import Semiring
from deduce.semirings.semiring import Operation

_MOST_STEPS = 200  # even a critical system gains a bit with each
_LAST_STEPS = 3  # once the residual is negligible; more would let rounding pass a critical point


class Workspace(NamedTuple):
    """Room for a component. Rows and columns count from its first node."""

    jacobian: np.ndarray
    residual: np.ndarray
    step: np.ndarray


def new_work(semiring: Semiring, size: int) -> Workspace:
    """Return room for components of up to this size."""
    return Workspace(*(np.empty(shape, semiring.dtype) for shape in ((size, size), size, size)))


def newton_for(semiring: Semiring) -> Callable[..., int]:
    """Return newton(graph, weights, values, start, stop, zero, work).

    That fills in the values, which must be zero, and returns NONE or a node whose sum diverges.
    """
    return _newton(Operations.of(semiring))


def _steps(graph: Arrays, weights: Any, values: Any, start: int, stop: int, *_: Any) -> float:
    """Each of the usual handful of rounds has two passes and an elimination."""
    return 8 * (2 * size_between(graph, start, stop) + (stop - start) ** 3 / 6)


@functools.cache
def _newton(operations: Operations) -> Callable[..., int]:
    plus, times, star, close, _ = operations

    def newton(
        graph: Arrays,
        weights: np.ndarray,
        values: np.ndarray,
        start: int,
        stop: int,
        zero: Any,
        work: Workspace,
    ) -> int:
        own, left = values[start:stop], _LAST_STEPS
        for steps in range(_MOST_STEPS):
            _linearise(plus, times, graph, weights, values, start, stop, zero, work, steps == 0)
            diverging = _eliminate(plus, times, star, work, len(own), zero)
            if _negligible(plus, close, own, work.residual):
                left -= 1
            if diverging != NONE:
                return NONE if left < _LAST_STEPS else start + diverging
            converged = _negligible(plus, close, own, work.step)
            exact = _remainder(plus, times, graph, weights, values, start, stop, zero, work)
            for index in range(len(own)):
                own[index] = plus(own[index], work.step[index])
            if exact or converged or left == 0:
                return NONE
        return start

    return operations.compile(newton, _steps)


@inline
def _linearise(
    plus: Operation,
    times: Operation,
    graph: Arrays,
    weights: np.ndarray,
    values: np.ndarray,
    start: int,
    stop: int,
    zero: Any,
    work: Workspace,
    first: bool,
) -> None:
    """Set the Jacobian at the present values; at first, also the residual f(0)."""
    for head in range(stop - start):
        for tail in range(stop - start):
            work.jacobian[head, tail] = zero
        constant = zero
        for edge in edges_of(graph, start + head):
            value = weights[graph.labels[edge]]
            for place in places_of(graph, edge):
                tail = graph.tails[place] - start
                if tail >= 0:
                    slope = value
                    for later in range(place + 1, graph.first_tail[edge + 1]):
                        slope = times(slope, values[graph.tails[later]])
                    work.jacobian[head, tail] = plus(work.jacobian[head, tail], slope)
                value = times(value, values[graph.tails[place]])
            constant = plus(constant, value)
        if first:
            work.residual[head] = constant


@inline
def _eliminate(
    plus: Operation, times: Operation, star: Any, work: Workspace, size: int, zero: Any
) -> int:
    """Solve step = jacobian * step + residual; return NONE, or the row whose star diverges."""
    matrix, residual, step = work
    for pivot in range(size):
        step[pivot] = residual[pivot]
    for pivot in range(size):
        loops = matrix[pivot, pivot] = star(matrix[pivot, pivot])
        if loops != loops:
            return pivot
        for head in range(pivot + 1, size):
            if matrix[head, pivot] != zero:
                factor = times(matrix[head, pivot], loops)
                step[head] = plus(step[head], times(factor, step[pivot]))
                for tail in range(pivot + 1, size):
                    matrix[head, tail] = plus(
                        matrix[head, tail], times(factor, matrix[pivot, tail])
                    )
    for head in range(size - 1, -1, -1):
        for tail in range(head + 1, size):
            step[head] = plus(step[head], times(matrix[head, tail], step[tail]))
        step[head] = times(matrix[head, head], step[head])
    return NONE


@inline
def _remainder(
    plus: Operation,
    times: Operation,
    graph: Arrays,
    weights: np.ndarray,
    values: np.ndarray,
    start: int,
    stop: int,
    zero: Any,
    work: Workspace,
) -> bool:
    """Set the residual that the step will leave; return whether that is zero."""
    exact = True
    for head in range(stop - start):
        total = zero
        for edge in edges_of(graph, start + head):
            never, once, more = weights[graph.labels[edge]], zero, zero
            for place in places_of(graph, edge):
                tail = graph.tails[place]
                value, step = values[tail], work.step[tail - start] if tail >= start else zero
                more = plus(times(more, plus(value, step)), times(once, step))
                once = plus(times(once, value), times(never, step))
                never = times(never, value)
            total = plus(total, more)
        work.residual[head] = total
        exact = exact and total == zero
    return exact


@inline
def _negligible(plus: Operation, close: Operation, values: np.ndarray, terms: np.ndarray) -> bool:
    negligible = True
    for index in range(len(values)):
        negligible = negligible and close(values[index], plus(values[index], terms[index]))
    return negligible
