"""Arrays that are views of a mapped file: where they lie, and reading them in bounded memory."""

import errno
import mmap
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

_PIECE = 1 << 18  # rows


class FilePosition(NamedTuple):
    """Where an array starts in a file."""

    path: Path
    offset: int


def map_any_size(open_map: Callable[[Any], np.ndarray]) -> np.ndarray:
    """Return the map that a function opens, given numpy's mode; copy-on-write if that can be had.

    Linux refuses that for a file larger than memory. Such a one is mapped read-only and passed off
    as writable, since numba would compile every kernel anew for it. A write to it is fatal.
    """
    try:
        return np.asarray(open_map("c"))
    except OSError as error:
        if error.errno != errno.ENOMEM:
            raise
    whole = open_map("r")
    interface = whole.__array_interface__ | {"data": (whole.ctypes.data, False)}
    return np.asarray(types.SimpleNamespace(base=whole, __array_interface__=interface))


def place_of(array: np.ndarray) -> FilePosition | None:
    """Return where the array lies, or None if it is in memory."""
    if (whole := _mapping_of(array)) is None or whole.filename is None:
        return None
    return FilePosition(Path(whole.filename), whole.offset + array.ctypes.data - whole.ctypes.data)


def release(*arrays: np.ndarray) -> None:
    """Give back the pages of the files behind any of these; they are read again when needed.

    So what was written to a copy-on-write map is lost.
    """
    for whole in map(_mapping_of, arrays):
        if whole is not None and isinstance(whole.base, mmap.mmap) and hasattr(mmap, "MADV_NORMAL"):
            whole.base.madvise(mmap.MADV_DONTNEED)


def pieces_of(array: np.ndarray, overlap: int = 0) -> Iterator[np.ndarray]:
    """Yield the rows a piece at a time, so that a mapped file is never resident as a whole."""
    for span in spans_of(len(array), array):
        yield array[span.start : span.stop + overlap]


def spans_of(count: int, *arrays: np.ndarray) -> Iterator[slice]:
    """Yield slices that cover `count` rows, and `release` the arrays after each."""
    for start in range(0, count, _PIECE):
        yield slice(start, min(start + _PIECE, count))
        if count > _PIECE:
            release(*arrays)


def _mapping_of(array: np.ndarray) -> np.memmap | None:
    owner: object = array
    while (base := getattr(owner, "base", None)) is not None:
        if isinstance(base, mmap.mmap):
            return owner if isinstance(owner, np.memmap) else None
        owner = base
    return None
