"""The growable buffer."""

import ctypes
import functools
import sys
from typing import Any

import numba
import numpy as np
from numba.extending import typeof_impl
from numpy.typing import ArrayLike, DTypeLike

from deduce.kernels.native import VectorType

_reallocate = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t)(
    ("PyMem_RawRealloc", ctypes.pythonapi)
)
_allocate_zeros = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_size_t, ctypes.c_size_t)(
    ("PyMem_RawCalloc", ctypes.pythonapi)
)
_free = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(("PyMem_RawFree", ctypes.pythonapi))


class Vector(ctypes.Structure):
    """A list of numbers that kernels can grow, with no GIL and no reference counts.

    Python makes and owns it. Kernels may use `len`, indexing (never negative), `append`, `pop`,
    `resize` and `part`, and read integers of any width as int64.
    """

    _fields_ = (("data", ctypes.c_void_p), ("size", ctypes.c_int64), ("capacity", ctypes.c_int64))
    dtype: np.dtype
    _pointer: Any  # the ctypes type of `data`

    def __new__(cls, dtype: DTypeLike, size: int = 0) -> "Vector":
        return super().__new__(_class_for(np.dtype(dtype)))

    def __init__(self, dtype: DTypeLike, size: int = 0) -> None:
        self.address = ctypes.addressof(self)
        if size:  # pages of zeros cost nothing until they are touched
            self.data = _allocate_zeros(size, self.dtype.itemsize)
            if not self.data:
                raise MemoryError("out of memory")
            self.size = self.capacity = size

    @classmethod
    def of(cls, values: ArrayLike, dtype: DTypeLike) -> "Vector":
        """Return a vector with a copy of the values."""
        flat = np.asarray(values, dtype).ravel()
        vector = cls(dtype, len(flat))
        if len(flat):
            vector.array()[:] = flat
        return vector

    def __del__(self, free: Any = _free) -> None:  # the default outlives the module's globals
        free(self.data)

    def __reduce__(self) -> tuple[Any, ...]:
        return Vector.of, (self.array().copy(), self.dtype)

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return self.array()[index]
        return self._members[index] if 0 <= index < self.size else self.array()[index].item()

    def __setitem__(self, index: int, value: Any) -> None:
        try:
            if 0 <= index < self.size:
                self._members[index] = value
                return
        except (TypeError, ValueError):  # a slice or an array, or a float among integers
            pass
        self.array()[index] = value

    @functools.cached_property
    def _members(self) -> Any:
        """A typed pointer that lives in the header, so it follows the data when that moves."""
        return self._pointer.from_address(self.address)

    def append(self, value: Any) -> None:
        """Add a value at the end."""
        size = self.size
        if size < self.capacity:
            self.size = size + 1
        else:
            self.resize(size + 1)
        self[size] = value

    def pop(self) -> Any:
        """Remove and return the last value."""
        value = self[self.size - 1]
        self.size -= 1
        return value

    def resize(self, size: int) -> None:
        """Cut the vector to a size, or fill it up to that size with zeros."""
        width = self.dtype.itemsize
        if size > self.capacity:
            capacity = int(size) + self.capacity
            data = _reallocate(self.data, capacity * width)
            if not data:
                raise MemoryError("out of memory")
            self.data, self.capacity = data, capacity
        if size > self.size:
            ctypes.memset(self.data + self.size * width, 0, int(size - self.size) * width)
        self.size = size

    def part(self, start: int, stop: int) -> np.ndarray:
        """Return a part as an array, which is valid until the vector next grows."""
        return self.array()[start:stop]

    def array(self) -> np.ndarray:
        """Return the whole as an array that keeps the vector alive; valid until it next grows."""
        if not self.size:
            return np.empty(0, self.dtype)
        memory: Any = _Memory.from_address(self.data)
        memory.owner = self
        return np.frombuffer(memory, self.dtype, self.size)


@functools.cache
def _class_for(dtype: np.dtype) -> type[Vector]:
    """numba recognises a buffer by its class without calling Python, so each dtype has one."""
    pointer = ctypes.POINTER(np.ctypeslib.as_ctypes_type(dtype))
    kind = type("Vector", (Vector,), {"dtype": dtype, "_pointer": pointer})
    numba_type = VectorType(numba.from_dtype(dtype))
    typeof_impl.register(kind, lambda vector, context: numba_type)
    return kind


class _Memory(ctypes.Array):
    """Shows numpy a vector's memory. numpy is told the size, so one type serves for all."""

    _type_, _length_ = ctypes.c_char, sys.maxsize
    owner: Vector
