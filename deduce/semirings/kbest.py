"""The probabilities of the k best derivations: a falling tuple of their logarithms."""

import heapq
import math

import numpy as np

from deduce.io.errors import InputError
from deduce.semirings.logspace import log_close, logs_of, probability
from deduce.semirings.semiring import Semiring
from deduce.semirings.weights import Weights

Logs = tuple[float, ...]


def top(k: int) -> Semiring:
    """Return the k-best semiring. `deduce.hypergraph.kbest` is faster, and gives derivations."""
    if k < 1:
        raise InputError(f"k must be at least 1, not {k}")

    def plus(left: Logs, right: Logs) -> Logs:
        return tuple(sorted(left + right, reverse=True)[:k])

    def times(left: Logs, right: Logs) -> Logs:
        # The pair of ranks i and j, from 1, is no better than i * j - 1 others.
        sums = (a + b for rank, a in enumerate(left, 1) for b in right[: k // rank])
        return tuple(heapq.nlargest(k, sums))

    def weigh_all(weights: Weights) -> np.ndarray:
        logs = logs_of(weights).tolist()
        return np.fromiter(((log,) if log > -math.inf else () for log in logs), object)

    return Semiring(
        f"{k}-best",
        zero=(),
        one=(0.0,),
        plus=plus,
        times=times,
        close=lambda left, right: len(left) == len(right) and all(map(log_close, left, right)),
        commutative=True,
        weigh_all=weigh_all,
        read=lambda logs: [probability(log) for log in logs],
    )
