"""Lets kernels call functions that were not written for them: side conditions and semirings."""

import types
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from deduce.kernels.fingerprint import renamed_by_content

F = TypeVar("F", bound=Callable[..., Any])


def foreign(function: F) -> F:
    """Return the function for kernels to call, and with it the plain functions of its file.

    They may make arrays and raise errors as usual. Unless they are ours, indices are checked.
    """
    original = getattr(function, "py_func", function)
    is_ours = (original.__module__ or "").startswith("deduce.")
    options = {"_nrt": True, "error_model": "python", "boundscheck": None if is_ours else True}
    namespace = dict(original.__globals__)
    for name in _called(original):
        namespace[name] = numba.njit(**options)(renamed_by_content(namespace[name], namespace))
    copy = renamed_by_content(original, namespace)
    return cast(F, register_jitable(no_cfunc_wrapper=True, **options)(copy))


def _called(function: Any) -> set[str]:
    """Return the names of the functions of the same file that it uses, directly or not."""
    found: set[str] = set()
    codes = [function.__code__]
    for code in codes:
        codes += [inner for inner in code.co_consts if isinstance(inner, types.CodeType)]
        for name in set(code.co_names) - found:
            callee = function.__globals__.get(name)
            if (
                isinstance(callee, types.FunctionType)
                and callee.__globals__ is function.__globals__
            ):
                found.add(name)
                codes.append(callee.__code__)
    return found
