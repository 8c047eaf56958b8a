"""Probabilities of any size, without a logarithm for each sum.

A wide number m * 2**e is kept as the complex number m + e i. Its sums and products are those of
floats, with the exponents worked out beside them.
"""

import math

import numpy as np

from deduce.kernels.instructions import exponent_of, higher, lower, power_of_two
from deduce.kernels.jit import inline

LOG_2 = math.log(2)
_NO_EXPONENT = -1e300
WIDE_ZERO, WIDE_ONE = complex(0.0, _NO_EXPONENT), complex(1.0, 0.0)


@inline
def widen(number: float, exponent: float) -> complex:
    """Return number * 2**exponent, with a mantissa near one."""
    own = lower(higher(exponent_of(number), -1022.0), 1022.0)
    return complex(number * power_of_two(-own), exponent + own if number else _NO_EXPONENT)


@inline
def wide_plus(left: complex, right: complex) -> complex:
    """Return a sum, whose mantissa may have drifted from one."""
    exponent = higher(left.imag, right.imag)
    mantissa = left.real * _scale(left.imag - exponent) + right.real * _scale(right.imag - exponent)
    return complex(mantissa, exponent)


@inline
def wide_times(left: complex, right: complex) -> complex:
    """Return a product, whose mantissa may have drifted from one."""
    return complex(left.real * right.real, left.imag + right.imag)


@inline
def wide_settled(left: complex, right: complex) -> complex:
    """Return a sum with a mantissa near one, as an item keeps it."""
    total = wide_plus(left, right)
    return widen(total.real, total.imag)


@inline
def wide_share(part: complex, whole: complex) -> float:
    """Return which share of a sum one of its terms is; none of zero."""
    exponent = lower(part.imag - whole.imag, 512.0)  # huge exponents have been rounded
    return lower(part.real * _scale(exponent) / whole.real, 1.0) if whole.real else 0.0


@inline
def wide_exp(log: float) -> complex:
    """Return the number that has this natural logarithm."""
    exponent = np.floor(higher(log, _NO_EXPONENT) / LOG_2)
    rest = log - exponent * LOG_2
    return (
        complex(math.exp(rest if 0 < rest < 1 else 0.0), exponent)
        if log > _NO_EXPONENT
        else WIDE_ZERO
    )


@inline
def _scale(exponent: float) -> float:
    """A term that is too small to matter counts as zero, and not as an underflow."""
    return power_of_two(exponent if exponent > -512 else -1023.0)


def from_logs(logs: np.ndarray) -> np.ndarray:
    """Return `wide_exp` of each logarithm."""
    bounded = np.maximum(logs, _NO_EXPONENT, dtype=np.float64)
    wide = np.empty(logs.shape, np.complex128)
    wide.imag = exponents = np.floor(bounded / LOG_2)
    wide.real = np.exp(np.clip(bounded - exponents * LOG_2, 0, 1)) * (bounded > _NO_EXPONENT)
    return wide


def to_logs(wide: np.ndarray) -> np.ndarray:
    """Return the natural logarithm of each wide number."""
    with np.errstate(divide="ignore"):
        return np.log(wide.real) + wide.imag * LOG_2
