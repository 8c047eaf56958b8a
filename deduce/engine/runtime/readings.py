"""How a question's semiring is worked in: which arithmetic, and what the weights become in it."""

import functools
import math
from typing import Any

import attrs
import numpy as np

from deduce.io.errors import InputError
from deduce.kernels import wide
from deduce.kernels.elementwise import exponentials, wide_exponentials
from deduce.loops import arithmetic
from deduce.loops.tree import Arithmetic
from deduce.semirings import (
    BOOLEAN,
    COUNT,
    INSIDE,
    MINMAX,
    REAL,
    TROPICAL,
    VITERBI,
    Semiring,
    Weights,
)
from deduce.semirings.logspace import logs_of


class Unfit(Exception):
    """These facts or rules cannot be worked in this way, so a more general one must step in."""


class OutOfRange(Unfit):
    """A probability is too small or too large for a float."""


@attrs.frozen(eq=False)
class SemiringReading:
    """A semiring as compiled loops hold it. With no `arithmetic`, only edges are recorded.

    `absent` is the weight that stands for no fact in a `Dense`; None means both 0 and infinity.
    """

    semiring: Semiring
    arithmetic: Arithmetic | None
    dtype: Any
    zero: Any
    one: Any
    absent: float | None
    merges: bool = True  # whether repeated facts must share one row

    @property
    def globals(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The functions and the constants that a user's semiring brings to a kernel."""
        if not self.arithmetic or self.arithmetic.name != "own":
            return {}, {}
        return {"plus": self.semiring.plus, "times": self.semiring.times}, {
            "zero": self.zero,
            "one": self.one,
        }

    @property
    def computes_weights(self) -> bool:
        """Whether a kernel can turn a computed weight into a value."""
        return (
            self.semiring in (VITERBI, INSIDE, TROPICAL, MINMAX, REAL, COUNT)
            or self.arithmetic is arithmetic.EXISTENCE
        )

    def lift(self, weights: Weights | None, count: int) -> np.ndarray:
        """Return the values of weights, or of so many missing ones."""
        if weights is None or self.semiring in (BOOLEAN, COUNT):
            return np.full(count, self.one, self.dtype)
        try:
            if self.arithmetic is arithmetic.SCALED:
                return _floats(weights)
            values = self.semiring.lift(weights)
        except InputError:  # only the hypergraph knows whether the weight is used
            raise Unfit from None
        if values.shape != (count,):
            raise Unfit
        if self.semiring in (TROPICAL, REAL) and _least(weights) == -math.inf:
            raise Unfit  # infinity times zero would be NaN
        if self.semiring is REAL and not math.isfinite(values.max(initial=0.0)):
            raise Unfit
        if self.arithmetic is arithmetic.WIDE:
            return wide_exponentials(np.ascontiguousarray(values))
        return values

    def plus(self, left: Any, right: Any) -> Any:
        """Return the sum of two values."""
        if self.arithmetic is arithmetic.WIDE:
            return wide.wide_settled(complex(left), complex(right))
        is_plain = self.arithmetic in (arithmetic.SCALED, arithmetic.REALS, arithmetic.COUNTS)
        return left + right if is_plain else self.semiring.plus(left, right)

    def scores(self, values: np.ndarray) -> np.ndarray:
        """Return values as the semiring keeps them."""
        if self.semiring is INSIDE:
            return wide.to_logs(values)
        if self.semiring is COUNT:
            if not values.max(initial=0.0) < 2.0**53:  # so every count on the way was exact
                raise Unfit
            return values.astype(np.int64).astype(object)
        if values.dtype.kind in "fc" and not (np.isfinite(values) | (values == self.zero)).all():
            raise Unfit  # the hypergraph names the cycle
        return values.astype(self.semiring.dtype)


def absent_under(semiring: Semiring) -> float | None:
    """Return the written weight that is the semiring's zero."""
    if semiring in (BOOLEAN, COUNT):
        return None
    written = semiring.read(semiring.zero)
    return float(written) if isinstance(written, float) else 0.0


@functools.cache
def existence(absent: float | None) -> SemiringReading:
    """Return the reading that tells which items exist."""
    return SemiringReading(BOOLEAN, arithmetic.EXISTENCE, np.uint8, 0, 1, absent)


@functools.cache
def unweighted(absent: float | None, records: bool) -> SemiringReading:
    """Return the reading of an agenda that only finds items, and perhaps records edges."""
    return SemiringReading(BOOLEAN, None, np.uint8, 0, 1, absent, merges=records)


@functools.lru_cache(maxsize=256)
def ranking(semiring: Semiring, records: bool) -> SemiringReading:
    """Return the reading of an agenda that takes the best item first."""
    own = _SELECTIVE.get(semiring) or arithmetic.by_functions(semiring.commutative, True)
    zero, one = float(semiring.zero), float(semiring.one)
    return SemiringReading(
        semiring, own, np.float64, zero, one, absent_under(semiring), merges=records
    )


@functools.lru_cache(maxsize=256)
def readings_of(semiring: Semiring) -> tuple[SemiringReading, ...]:
    """Return the ways in which ordered loops can work in a semiring, the fastest first."""
    absent, dtype = absent_under(semiring), np.dtype(semiring.dtype)
    if semiring is BOOLEAN:
        return (existence(None),)
    if semiring is INSIDE:
        return (
            SemiringReading(semiring, arithmetic.SCALED, np.float64, 0.0, 1.0, absent),
            SemiringReading(
                semiring, arithmetic.WIDE, np.complex128, wide.WIDE_ZERO, wide.WIDE_ONE, absent
            ),
        )
    if semiring in (REAL, COUNT):
        plain = arithmetic.REALS if semiring is REAL else arithmetic.COUNTS
        return (SemiringReading(semiring, plain, np.float64, 0.0, 1.0, absent),)
    if dtype not in (np.float64, np.complex128, np.int64) or semiring.enumerates:
        return ()
    own = _SELECTIVE.get(semiring) or arithmetic.by_functions(
        semiring.commutative, semiring.selective
    )
    zero, one = np.array([semiring.zero, semiring.one], dtype).tolist()
    return (SemiringReading(semiring, own, dtype, zero, one, absent),)


_SELECTIVE = {
    VITERBI: arithmetic.HIGHEST,
    TROPICAL: arithmetic.LOWEST,
    MINMAX: arithmetic.BOTTLENECK,
}


def _least(weights: Weights) -> float:
    return np.nanmin(weights.values, initial=0.0) if math.isnan(weights.least) else weights.least


def scaled_from_logs(logs: np.ndarray) -> np.ndarray:
    """Return the probabilities that have these logarithms, as floats that keep all their digits."""
    if (values := exponentials(logs)) is None:
        raise OutOfRange
    return values


def _floats(weights: Weights) -> np.ndarray:
    """Return probabilities as floats, which must hold them exactly."""
    if weights.is_logarithmic or weights.exact is not None:
        return scaled_from_logs(np.ascontiguousarray(logs_of(weights)))
    values = weights.filled(1.0)
    if _least(weights) < 0 or values.max(initial=0.0) == math.inf:
        raise Unfit
    return values
