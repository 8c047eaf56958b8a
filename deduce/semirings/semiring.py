"""The record that describes a semiring (Goodman 1999)."""

import contextlib
import functools
import math
import numbers
import operator
import types
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import DTypeLike

from deduce.io.errors import InputError
from deduce.kernels.fingerprint import fingerprint
from deduce.kernels.foreign import foreign
from deduce.semirings.weights import Weights

Operation = Callable[[Any, Any], Any]
_SIGNS = {"higher": 1.0, "lower": -1.0, None: 0.0}


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _close(left: Any, right: Any) -> bool:
    return left == right or abs(left - right) * 10**12 <= min(abs(left), abs(right))


@functools.cache
def _close_fields(kinds: tuple[str, ...]) -> Callable[[Any, Any], bool]:
    """Return `close` for tuples of these kinds. numba cannot loop over a tuple of mixed types."""
    if not kinds:
        return lambda left, right: True
    rest, last = jitable(_close_fields(kinds[:-1])), len(kinds) - 1
    close = jitable(_close if kinds[last] in "fc" else operator.eq)
    return lambda left, right: rest(left, right) and close(left[last], right[last])


def _storable(given: DTypeLike) -> DTypeLike:
    """Return a dtype that kernels can use. Fields are aligned, as those of a compiled tuple are."""
    dtype = np.dtype(given)
    fields = [(name, dtype[name]) for name in dtype.names or ()]
    if dtype.shape or any(field.kind not in "biufc" for _, field in fields):
        raise InputError(f"a semiring's dtype is a number or has fields of numbers, not {dtype}")
    return np.dtype(fields, align=True) if fields else given


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Semiring:
    """Values with a sum over alternatives, and a product over parts that need not commute.

    With a numeric `dtype`, kernels can call `plus`, `times` and `star`; with a structured one,
    values are tuples of numbers. With the default, values are any Python objects, and the same
    algorithms are interpreted.
    """

    name: str = attrs.field(kw_only=False)
    zero: Any
    one: Any
    plus: Operation
    times: Operation
    star: Callable[[Any], Any] | None = None
    """Returns 1 + a + a * a + ..., or NaN if that diverges."""
    dtype: DTypeLike = attrs.field(default=object, converter=_storable)
    close: Callable[[Any, Any], bool] = attrs.field()
    """Returns whether two values differ only by rounding. The default suits most types."""

    commutative: bool = False
    """Whether a * b = b * a."""
    better: Literal["higher", "lower"] | None = attrs.field(
        default=None, validator=attrs.validators.in_(tuple(_SIGNS))
    )
    """Which of two numbers `plus` returns, if it always returns one of them."""
    enumerates: bool = False
    """Whether values list derivations: each edge is then lifted apart, and cycles are refused."""

    weigh: Callable[[Any], Any] = _plain
    """Returns the value of one written weight: a float, or an exact number if it can take that."""
    weigh_all: Callable[[Weights], np.ndarray] | None = None
    """Takes the place of `weigh` for whole arrays, missing weights included."""
    read: Callable[[Any], Any] = _plain
    """Returns a value in the terms that weights are written in."""
    to_log: Callable[[Any], float] | None = None
    """Returns the natural logarithm of a value that stands for a probability."""

    @close.default
    def _default_close(self) -> Callable[[Any, Any], bool]:
        dtype: np.dtype[Any] = np.dtype(self.dtype)
        if dtype.names:
            return _close_fields(tuple(dtype[name].kind for name in dtype.names))
        inexact = isinstance(self.one, numbers.Number) and not isinstance(self.one, int)
        return _close if inexact or dtype.kind in "fc" else operator.eq

    def __attrs_post_init__(self) -> None:
        if self.numeric:
            for name in ("plus", "times", "star", "close"):
                object.__setattr__(self, name, jitable(getattr(self, name)))

    def __repr__(self) -> str:
        return f"<Semiring {self.name}>"

    @property
    def numeric(self) -> bool:
        """Whether values are machine numbers, so that algorithms are compiled."""
        return np.dtype(self.dtype) != object

    @property
    def selective(self) -> bool:
        """Whether `plus` picks the better of two floats, so that derivations can be ranked."""
        return self.better is not None and np.dtype(self.dtype).kind in "fb"

    @property
    def sign(self) -> float:
        """The factor that makes better values higher."""
        return _SIGNS[self.better]

    def superior(self, weights: Weights) -> bool:
        """Return whether no weight improves a product, as best-first search needs (Knuth 1977)."""
        return self.selective and bool(
            (self.sign * self.lift(weights) <= self.sign * self.one).all()
        )

    def lift(self, weights: Weights) -> np.ndarray:
        """Return the values of written weights; they may share memory with them."""
        if self.weigh_all is not None:
            return np.ascontiguousarray(self.weigh_all(weights), self.dtype)
        if self.weigh is _plain and np.dtype(self.dtype).kind == "f":
            return weights.filled(self.one).astype(self.dtype, copy=False)
        exact = [None] * len(weights) if weights.exact is None else weights.exact
        lifted = map(self._weigh, weights.values.tolist(), exact)
        return np.fromiter(lifted, self.dtype, len(weights))

    def _weigh(self, rounded: float, exact: Any) -> Any:
        """Return the value of a weight: of the exact number, unless only a float will do."""
        if math.isnan(rounded):
            return self.one
        if exact is None and rounded.is_integer() and isinstance(self.one, Fraction | Decimal):
            exact = int(rounded)
        if isinstance(exact, Decimal) and isinstance(self.one, Fraction):
            exact = Fraction(exact)
        if exact is not None:
            with contextlib.suppress(TypeError, AttributeError, ValueError, ArithmeticError):
                value = self.weigh(exact)
                if not isinstance(exact, Decimal) or isinstance(self.one, Decimal):
                    return value
                # Files are read as decimals, and those cannot be added to floats.
                if not isinstance(value, Decimal):
                    usual = self.weigh(1.0)
                    self.plus(self.times(value, usual), usual)
                    return value
        return self.weigh(rounded)

    def log(self, value: Any) -> float | None:
        """Return the natural logarithm of a probability; None for zero and in other semirings."""
        if self.to_log is None or _plain(value) == self.zero:
            return None
        return float(self.to_log(value))

    def full(self, count: int, value: Any) -> np.ndarray:
        """Return an array that repeats one value, which may itself be a sequence."""
        values = np.empty(count, self.dtype)
        values.fill(value)
        return values


def jitable(function: Any) -> Any:
    """Return an operation that kernels can call: the same one while it reads the same values."""
    if function is None or getattr(function, "is_jitable", False):
        return function
    return _jitable(function, fingerprint(function))


@functools.cache
def _jitable(function: Any, digest: str) -> Any:
    is_python = isinstance(getattr(function, "py_func", function), types.FunctionType)
    operation = foreign(function if is_python else lambda left, right: function(left, right))
    operation.is_jitable = True  # type: ignore[union-attr]
    return operation
