"""The decorators of all compiled code, and the only place that sets numba's options.

Our code runs without the GIL and without reference counting, so it cannot make arrays: callers
pass them in, and what must grow is a `Vector`. Nor can it return one, except through `row` and
`Vector.part`. Division by zero is not checked.
"""

import types
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload, register_jitable

from deduce.kernels.cache import KernelCache
from deduce.kernels.fingerprint import fingerprint
from deduce.kernels.linking import SubroutineCompiler

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_LINKED = {**_OPTIONS, "pipeline_class": SubroutineCompiler}


def kernel(function: F) -> F:
    """Compile, on first use, a function that Python calls; its code is kept in the kernel cache.

    It may be a closure over other compiled functions, such as a semiring's operations.
    """
    if function.__closure__:
        function = _named_by_content(function)
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return cast(F, dispatcher)


def subroutine(function: F) -> F:
    """Let kernels call the function. From Python it stays plain Python, to be tested alone."""
    return cast(F, register_jitable(**_LINKED)(function))


def inline(function: F) -> F:
    """Make a `subroutine` that is always inlined: for small functions in hot loops."""
    return cast(F, register_jitable(forceinline=True, **_LINKED)(function))


def by_type(*cases: tuple[type, Callable[..., Any]]) -> Callable[..., Any]:
    """Return an `inline` function that is the case for its first argument's named tuple class.

    Kernels choose while they compile, so the other cases cost them nothing.
    """

    def chosen(*arguments: Any) -> Any:
        return dict(cases)[type(arguments[0])](*arguments)

    @overload(chosen, jit_options={"forceinline": True, **_LINKED}, strict=False)
    def choose(*arguments: Any) -> Any:
        return dict(cases)[arguments[0].instance_class]

    return chosen


def foreign(function: F) -> F:
    """Let kernels call a user's function, which may make arrays and raise errors as usual."""
    function = _named_by_content(getattr(function, "py_func", function))
    options = {**_OPTIONS, "_nrt": True, "error_model": "python"}
    return cast(F, register_jitable(**options)(function))


def _named_by_content(function: F) -> F:
    """Machine code is linked by name, so cached namesakes that differ would replace each other."""
    copy = types.FunctionType(
        function.__code__,
        function.__globals__,
        function.__name__,
        function.__defaults__,
        function.__closure__,
    )
    copy.__qualname__ = f"{function.__name__}_{fingerprint(function)}"
    return cast(F, copy)
