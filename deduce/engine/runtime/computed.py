"""Computed integers and weights, compiled: the checks that they must pass."""

import math
import sys

from deduce.kernels.instructions import bits_of
from deduce.kernels.jit import inline
from deduce.kernels.table import Table, intern
from deduce.notation.syntax import LARGEST_INTEGER

_LEAST_FLOAT = sys.float_info.min


class IntegerTooLarge(Exception):
    """A rule computed an integer beyond LARGEST_INTEGER."""


class UnfitWeight(Exception):
    """A computed weight is one that loops cannot take, such as a negative probability."""


@inline
def checked(integer: int) -> int:
    """Return a computed integer, which must be in range."""
    if abs(integer) > LARGEST_INTEGER:
        raise IntegerTooLarge
    return integer


@inline
def whole(result: float) -> int:
    """Return what a user's function returned, which must be an integer in range."""
    if abs(float(result)) > LARGEST_INTEGER:
        raise IntegerTooLarge
    if int(result) != result:
        raise ValueError("its result is not a whole number")
    return int(result) + 0


@inline
def product(left: int, right: int) -> int:
    """Return a product, which must be in range."""
    if abs(float(left) * float(right)) > 2.0 * LARGEST_INTEGER:
        raise IntegerTooLarge
    return checked(left * right)


@inline
def probability(weight: float) -> float:
    """Return a weight, which must be neither negative nor infinite."""
    if not 0 <= weight < math.inf:
        raise UnfitWeight
    return weight


@inline
def below_infinity(log: float) -> float:
    """Return the logarithm of a probability, which must be one."""
    if not log < math.inf:
        raise UnfitWeight
    return log


@inline
def finite(weight: float) -> float:
    """Return a weight, which must be finite."""
    if not abs(weight) < math.inf:
        raise UnfitWeight
    return weight


@inline
def any_log(weight: float) -> float:
    """Return a logarithm: minus infinity for zero, and NaN for less."""
    return math.log(weight) if weight > 0 else -math.inf if weight == 0 else math.nan


@inline
def rescued_log(weight: float, by_parts: float) -> float:
    """Return a weight's logarithm; that worked out from its parts if the weight left the floats."""
    is_sound = _LEAST_FLOAT <= abs(weight) < math.inf
    return any_log(weight) if is_sound or by_parts != by_parts else by_parts


@inline
def number_weight(weights: Table, weight: float, log: float) -> int:
    """Return the number of a computed weight among those of a run."""
    if weight != weight:
        raise ValueError("its weight is NaN, which is not a number")
    return intern(weights, (bits_of(weight), bits_of(log)))
