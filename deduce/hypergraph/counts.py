"""Exact numbers of derivations, by compiled long arithmetic, or on small graphs by Python's."""

import itertools
import logging
import math

import numpy as np

from deduce.hypergraph.graph import Arrays, Hypergraph, edges_of, places_of
from deduce.kernels.jit import inline
from deduce.kernels.ragged import Ragged, as_arrays, end_row, new_ragged, row
from deduce.kernels.tiers import tiered
from deduce.kernels.vector import Vector

log = logging.getLogger(__name__)

_BYTES = 3  # in a digit, so that a product of two and its carries fit an int64
_BITS = 8 * _BYTES
_MASK = (1 << _BITS) - 1


def counts(graph: Hypergraph) -> np.ndarray:
    """Return each node's count as an int, or `math.inf`. A cyclic graph must have no dead edges."""
    endless = np.zeros(graph.node_count, bool)
    if len(graph.cycles):
        name = graph.names.node(int(graph.cycles[0, 0]))
        log.warning("the cycle through %s has infinitely many derivations", name)
        for start, stop in graph.cycles.tolist():
            endless[start:stop] = True
    numbers = new_ragged()
    found = _count(graph.arrays, endless, numbers, Vector(np.int32), Vector(np.int32))
    values = np.array(_integers(numbers) if found is None else found, object)
    values[endless] = math.inf
    return values


def _integers(numbers: Ragged) -> list[int]:
    starts, digits = as_arrays(numbers)
    packed = digits.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :_BYTES].tobytes()
    spans = itertools.pairwise((starts * _BYTES).tolist())
    return [int.from_bytes(packed[start:stop], "little") for start, stop in spans]


def _by_integers(graph: Arrays, endless: np.ndarray, *_: object) -> list[int]:
    """Return the counts, and mark what rests on an endless node."""
    found: list[int] = []
    for node in range(len(endless)):
        bodies = [[graph.tails[p] for p in places_of(graph, e)] for e in edges_of(graph, node)]
        endless[node] |= any(endless[tail] for body in bodies for tail in body)
        terms = (math.prod(found[tail] for tail in body) for body in bodies)
        found.append(0 if endless[node] else sum(terms))
    return found


def _by_digits(
    graph: Arrays, endless: np.ndarray, numbers: Ragged, left: Vector, spare: Vector
) -> list[int] | None:
    """Add a row of digits for each node, the least first; mark what rests on an endless node."""
    digits = numbers.values
    for node in range(len(endless)):
        total = len(digits)
        for edge in edges_of(graph, node):
            for place in places_of(graph, edge):
                endless[node] |= endless[graph.tails[place]]
            if endless[node]:
                break
            left.resize(0)
            left.append(1)
            for place in places_of(graph, edge):
                spare.resize(0)
                for shift, digit in enumerate(row(numbers, graph.tails[place])):
                    _add_multiple(spare, shift, left, digit)
                left, spare = spare, left
            _add_multiple(digits, total, left, 1)
        end_row(numbers)
    return None


_count = tiered(_by_digits, plain=_by_integers)


@inline
def _add_multiple(digits: Vector, place: int, number: Vector, factor: int) -> None:
    """Add factor * number to the digits from `place` on, which may be one past their end."""
    carry = index = 0
    while index < len(number) or carry:
        if place + index == len(digits):
            digits.append(0)
        carry += digits[place + index] + (factor * number[index] if index < len(number) else 0)
        digits[place + index] = carry & _MASK
        carry, index = carry >> _BITS, index + 1
