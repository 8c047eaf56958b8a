"""The decorators of all our compiled code, and the only place that sets numba's options for it.

Our code runs without the GIL and without reference counting, so it cannot make arrays: callers
pass them in, and what must grow is a `Vector`. Nor can it return one, except through `row` and
`Vector.part`. Division by zero is not checked.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload, register_jitable

from deduce.kernels.cache import KernelCache
from deduce.kernels.fingerprint import renamed_by_content
from deduce.kernels.internals import keep_in, pipelines

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_WHOLE, _LINKED = (_OPTIONS | pipeline for pipeline in pipelines())


def kernel(function: F) -> F:
    """Compile, on first use, a function that Python calls; its code is kept in the kernel cache.

    It may be a closure over other compiled functions, such as a semiring's operations.
    """
    if function.__closure__:
        function = renamed_by_content(function, function.__globals__)
    dispatcher = numba.njit(nogil=True, **_WHOLE)(function)
    keep_in(KernelCache(function), dispatcher)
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
