"""The dense chart. A relation has a grid for each column that some join scans along.

A line of a grid is the items that agree in all other columns: a bit for each that exists, and
beside that their values. Joining two lines on their shared variable is then a bitwise and.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from deduce.engine.chart import Bounds, cell_of, shape_of, volume
from deduce.kernels.jit import inline
from deduce.kernels.vector import Vector

_SHIFT, _LAST_BIT = 6, 63

STRATUM, STEP = range(2)
"""The places in the vector that says how far a sweep is."""

MOST_ROUNDS = 256


class Unsettled(Exception):
    """The values in a cell still changed after MOST_ROUNDS."""


class Grid(NamedTuple):
    """Line 0 is empty, and stands for all that are out of bounds."""

    shape: Vector  # of the lines' keys
    bits: Vector
    values: np.ndarray  # only set where the bit is
    least: int  # along a line, as is the size
    size: int
    words: int  # of `bits`, for each line


class Sums(NamedTuple):
    """The totals of one cell's items while rules add to them, by their other columns."""

    shape: Vector
    totals: Vector
    is_touched: Vector
    touched: Vector


def new_grid(across: Sequence[Bounds], along: Bounds, is_weighted: bool) -> Grid:
    """Return an empty grid."""
    lines, size = volume(across) + 1, volume([along])
    words = (size + _LAST_BIT) >> _SHIFT
    values = np.empty(lines * size * is_weighted)  # numpy asks for huge pages
    return Grid(shape_of(across), Vector(np.int64, lines * words), values, along[0], size, words)


def new_sums(bounds: Sequence[Bounds], zero: float) -> Sums:
    """Return totals that are all zero."""
    totals = Vector.of(np.full(volume(bounds), zero), np.float64)
    return Sums(shape_of(bounds), totals, Vector(np.uint8, len(totals)), Vector(np.int64))


def entries(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Return the items, as rows of a line's key and the place along it, and their values."""
    bits = np.unpackbits(grid.bits.array().astype("<i8").view(np.uint8), bitorder="little")
    lines, places = np.divmod(np.flatnonzero(bits), max(grid.words, 1) << _SHIFT)
    least, sizes = grid.shape.array().reshape(-1, 2).T
    keys = np.stack(np.unravel_index(lines - 1, np.maximum(sizes, 1)), axis=1) + least
    values = grid.values[lines * grid.size + places] if len(grid.values) else np.ones(len(keys))
    return np.column_stack([keys, places + grid.least]), values


@inline
def line_of(grid: Grid, key: Any) -> int:
    """Return the number of a line."""
    return cell_of(grid.shape, key) + 1


@inline
def bits_of(grid: Grid, line: int, word: int) -> int:
    """Return which of 64 places in a line have an item."""
    return grid.bits[line * grid.words + word]


@inline
def lowest(word: int, bits: int) -> int:
    """Return the place of the lowest bit that is set."""
    return (word << _SHIFT) + trailing_zeros(bits)


@inline
def without_lowest(bits: int) -> int:
    """Return the bits after the lowest that is set."""
    return np.int64(np.uint64(bits) & (np.uint64(bits) - np.uint64(1)))  # type: ignore[return-value]


@inline
def has(grid: Grid, line: int, place: int) -> bool:
    """Return whether there is an item at a place, which may be out of bounds."""
    return (
        0 <= place < grid.size
        and bits_of(grid, line, place >> _SHIFT) >> (place & _LAST_BIT) & 1 != 0
    )


@inline
def value_at(grid: Grid, line: int, place: int) -> float:
    """Return the value of an item that exists."""
    return grid.values[np.uint64(line * grid.size + place)]


@inline
def put(grid: Grid, key: Any, along: int, value: float) -> bool:
    """Enter an item, and return whether that changed the grid."""
    line, place = line_of(grid, key), along - grid.least
    is_changed = not has(grid, line, place)
    word = line * grid.words + (place >> _SHIFT)
    grid.bits[word] |= 1 << (place & _LAST_BIT)
    if len(grid.values):
        is_changed = is_changed or value_at(grid, line, place) != value
        grid.values[np.uint64(line * grid.size + place)] = value
    return is_changed


@inline
def touch(sums: Sums, key: Any) -> int:
    """Note that an item of this cell exists, and return where its total is."""
    slot = cell_of(sums.shape, key)
    if not sums.is_touched[slot]:
        sums.is_touched[slot] = True
        sums.touched.append(slot)
    return slot


@inline
def member(sums: Sums, slot: int, column: int, columns: int) -> int:
    """Return one member of the key that `touch` gave this slot for."""
    for later in range(columns - 1, column, -1):
        slot //= sums.shape[2 * later + 1]
    return sums.shape[2 * column] + (slot % sums.shape[2 * column + 1] if column else slot)


@inline
def reset(sums: Sums, zero: float) -> None:
    """Make all totals zero again."""
    while len(sums.touched):
        slot = sums.touched.pop()
        sums.is_touched[slot], sums.totals[slot] = False, zero
