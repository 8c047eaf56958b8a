"""Small inputs do not wait for the compiler: code runs as plain Python until compiling pays.

Each piece of code may spend a fixed time uncompiled, so at worst that time is lost. Setting
$DEDUCE_COMPILE to `always` or `never` takes the choice away, which tests use to reach both tiers.
"""

import functools
import math
import os
import time
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar, cast

import numba
import numpy as np

from deduce.kernels.internals import is_ready
from deduce.kernels.jit import kernel
from deduce.kernels.vector import Vector

F = TypeVar("F", bound=Callable[..., Any])

SECONDS_A_STEP = 2e-6
"""About what Python takes for one turn of a kernel's loop."""

_BEFORE_COMPILING, _BEFORE_LOADING = 0.4, 0.03  # seconds


class TimeBudget:
    """The time that one piece of code may still spend uncompiled. It has less if it is cached.

    The first machine code of a process costs the most, since numba has to start. After that,
    loading is quick, and so is compiling a function that `is_small`.
    """

    has_compiled: ClassVar[bool] = False

    def __init__(self, is_small: bool = False) -> None:
        self.spent, self._is_small = 0.0, is_small
        self._is_cached: bool | None = None

    def left(self, is_cached: Callable[[], bool]) -> float:
        """Return the seconds that are left, given a way to look into the kernel cache."""
        if forced := {"always": -1.0, "never": math.inf}.get(os.environ.get("DEDUCE_COMPILE", "")):
            return forced
        if self._is_cached is None:
            self._is_cached = is_cached()
        if self._is_cached:
            return -1.0 if TimeBudget.has_compiled else _BEFORE_LOADING - self.spent
        is_quick = TimeBudget.has_compiled and self._is_small
        return (_BEFORE_LOADING if is_quick else _BEFORE_COMPILING) - self.spent


def size_of(*arguments: Any) -> int:
    """Return the length of the longest array or vector, also inside tuples."""
    return max(
        (
            size_of(*part) if isinstance(part, tuple) else part.size
            for part in arguments
            if isinstance(part, tuple | np.ndarray | Vector)
        ),
        default=0,
    )


def as_python(argument: Any) -> Any:
    """Return a kernel's argument with views for arrays. They yield integers that never wrap."""
    if isinstance(argument, np.ndarray) and argument.dtype.kind in "biuf":
        return argument.data
    if isinstance(argument, np.generic):
        return argument.item()
    if isinstance(argument, tuple) and hasattr(argument, "_fields"):
        return type(argument)(*map(as_python, argument))
    return argument


def tiered_by(steps: Callable[..., float]) -> Callable[[F], F]:
    """Return a decorator that makes a function `tiered` with this estimate."""
    return lambda function: tiered(function, steps)


def tiered(
    function: F, steps: Callable[..., float] = size_of, plain: Callable[..., Any] | None = None
) -> F:
    """Make a `kernel` that runs as Python while its inputs are small.

    `steps` takes the same arguments, and says about how often the kernel's loops will turn.
    `plain` runs in the function's place as Python, where Python has a quicker way to the result.
    """
    compiled: Any = kernel(function)
    budget = TimeBudget(is_small=True)

    def is_cached(arguments: tuple[Any, ...]) -> bool:
        return is_ready(compiled, tuple(map(numba.typeof, arguments)))

    @functools.wraps(function)
    def run(*arguments: Any) -> Any:
        if compiled.overloads and os.environ.get("DEDUCE_COMPILE") != "never":
            return compiled(*arguments)
        left = budget.left(functools.partial(is_cached, arguments))
        if left < 0 or steps(*arguments) * SECONDS_A_STEP >= left:
            TimeBudget.has_compiled = True
            return compiled(*arguments)
        start = time.thread_time()
        try:
            return (plain or function)(*map(as_python, arguments))
        finally:
            budget.spent += time.thread_time() - start

    return cast(F, run)
