"""Weights as they are written, before a semiring gives them a meaning."""

import decimal
import math
import sys
from collections.abc import Iterable, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

Written = float | decimal.Decimal | None
"""One weight. None stands for the one of whichever semiring is used; a Decimal can hold 1e-400."""


@attrs.frozen(eq=False)
class Weights:
    """Numbers with their natural logarithms, which stay exact where a float underflows.

    NaN in `values` marks a missing weight: the semiring's one. The log of a negative value is NaN,
    and that of a missing one 0.
    """

    values: np.ndarray
    logs: np.ndarray

    def __len__(self) -> int:
        return len(self.values)

    @classmethod
    def of(cls, weights: Iterable[Written] | np.ndarray) -> "Weights":
        """Return the weights of a list or an array."""
        given = weights if isinstance(weights, np.ndarray) else list(weights)
        values = np.array(given, np.float64)
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.where(np.isnan(values), 0.0, np.log(values))
        for place in np.flatnonzero((values < sys.float_info.min) | (values == math.inf)):
            if isinstance(exact := given[place], decimal.Decimal) and exact > 0:
                logs[place] = float(exact.ln())
        return cls(values, logs)

    @classmethod
    def from_logs(cls, logs: ArrayLike) -> "Weights":
        """Return the weights that have these natural logarithms, or linear-model scores."""
        logs = np.ascontiguousarray(logs, np.float64)
        with np.errstate(over="ignore"):
            return cls(np.exp(logs), logs)

    @classmethod
    def ones(cls, count: int) -> "Weights":
        """Return missing weights."""
        return cls(np.full(count, np.nan), np.zeros(count))

    @classmethod
    def join(cls, parts: Sequence["Weights"]) -> "Weights":
        """Return the weights of all parts, one part after the other."""
        return cls(
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.logs for part in parts]),
        )

    def take(self, places: np.ndarray) -> "Weights":
        """Return the weights at these places."""
        return Weights(self.values[places], self.logs[places])

    def filled(self, one: float) -> np.ndarray:
        """Return the values, with this number for the missing ones."""
        return np.where(np.isnan(self.values), one, self.values)
