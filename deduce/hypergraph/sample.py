"""Exact samples of derivations, drawn from the top down."""

import itertools
import math

import numpy as np

from deduce.hypergraph.derivation import Derivation
from deduce.hypergraph.graph import Arrays, Hypergraph, edges_of, push_tails
from deduce.hypergraph.inside import inside
from deduce.hypergraph.sweep import edge_logs
from deduce.io.errors import InputError, LimitError
from deduce.kernels.ragged import Ragged, as_arrays, end_row, new_ragged
from deduce.kernels.tiers import tiered, tiered_by
from deduce.kernels.vector import Vector
from deduce.semirings import VITERBI

_BATCH = 1 << 14
_MOST_EDGES = 1 << 28


def sample(
    graph: Hypergraph,
    count: int,
    root: int | None = None,
    seed: int | np.random.Generator | None = None,
) -> list[Derivation]:
    """Return independent derivations, each as likely as its weight says; none if there are none."""
    if count < 0:
        raise InputError(f"the count must not be negative, but is {count}")
    values, node = inside(graph), graph.root(root)
    if node is None or values[node] == -math.inf or count == 0:
        return []
    shares = edge_logs(graph, graph.weights.logs, values)
    _accumulate(graph.arrays, values, shares)
    random, drawn, stack = np.random.default_rng(seed), new_ragged(np.int64), Vector(np.int64)
    while len(drawn.starts) <= count:
        if len(drawn.values) > _MOST_EDGES:
            raise LimitError(f"the samples have more than {_MOST_EDGES:,} edges; draw fewer")
        _draw(graph.arrays, shares, node, int(count), random.random(_BATCH), drawn, stack)
    starts, edges = as_arrays(drawn)
    logs = np.add.reduceat(graph.weights.logs[graph.labels[edges]], starts[:-1]).tolist()
    return [
        Derivation(graph, VITERBI, log, edges[start:stop].copy)
        for log, (start, stop) in zip(logs, itertools.pairwise(starts), strict=True)
    ]


@tiered
def _accumulate(graph: Arrays, values: np.ndarray, shares: np.ndarray) -> None:
    """Turn the edges' logs into running sums of their shares in their heads."""
    for node in range(len(values)):
        total = 0.0
        for edge in edges_of(graph, node):
            total += math.exp(shares[edge] - values[node])
            shares[edge] = total


@tiered_by(lambda graph, shares, root, count, *_: 2 * min(_BATCH, count * len(graph.first_edge)))
def _draw(
    graph: Arrays,
    shares: np.ndarray,
    root: int,
    count: int,
    uniforms: np.ndarray,
    drawn: Ragged,
    stack: Vector,
) -> None:
    """Choose an edge for each random number, and go on where the last call stopped."""
    for uniform in uniforms:
        node = stack.pop() if len(stack) else root
        low, high = graph.first_edge[node], graph.first_edge[node + 1] - 1
        mark = uniform * shares[high]
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if shares[middle] > mark else (middle + 1, high)
        drawn.values.append(low)
        push_tails(graph, low, stack)
        if not len(stack):
            end_row(drawn)
            if len(drawn.starts) > count:
                return
