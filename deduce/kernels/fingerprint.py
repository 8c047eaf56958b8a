"""A digest of data, or of everything that decides a function's machine code."""

import enum
import hashlib
import pickle
import secrets
import types
from collections.abc import Iterator
from inspect import ismodule
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from deduce.io.errors import InputError
from deduce.kernels.internals import intrinsic_definition, overloads_of
from deduce.kernels.reads import has_declared_types, is_library, values_read

Parts = Iterator[str | bytes]

_UNIQUE = "unique_"
_LOWERED = ("deduce.kernels.instructions", "deduce.kernels.native")
_PRINTED = (types.NoneType, int, float, complex, str, bytes, range, slice, types.EllipsisType)
_PRINTED_TYPES = (np.dtype, np.ufunc, numba.types.Type)
_CONTAINERS = (tuple, list, set, frozenset, dict, np.ndarray, np.generic)


def fingerprint(*values: object) -> str:
    """Return a digest of the values that is the same in every process.

    A function counts with its code, its decorator's options and the values that it reads, callees
    included. Where those cannot be known, the digest is a new one each time: see `is_repeatable`.
    """
    digest, walk = hashlib.sha256(), _Walk()
    for value in values:
        for part in walk.data(value):
            digest.update(part.encode() if isinstance(part, str) else part)
            digest.update(b"\0")
    return digest.hexdigest()[:32] if walk.is_complete else _UNIQUE + secrets.token_hex(16)


def is_repeatable(digest: str) -> bool:
    """Return whether a fingerprint stands for its values, so that it can name a stored result."""
    return not digest.startswith(_UNIQUE)


def renamed_by_content(function: Any, namespace: dict[str, Any]) -> Any:
    """Return a copy with these globals, and its fingerprint in its name.

    Machine code is linked by name, so cached namesakes that differ would replace each other.
    """
    copy = types.FunctionType(
        function.__code__, namespace, function.__name__, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = f"{function.__name__}_{fingerprint(function)}"
    return copy


class _Walk:
    """Spells out values, and notes whether it met one that it cannot see into."""

    def __init__(self) -> None:
        self.is_complete = True
        self._functions: dict[object, int] = {}

    def data(self, value: Any) -> Parts:
        """Spell out data. Stored models are named by this, so its spelling must not change."""
        if isinstance(value, tuple | list):
            yield f"{len(value)} {getattr(value, '_fields', '')}"
            for member in value:
                yield from self.data(member)
        elif isinstance(value, frozenset):
            yield from sorted(map(repr, value))
        elif isinstance(value, np.ndarray):
            yield f"{value.dtype} {value.shape}"
            yield value.tobytes()
        elif callable(value) or ismodule(value) or " at 0x" in (text := repr(value)):
            yield from self.constant(value)
        else:
            yield text

    def constant(self, value: Any) -> Parts:
        """Spell out a value that compiled code may hold."""
        if isinstance(value, enum.Enum):
            yield value.name
            yield from self._class(type(value))
        elif isinstance(value, _PRINTED + _PRINTED_TYPES):
            yield repr(value)
        elif isinstance(value, _CONTAINERS):
            yield from self._container(value)
        elif isinstance(value, types.CodeType):
            yield from (value.co_code, value.co_exceptiontable)
            counts = value.co_argcount, value.co_kwonlyargcount, value.co_flags
            yield repr((counts, value.co_varnames, value.co_freevars, value.co_names))
            yield from self.constant(value.co_consts)
        elif isinstance(value, types.FunctionType) or is_jitted(value):
            yield from self._function(value)
        elif isinstance(value, type):
            yield from self._class(value)
        elif ismodule(value):
            # Any attribute may be read of a module that is passed around.
            self.is_complete &= is_library(value)
            yield value.__name__
        else:
            yield from self._object(value)

    def _container(self, value: Any) -> Parts:
        yield from self._class(type(value))
        if isinstance(value, np.ndarray | np.generic):
            yield from self.data(np.asarray(value))
            return
        yield str(len(value))
        members = value.items() if isinstance(value, dict) else value
        for member in sorted(members, key=repr) if isinstance(value, set | frozenset) else members:
            yield from self.constant(member)

    def _function(self, function: Any) -> Parts:
        if function in self._functions:
            yield f"function {self._functions[function]}"
            return
        self._functions[function] = len(self._functions)
        if is_jitted(function):
            declared = function.nopython_signatures if has_declared_types(function) else ()
            options = function.targetoptions, function.locals, repr(declared)
            yield from self.constant((function.py_func, *options))
            return
        yield function.__qualname__
        if is_library(function) and function.__globals__.get("__name__") == function.__module__:
            yield function.__module__
            return
        if function.__module__ in _LOWERED:  # the cache keys on the source of these files
            return
        defaults = function.__defaults__, function.__kwdefaults__
        for part in (function.__code__, *defaults, *values_read(function, _is_whole)):
            yield from self.constant(part)
        for overload in overloads_of(function):
            if overload is None:
                self.is_complete = False
            else:
                yield from self.constant(overload)

    def _class(self, kind: type) -> Parts:
        yield kind.__qualname__
        if issubclass(kind, enum.Enum):
            yield str(issubclass(kind, int))
            yield from self.constant({name: one.value for name, one in kind.__members__.items()})
        elif issubclass(kind, tuple) and hasattr(kind, "_fields"):
            yield from self.constant((kind._fields, kind.__new__.__defaults__))
        else:
            self.is_complete &= _is_whole(kind)

    def _object(self, value: Any) -> Parts:
        """Spell out any other object by its state, unless numba has a way of its own to run it."""
        if isinstance(value, types.BuiltinFunctionType):
            yield f"{value.__module__} {value.__qualname__}"
            yield from self.constant(None if ismodule(value.__self__) else value.__self__)
        elif definition := intrinsic_definition(value):
            yield from self._function(definition)
        elif type(value).__module__.startswith("numba.") or hasattr(value, "_numba_type_"):
            self.is_complete = False
        else:
            try:
                yield pickle.dumps(value)
            except (TypeError, ValueError, AttributeError, pickle.PicklingError):
                if not callable(value):
                    cause = f"cannot use a global of type {type(value).__name__}"
                    raise InputError(f"a compiled function {cause}") from None
                self.is_complete = False


def _is_whole(value: Any) -> bool:
    """Return whether a value is spelt out in full, so that no attribute of it needs a look."""
    if ismodule(value):
        return is_library(value)
    if isinstance(value, type):
        is_ours = value.__module__.startswith("deduce.")
        return is_ours or is_library(value) or issubclass(value, enum.Enum | tuple | Exception)
    return callable(value) or isinstance(value, _PRINTED + _PRINTED_TYPES + _CONTAINERS)
