"""An array on disk that grows at its end and is read in parts, so it need not fit in memory."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from deduce.io.errors import InputError


class ArrayFile:
    """A .npy file. numpy pads a header so that its length is the same for any number of rows."""

    def __init__(self, path: Path, first: np.ndarray) -> None:
        """Make the file, with its first rows. They may be none, and show what a row is like."""
        self.path, self._dtype, self._row, self._rows = path, first.dtype, first.shape[1:], 0
        self._row_bytes = int(np.prod(self._row)) * first.itemsize
        path.write_bytes(b"")
        self.extend(first)

    def __len__(self) -> int:
        return self._rows

    def extend(self, rows: np.ndarray) -> None:
        """Add rows at the end."""
        self._rows += len(rows)
        shape, descr = (self._rows, *self._row), npy.dtype_to_descr(self._dtype)
        with self.path.open("r+b") as stream:
            header = {"descr": descr, "fortran_order": False, "shape": shape}
            npy.write_array_header_1_0(stream, header)
            self._offset = stream.tell()
            stream.seek(0, 2)
            stream.write(np.ascontiguousarray(rows, self._dtype).ravel().view(np.uint8).data)

    def read(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Return a copy of the rows from `start` up to `stop`."""
        stop = self._rows if stop is None else min(stop, self._rows)
        rows = np.empty((stop - start, *self._row), self._dtype)
        if rows.size:
            with self.path.open("rb") as stream:
                stream.seek(self._offset + int(start) * self._row_bytes)
                if stream.readinto(rows.ravel().view(np.uint8).data) != rows.nbytes:
                    raise InputError("cut short while it was in use", self.path)
        return rows

    def pieces(self, size: int) -> Iterator[np.ndarray]:
        """Yield all rows, so many at a time."""
        return (self.read(start, start + size) for start in range(0, self._rows, size))
