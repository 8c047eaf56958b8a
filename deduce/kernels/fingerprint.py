"""A digest of everything that decides a function's machine code."""

import hashlib
import pickle
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

from deduce.io.errors import InputError


def fingerprint(*values: object) -> str:
    """Return a digest of the values that is the same in every process.

    A function counts with its code, defaults and closure and the globals that it names, callees
    included: numba freezes all of these into the compiled code.
    """
    digest = hashlib.sha256()
    seen: set[int] = set()
    for value in values:
        for part in _parts(value, seen):
            digest.update(part.encode() if isinstance(part, str) else part)
            digest.update(b"\0")
    return digest.hexdigest()[:32]


def renamed_by_content(function: Any, namespace: dict[str, Any]) -> Any:
    """Return a copy with these globals, and its fingerprint in its name.

    Machine code is linked by name, so cached namesakes that differ would replace each other.
    """
    copy = types.FunctionType(
        function.__code__, namespace, function.__name__, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = f"{function.__name__}_{fingerprint(function)}"
    return copy


def _parts(value: Any, seen: set[int]) -> Iterator[str | bytes]:
    value = getattr(value, "py_func", value)
    if isinstance(value, types.FunctionType):
        yield value.__qualname__
        if id(value) not in seen and not (value.__module__ or "").startswith(("numpy", "numba")):
            seen.add(id(value))
            yield from _parts((value.__code__, value.__defaults__, *_referents(value)), seen)
    elif isinstance(value, types.CodeType):
        yield value.co_code
        yield from _parts((value.co_argcount, value.co_names, value.co_consts), seen)
    elif isinstance(value, tuple | list):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for member in value:
            yield from _parts(member, seen)
    elif isinstance(value, frozenset):
        yield from sorted(map(repr, value))
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape}"
        yield value.tobytes()
    elif isinstance(value, types.ModuleType | type):
        yield f"{value.__name__} {getattr(value, '_fields', '')}"
    elif " at 0x" in (text := repr(value)):
        try:
            yield pickle.dumps(value)
        except (TypeError, AttributeError, pickle.PicklingError):
            kind = type(value).__name__
            raise InputError(f"a compiled function cannot use a global of type {kind}") from None
    else:
        yield text


def _referents(function: types.FunctionType) -> Iterator[object]:
    names = list(_names(function.__code__))
    found = [cell.cell_contents for cell in function.__closure__ or ()]
    found += [function.__globals__[name] for name in names if name in function.__globals__]
    for value in found:
        yield value
        if isinstance(value, types.ModuleType) and value.__name__ not in ("numpy", "numba", "math"):
            yield from (vars(value)[name] for name in names if name in vars(value))


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)
