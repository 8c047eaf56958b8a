"""Exponentials and products of many numbers, where numpy takes up to three times as long."""

import math
from typing import Any

import numpy as np

from deduce.kernels.instructions import fused, higher, lower, power_of_two
from deduce.kernels.jit import inline
from deduce.kernels.tiers import SECONDS_A_STEP, tiered
from deduce.kernels.wide import WIDE_ZERO, from_logs

_WIDEST = 708.0  # the greatest logarithm, up or down, of a float that has all its digits
_ROUNDING = 1.5 * 2.0**52  # adding this leaves a whole number
_LOG_2_HIGH, _LOG_2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_TAYLOR = tuple(1 / math.factorial(power) for power in range(14))
_NUMPY_SECONDS = 5e-9  # for each number


def exponentials(logs: np.ndarray) -> np.ndarray | None:
    """Return e to each power of a flat array; None if a result would lose digits or overflow."""
    found = np.empty(len(logs))
    return None if _fill(logs, found) else found


def wide_exponentials(logs: np.ndarray) -> np.ndarray:
    """Return e to each power of a flat array, as wide numbers."""
    found = np.empty(len(logs), complex)
    _fill_wide(logs, found.view(float))
    return found


def _by_numpy(logs: memoryview, found: memoryview) -> int:
    wide = np.asarray(logs, np.float64)
    with np.errstate(all="ignore"):
        np.exp(wide, out=np.asarray(found))
    return int(np.count_nonzero((abs(wide) > _WIDEST) & (wide > -math.inf)))


@inline
def _parts(log: float) -> tuple[float, float]:
    """Split off a power of two, and sum the series of the rest. It has no branch, to vectorise."""
    exponent = fused(log, 1 / math.log(2), _ROUNDING) - _ROUNDING
    rest = fused(exponent, -_LOG_2_LOW, fused(exponent, -_LOG_2_HIGH, log))
    rest = lower(higher(rest, -1.0), 1.0)  # a huge logarithm has no digits left for it
    square, series = rest * rest, fused(rest, _TAYLOR[13], _TAYLOR[12])
    for power in range(10, -1, -2):  # two terms at a time, so that fewer steps wait in line
        series = fused(series, square, fused(rest, _TAYLOR[power + 1], _TAYLOR[power]))
    return series, exponent


def _by_series(logs: np.ndarray, found: np.ndarray) -> int:
    outside = 0
    for place in range(len(logs)):
        log: Any = np.float64(logs[place])
        outside += (abs(log) > _WIDEST) & (log > -math.inf)
        mantissa, exponent = _parts(lower(higher(log, -_WIDEST), _WIDEST))
        found[place] = mantissa * power_of_two(exponent) if log > -math.inf else 0.0
    return outside


def _wide_by_numpy(logs: memoryview, found: memoryview) -> None:
    np.asarray(found).view(complex)[:] = from_logs(np.asarray(logs))


def _wide_by_series(logs: np.ndarray, found: np.ndarray) -> None:
    for place in range(len(logs)):
        log: Any = np.float64(logs[place])
        mantissa, exponent = _parts(higher(log, WIDE_ZERO.imag))
        found[2 * place] = mantissa if log > WIDE_ZERO.imag else 0.0
        found[2 * place + 1] = exponent if log > WIDE_ZERO.imag else WIDE_ZERO.imag


def _multiply_by_numpy(left: memoryview, right: memoryview, found: memoryview) -> None:
    np.multiply(left, right, out=np.asarray(found), casting="same_kind")


def _multiply(left: np.ndarray, right: np.ndarray, found: np.ndarray) -> None:
    """Write the products of two flat arrays to a third, whose floats may be narrower."""
    for place in range(len(found)):
        found[place] = left[place] * right[place]


def _steps(*arrays: np.ndarray) -> float:
    return len(arrays[-1]) * _NUMPY_SECONDS / SECONDS_A_STEP


_fill = tiered(_by_series, _steps, _by_numpy)
_fill_wide = tiered(_wide_by_series, _steps, _wide_by_numpy)
multiply = tiered(_multiply, _steps, _multiply_by_numpy)
