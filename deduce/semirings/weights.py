"""Weights as they are written, before a semiring gives them a meaning."""

import functools
import math
import numbers
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from deduce.io.errors import InputError

Written = float | Fraction | Decimal | None
"""One weight. None stands for the one of whichever semiring is used; a Decimal can hold 1e-400."""

_WHOLE = 2**53  # floats hold every integer up to this


@attrs.frozen(eq=False)
class Weights:
    """Numbers with their natural logarithms, which stay exact where a float underflows.

    Either of the two may be given, and the other is computed when it is first read.
    """

    _values: np.ndarray | None = None
    _logs: np.ndarray | None = None
    exact: np.ndarray | None = None
    """Each weight as it was given if that says more than a float, else None. Or None for all."""

    def __len__(self) -> int:
        return len(self.logs if self._values is None else self._values)

    @property
    def is_logarithmic(self) -> bool:
        """Whether logarithms were given, so that the values may have been rounded to zero."""
        return self._logs is not None

    @property
    def is_list(self) -> bool:
        """Whether the arrays that were given have one axis, and the same length."""
        shapes = {np.shape(array) for array in (self._values, self._logs) if array is not None}
        return [len(shape) for shape in shapes] == [1]

    @functools.cached_property
    def values(self) -> np.ndarray:
        """The weights as floats. NaN marks a missing weight: the semiring's one."""
        if self._values is not None:
            return self._values
        with np.errstate(over="ignore"):
            return np.exp(self.logs)

    @functools.cached_property
    def logs(self) -> np.ndarray:
        """The natural logarithms: NaN for a negative weight, and 0 for a missing one."""
        if self._logs is not None:
            return self._logs
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(self.filled(1.0))
        if self.exact is not None:
            is_extreme = (abs(self.values) < sys.float_info.min) | (self.values == math.inf)
            for place in np.flatnonzero(is_extreme):
                if self.exact[place]:
                    logs[place] = _log(self.exact[place])
        return logs

    @functools.cached_property
    def least(self) -> float:
        """The least of the values and 0, or NaN if a weight is missing."""
        return float(self.values.min(initial=0.0))

    @functools.cached_property
    def greatest_log(self) -> float:
        """The greatest of the logarithms and 0, or NaN if one is."""
        return float(self.logs.max(initial=0.0))

    @classmethod
    def of(cls, weights: Iterable[Written] | np.ndarray) -> "Weights":
        """Return the weights of a list or an array. None is a missing weight, and NaN an error."""
        if isinstance(weights, np.ndarray) and weights.dtype != object:
            values = np.array(weights, np.float64)
            if weights.dtype.kind in "iu" and abs(values).max(initial=0) >= _WHOLE:
                return cls(values, exact=weights.astype(object))
            return cls(_without_nan(values))
        given = list(weights)
        try:
            values = np.array(given, np.float64)
        except OverflowError:
            values = np.array(list(map(_rounded, given)), np.float64)
        if np.count_nonzero(np.isnan(values)) > sum(weight is None for weight in given):
            _without_nan(values)
        if set(map(type, given)) <= {float, int, type(None)} and not (abs(values) >= _WHOLE).any():
            return cls(values)
        return cls(values, exact=np.fromiter(map(_exact, given), object, len(given)))

    @classmethod
    def from_logs(cls, logs: ArrayLike) -> "Weights":
        """Return the weights that have these natural logarithms, or linear-model scores."""
        return cls(logs=_without_nan(np.ascontiguousarray(logs, np.float64)))

    @classmethod
    def ones(cls, count: int) -> "Weights":
        """Return `count` missing weights, each of which stands for the semiring's one."""
        return cls(np.full(count, np.nan))

    @classmethod
    def join(cls, parts: Sequence["Weights"]) -> "Weights":
        """Return the weights of all parts, one part after the other."""
        values = logs = exact = None
        if any(part._values is not None for part in parts):
            values = np.concatenate([part.values for part in parts])
        if any(part._logs is not None for part in parts):
            logs = np.concatenate([part.logs for part in parts])
        if any(part.exact is not None for part in parts):
            exact = np.concatenate(
                [np.full(len(part), None) if part.exact is None else part.exact for part in parts]
            )
        return cls(values, logs, exact)

    def take(self, places: np.ndarray) -> "Weights":
        """Return the weights at these places."""
        given = self._values, self._logs, self.exact
        return Weights(*(None if array is None else array[places] for array in given))

    def filled(self, one: float) -> np.ndarray:
        """Return the values, with this number for the missing ones."""
        if not math.isnan(self.least):
            return self.values
        return np.where(np.isnan(self.values), one, self.values)


def _without_nan(array: np.ndarray) -> np.ndarray:
    if math.isnan(array.max(initial=0.0)):
        raise InputError("a weight is NaN, which is not a number; a missing weight is None")
    return array


def _rounded(weight: Any) -> Any:
    try:
        return None if weight is None else float(weight)
    except OverflowError:
        return math.inf if weight > 0 else -math.inf


def _exact(weight: Any) -> int | Fraction | Decimal | None:
    if isinstance(weight, Decimal):
        return weight if weight.is_finite() else None
    if isinstance(weight, numbers.Integral):
        return int(weight) if abs(int(weight)) >= _WHOLE else None
    return weight if isinstance(weight, Fraction) else None


def _log(weight: int | Fraction | Decimal) -> float:
    if weight < 0:
        return math.nan
    if isinstance(weight, Decimal):
        return float(weight.ln())
    return math.log(weight.numerator) - math.log(weight.denominator)
