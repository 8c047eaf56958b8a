"""A function on its way to the workers, and what comes back from them."""

import importlib
import io
import pickle
import sys
import threading
from collections.abc import Callable
from typing import Any

import cloudpickle  # type: ignore[import-untyped]
import numpy as np
from numba.extending import is_jitted

from deduce.io.errors import InputError
from deduce.io.mapped import FilePosition, map_any_size, place_of
from deduce.io.messages import LoggedResult, keep_messages

_opening = threading.Lock()


class Parcel:
    """A packed function. Each worker gets it once, and opens it once."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed
        self._function: Callable[[Any], Any] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (self._packed,)

    def __sizeof__(self) -> int:
        return len(self._packed)

    def answer(self, argument: bytes) -> LoggedResult:
        """Return what the function makes of a packed argument."""
        with _opening:
            if self._function is None:
                keep_messages()
                self._function = pickle.loads(self._packed)
        return LoggedResult.of(self._function, pickle.loads(argument))


def pack(value: object) -> bytes:
    """Return the value pickled, closures included. Mapped arrays and kernels go by name."""
    stream = io.BytesIO()
    _Packer(stream, pickle.HIGHEST_PROTOCOL).dump(value)
    return stream.getvalue()


class _Packer(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.size and (place := place_of(value)):
            size = place.path.stat().st_size
            return _mapped, (place, size, value.dtype, value.shape, value.strides)
        if is_jitted(value):  # numba's own way would lose the kernel cache
            module, name = value.py_func.__module__, value.py_func.__name__
            if getattr(sys.modules.get(module), name, None) is value:
                return _imported, (module, name)
        return super().reducer_override(value)


def _imported(module: str, name: str) -> Any:
    return getattr(importlib.import_module(module), name)


def _mapped(
    place: FilePosition,
    size: int,
    dtype: np.dtype,
    shape: tuple[int, ...],
    strides: tuple[int, ...],
) -> np.ndarray:
    if not place.path.is_file() or place.path.stat().st_size != size:
        raise InputError("a worker does not see this file; use a shared file system", place.path)
    whole = map_any_size(lambda mode: np.memmap(place.path, mode=mode))
    return np.ndarray(shape, dtype, whole, place.offset, strides)
