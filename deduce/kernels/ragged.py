"""Rows of different lengths in two flat arrays."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from deduce.kernels.jit import inline
from deduce.kernels.native import row as row
from deduce.kernels.vector import Vector


class Ragged(NamedTuple):
    """Row n is `values[starts[n] : starts[n + 1]]`; `starts` is int64.

    Both are arrays, or both are vectors while a kernel adds rows.
    """

    starts: Any
    values: Any


def ragged(rows: Sequence[Sequence[int]], dtype: DTypeLike = np.int32) -> Ragged:
    """Return the rows packed."""
    values = np.fromiter(itertools.chain.from_iterable(rows), dtype)
    return Ragged(starts_of([len(members) for members in rows]), values)


def new_ragged(dtype: DTypeLike = np.int32) -> Ragged:
    """Return no rows, in vectors: append a row's values, then call `end_row`."""
    return Ragged(Vector(np.int64, 1), Vector(dtype))


@inline
def end_row(rows: Ragged) -> None:
    """Make the values appended since the last row a row."""
    rows.starts.append(len(rows.values))


def as_arrays(rows: Ragged) -> Ragged:
    """Return rows that a kernel has finished adding, as arrays."""
    return Ragged(rows.starts.array(), rows.values.array())


def starts_of(lengths: ArrayLike) -> np.ndarray:
    """Return where rows of these lengths start, and where the last one ends."""
    return np.concatenate([np.zeros(1, np.int64), np.cumsum(lengths, dtype=np.int64)])


@inline
def row_count(rows: Ragged) -> int:
    """Return the number of rows."""
    return len(rows.starts) - 1


def members(starts: np.ndarray, numbers: np.ndarray) -> Ragged:
    """Return, for each of the numbered rows, the positions `starts[n] .. starts[n + 1] - 1`."""
    first = starts[numbers].astype(np.int64)
    lengths = starts[numbers + 1] - first
    packed = starts_of(lengths)
    return Ragged(packed, np.repeat(first - packed[:-1], lengths) + np.arange(packed[-1]))


def take_rows(rows: Ragged, numbers: np.ndarray) -> Ragged:
    """Return a copy of the numbered rows, in that order."""
    starts, positions = members(rows.starts, numbers)
    return Ragged(starts, rows.values[positions])


def join_rows(parts: Sequence[Ragged]) -> Ragged:
    """Return the rows of all parts, one part after the other."""
    lengths = np.concatenate([np.diff(part.starts) for part in parts])
    return Ragged(starts_of(lengths), np.concatenate([part.values for part in parts]))


def are_starts(starts: np.ndarray, total: int) -> bool:
    """Return whether the array cuts `total` values into rows, so that kernels may trust it."""
    if not len(starts):
        return False
    return bool(starts[0] == 0 and starts[-1] == total and (starts[1:] >= starts[:-1]).all())
