"""Lets kernels call functions that were not written for them: side conditions and semirings."""

import types
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted, register_jitable

from deduce.kernels.fingerprint import renamed_by_content
from deduce.kernels.reads import has_declared_types, variables

F = TypeVar("F", bound=Callable[..., Any])

_HOME = "deduce"  # Cached code is loaded by its module's name, and a script's cannot be imported.


def foreign(function: F) -> F:
    """Return the function for kernels to inline, and with it the plain functions of its file.

    They may make arrays and raise errors as usual. Unless they are ours, indices are checked.
    """
    original = getattr(function, "py_func", function)
    is_ours = (original.__module__ or "").startswith("deduce.")
    options = {
        "_nrt": True,
        "error_model": "python",
        "boundscheck": None if is_ours else True,
        "forceinline": True,
    }
    copy = _copy(original)
    _bind_callees(original, copy, options, {})
    return cast(F, register_jitable(no_cfunc_wrapper=True, **options)(copy))


def _copy(function: Any) -> Any:
    """Return a copy whose globals are those of this moment."""
    return renamed_by_content(function, function.__globals__ | {"__name__": _HOME})


def _bind_callees(original: Any, copy: Any, options: dict[str, Any], done: dict[Any, Any]) -> None:
    """Let the copy call compiled copies. numba's own may hold globals that have since changed."""
    for name, callee in variables(original).items():
        if is_jitted(callee) and not has_declared_types(callee):
            source, own = callee.py_func, callee.targetoptions | {"locals": callee.locals}
        elif isinstance(callee, types.FunctionType) and callee.__globals__ is original.__globals__:
            source, own = callee, options
        else:
            continue
        if callee not in done:
            done[callee] = numba.jit(**own | {"nopython": True})(_copy(source))
            _bind_callees(source, done[callee].py_func, options, done)
        copy.__globals__[name] = done[callee]
