"""How an algorithm that calls a semiring's operations is run: compiled, or as plain Python."""

import functools
import re
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba import NumbaError

from deduce.io.errors import InputError
from deduce.kernels.jit import kernel
from deduce.kernels.records import with_tuples
from deduce.kernels.tiers import tiered
from deduce.semirings import SEMIRINGS, Semiring
from deduce.semirings.semiring import Operation

F = TypeVar("F", bound=Callable[..., Any])


class Operations(NamedTuple):
    """What compiled code depends on. Semirings that agree in this share their kernels."""

    plus: Operation
    times: Operation
    star: Any
    close: Operation
    dtype: np.dtype

    @classmethod
    def of(cls, semiring: Semiring) -> "Operations":
        dtype = np.dtype(semiring.dtype)
        return cls(semiring.plus, semiring.times, semiring.star, semiring.close, dtype)

    def compile(self, algorithm: F, steps: Callable[..., float]) -> F:
        """Return the algorithm, a closure over these operations, as it is best run.

        Users' operations on numbers are compiled even for small inputs, since Python would treat
        them differently: its integers do not wrap, and its `math.log(0)` is an error.
        """
        if self.dtype == object:
            return algorithm
        if self.dtype in _PYTHON_NUMBERS and _OURS.issuperset(self[:-1]):
            return tiered(algorithm, steps)
        compiled = kernel(algorithm)

        @functools.wraps(algorithm)
        def run(*arguments: Any) -> Any:
            try:
                return compiled(*(map(with_tuples, arguments) if self.dtype.names else arguments))
            except NumbaError as error:
                raise InputError(_complaint(error, self.dtype)) from None

        return cast(F, run)


_PYTHON_NUMBERS = tuple(map(np.dtype, (bool, float, complex)))
_OURS = {None, *(operation for s in SEMIRINGS.values() for operation in Operations.of(s)[:-1])}


def _complaint(error: NumbaError, dtype: np.dtype) -> str:
    report = re.sub(r"\x1b\[[0-9;]*m", "", str(error)).rpartition("Failed in nopython mode")[2]
    reason = next(filter(None, map(str.strip, report.splitlines()[1:])), "").rstrip(":")
    return (
        f"numba cannot compile the semiring's operations for the dtype {dtype}: {reason}"
        " (without a dtype they may be any Python)"
    )
