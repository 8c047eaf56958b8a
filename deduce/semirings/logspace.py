"""Probabilities as natural logarithms, which do not underflow."""

import math

import numpy as np

from deduce.io.errors import InputError
from deduce.kernels.jit import inline
from deduce.semirings.weights import Weights

_NEGLIGIBLE = -40.0  # exp of this is below the precision of a float


def logs_of(weights: Weights) -> np.ndarray:
    """Return the logarithms of weights that can be read as probabilities."""
    if not weights.greatest_log < math.inf:
        weight = weights.values[np.argmin(weights.logs < math.inf)]
        raise InputError(f"the weight {weight:g} is no probability; try tropical or real")
    return weights.logs


def probability(log: float) -> float:
    """Return exp(log) to 15 digits, so that a weight written as 0.1 reads as 0.1."""
    try:
        return float(f"{math.exp(log):.15g}")
    except OverflowError:
        return math.inf


@inline
def log_add(left: float, right: float) -> float:
    """Return log(exp(left) + exp(right))."""
    high, low = (left, right) if left > right else (right, left)
    return high + math.log1p(math.exp(low - high)) if low > high + _NEGLIGIBLE else high


@inline
def log_star(log: float) -> float:
    """Return the logarithm of 1 / (1 - p), or NaN unless p is below 1 by more than rounding."""
    return -math.log(-math.expm1(log)) if log < -1e-14 else math.nan


@inline
def log_close(left: complex, right: complex) -> bool:
    """Return whether two logarithms, or sums of costs, differ only by rounding."""
    return left == right or abs(left - right) <= 1e-12 * (1 + min(abs(left), abs(right)))
