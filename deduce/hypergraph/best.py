"""The value and the last edge of every node's best derivation (thesis algorithm 3).

A cyclic component is settled best first (Knuth 1977). Where weights better than one improve a
settled node, that waits for another round, which bounds the work as in Bellman-Ford.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from deduce.hypergraph.compiling import Operations
from deduce.hypergraph.graph import (
    NONE,
    Arrays,
    DivergenceError,
    Hypergraph,
    edge_value,
    edges_of,
    places_of,
)
from deduce.io.errors import InputError
from deduce.kernels.heap import Heap, is_empty, new_heap, pop, push
from deduce.kernels.jit import inline, subroutine
from deduce.kernels.tiers import size_of
from deduce.kernels.vector import Vector
from deduce.semirings import Semiring
from deduce.semirings.semiring import Operation

_ROUNDING = 1e-13  # a cycle that gains less than this share of a value is taken to gain nothing
_NEW, _OPEN, _DONE = range(3)


class Best(NamedTuple):
    """By node, the best value and its edge, or NONE. The edges never lead in a circle."""

    values: np.ndarray
    edges: np.ndarray
    weights: np.ndarray
    sign: float
    zero: float


class _Agenda(NamedTuple):
    """What waits in a cyclic component. An entry is a head and an edge, packed."""

    heap: Heap
    later: Vector  # the entries for the next round
    last_use: np.ndarray  # by node: where its list of the entries that it is a tail of starts
    uses: Vector  # pairs of an entry and the place of the next pair
    state: np.ndarray  # by node: _NEW until it is settled in this round


def best(graph: Hypergraph, semiring: Semiring, weights: np.ndarray | None = None) -> Best:
    """Return the best derivations, given the labels' values or else by the graph's weights.

    Of equally good edges the first wins. A derivation whose value is zero is none.
    """
    if not semiring.selective:
        raise InputError(f"{semiring.name} does not rank derivations; use viterbi or tropical")
    count, zero = graph.node_count, float(semiring.zero)
    weights = np.asarray(graph.lift(semiring) if weights is None else weights, np.float64)
    found = Best(np.full(count, zero), np.full(count, NONE), weights, semiring.sign, zero)
    agenda = None
    if len(graph.cycles):
        agenda = _Agenda(
            new_heap(),
            Vector(np.int64),
            np.full(count, NONE),
            Vector(np.int64),
            np.zeros(count, np.int8),
        )
    find_best = _kernel(Operations.of(semiring), is_cyclic=agenda is not None)
    node = find_best(graph.arrays, graph.cycles, found, agenda)
    if node != NONE:
        hint = "; if the weights are costs, use tropical" * (semiring.sign > 0)
        raise DivergenceError(graph, node, f"improves without end, so no derivation is best{hint}")
    return found


def _steps(graph: Arrays, cycles: np.ndarray, found: Best, agenda: _Agenda | None) -> float:
    if agenda is None:
        return size_of(graph)
    may_improve = (found.sign * found.weights > 0).any()
    rounds = 1 + may_improve * int(np.diff(cycles).max()) / 10  # at worst, one for each node
    return 6 * size_of(graph) * rounds


@functools.cache
def _kernel(operations: Operations, is_cyclic: bool) -> Callable[..., int]:
    """Cyclic graphs need code of their own, so they have their own time before it is compiled."""
    times = operations.times

    def find_best(graph: Arrays, cycles: np.ndarray, found: Best, agenda: _Agenda | None) -> int:
        done = 0
        if agenda is not None:  # decided when compiling, which spares acyclic graphs the time
            for cycle in range(len(cycles)):
                start, stop = cycles[cycle, 0], cycles[cycle, 1]
                _sweep(times, graph, found, done, start)
                improving = _settle(times, graph, found, agenda, start, stop)
                if improving != NONE:
                    return improving
                done = stop
        _sweep(times, graph, found, done, len(found.values))
        return NONE

    return operations.compile(find_best, _steps)


@inline
def _sweep(times: Operation, graph: Arrays, found: Best, start: int, stop: int) -> None:
    for node in range(start, stop):
        merit, winner = found.sign * found.zero, NONE
        for edge in edges_of(graph, node):
            rival = found.sign * edge_value(times, graph, found.weights, found.values, edge)
            if rival > merit:
                merit, winner = rival, edge
        found.values[node], found.edges[node] = found.sign * merit, winner


@inline
def _settle(
    times: Operation, graph: Arrays, found: Best, agenda: _Agenda, start: int, stop: int
) -> int:
    """Solve a cyclic component; return a node on an improving cycle, or NONE."""
    heap, later, last_use, uses, state = agenda
    uses.resize(0)
    for node in range(start, stop):
        for edge in edges_of(graph, node):
            for place in places_of(graph, edge):
                if graph.tails[place] >= start:
                    uses.append(node << 32 | edge)
                    uses.append(last_use[graph.tails[place]])
                    last_use[graph.tails[place]] = len(uses) - 2
            later.append(node << 32 | edge)
    while len(later):
        while len(later):
            _offer(times, graph, found, heap, later.pop())
        for node in range(start, stop):
            state[node] = _NEW
        while not is_empty(heap):
            merit, entry = pop(heap)
            node = entry >> 32
            if not _improves(found, node, merit):
                continue
            if state[node] != _NEW:
                later.append(entry)
                continue
            found.values[node], found.edges[node] = found.sign * merit, entry & 0xFFFFFFFF
            state[node], use = _DONE, last_use[node]
            while use != NONE:
                _offer(times, graph, found, heap, uses[use])
                use = uses[use + 1]
        node = _circle(graph, found.edges, agenda, start, stop)
        if node != NONE:
            return node
    return NONE


@inline
def _offer(times: Operation, graph: Arrays, found: Best, heap: Heap, entry: int) -> None:
    merit = found.sign * edge_value(times, graph, found.weights, found.values, entry & 0xFFFFFFFF)
    if _improves(found, entry >> 32, merit):
        push(heap, merit, entry)


@inline
def _improves(found: Best, node: int, merit: float) -> bool:
    known = found.sign * found.values[node]
    return merit > known + (0.0 if found.edges[node] == NONE else _ROUNDING * (1 + abs(known)))


@subroutine
def _circle(graph: Arrays, edges: np.ndarray, agenda: _Agenda, start: int, stop: int) -> int:
    """Return a node that the best edges lead back to, which shows an improving cycle; or NONE."""
    state, stack, floor = agenda.state, agenda.later, len(agenda.later)
    for node in range(start, stop):
        state[node] = _NEW
        stack.append(node)
    while len(stack) > floor:
        node = stack[len(stack) - 1]
        if state[node] != _NEW or edges[node] == NONE:
            state[stack.pop()] = _DONE
            continue
        state[node] = _OPEN
        for place in places_of(graph, edges[node]):
            tail = graph.tails[place]
            if tail >= start and state[tail] == _OPEN:
                return tail
            if tail >= start and state[tail] == _NEW:
                stack.append(tail)
    return NONE
