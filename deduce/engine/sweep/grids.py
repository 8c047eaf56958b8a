"""The dense chart. A relation has a grid for each column that some join scans along.

A line of a grid is the items that agree in all other columns: a bit for each that exists, and
beside that their values. Joining two lines on their shared variable is then a bitwise and.
Indices are unsigned here, because numba would otherwise test each for being negative.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy import uint64

from deduce.engine.chart import Bounds, Shape, cell_of, shape_of, volume
from deduce.kernels.jit import inline

WORD, _SHIFT, _LAST_BIT = 64, 6, 63

STRATUM, STEP = range(2)
"""The places in the vector that says how far a sweep is."""

MOST_ROUNDS = 256


class Unsettled(Exception):
    """The values in a cell still changed after MOST_ROUNDS."""


class Grid(NamedTuple):
    """Line 0 is empty, and stands for all that are out of bounds.

    A line gets room for values with its first item, so those in use lie close together.
    """

    shape: Shape  # of the lines' keys
    bits: np.ndarray  # by word, then by line
    ends: np.ndarray  # by line: where its values end, or 0; line 0 has the last end
    values: np.ndarray  # only set where the bit is
    least: int  # along a line, as is the size
    size: int


class Sums(NamedTuple):
    """The totals of one cell's items while rules add to them, in slots by their other columns."""

    shape: Shape
    totals: np.ndarray
    touched: np.ndarray  # a bit for each slot


def new_grid(across: Sequence[Bounds], along: Bounds, is_weighted: bool) -> Grid:
    """Return an empty grid."""
    lines, size = volume(across) + 1, volume([along])
    bits, ends = np.zeros((_words(size), lines), np.int64), np.zeros(lines * is_weighted, np.int32)
    return Grid(shape_of(across), bits, ends, np.empty(len(ends) * size), along[0], size)


def new_sums(bounds: Sequence[Bounds], zero: float) -> Sums:
    """Return totals that are all zero."""
    slots = volume(bounds)
    return Sums(shape_of(bounds), np.full(slots, zero), np.zeros(_words(slots), np.int64))


def _words(bits: int) -> int:
    return (bits + _LAST_BIT) >> _SHIFT


def entries(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Return the items, as rows of a line's key and the place along it, and their values."""
    octets = np.ascontiguousarray(grid.bits.T, "<i8").view(np.uint8)
    lines, places = np.unpackbits(octets, axis=1, bitorder="little").nonzero()
    offsets = np.unravel_index(lines - 1, [max(size, 1) for size in grid.shape[1::2]])
    keys = np.column_stack([*offsets, places]) + np.array([*grid.shape[::2], grid.least])
    if not len(grid.ends):
        return keys, np.ones(len(keys))
    return keys, grid.values[grid.ends[lines] - grid.size + places]


@inline
def line_of(grid: Grid, key: Any) -> int:
    """Return the number of a line."""
    return cell_of(grid.shape, key) + 1


@inline
def bits_of(grid: Grid, line: int, word: int) -> int:
    """Return which of 64 places in a line have an item."""
    return grid.bits[uint64(word), uint64(line)]


@inline
def lowest(word: int, bits: int) -> int:
    """Return the place of the lowest bit that is set."""
    return (word << _SHIFT) + trailing_zeros(bits)


@inline
def without_lowest(bits: int) -> int:
    """Return the bits after the lowest that is set."""
    return np.int64(uint64(bits) & (uint64(bits) - uint64(1)))  # type: ignore[return-value]


@inline
def has(grid: Grid, line: int, place: int) -> int:
    """Return 1 if there is an item at a place, which may be out of bounds, and else 0."""
    if uint64(place) >= uint64(grid.size):
        return 0
    return bits_of(grid, line, place >> _SHIFT) >> (place & _LAST_BIT) & 1


@inline
def start_of(grid: Grid, line: int) -> int:
    """Return where the values of a line that has items start."""
    return grid.ends[uint64(line)] - grid.size


@inline
def value_at(grid: Grid, start: int, place: int) -> float:
    """Return the value of an item that exists, given the `start_of` its line."""
    return grid.values[uint64(start + place)]


@inline
def differs(grid: Grid, line: int, place: int, value: float) -> bool:
    """Return whether `put` would change the grid."""
    if not has(grid, line, place):
        return True
    return len(grid.ends) > 0 and value_at(grid, start_of(grid, line), place) != value


@inline
def put(grid: Grid, line: int, place: int, value: float) -> None:
    """Enter an item."""
    grid.bits[uint64(place >> _SHIFT), uint64(line)] |= 1 << (place & _LAST_BIT)
    if len(grid.ends):
        if not grid.ends[uint64(line)]:
            grid.ends[0] = grid.ends[uint64(line)] = grid.ends[0] + grid.size
        grid.values[uint64(start_of(grid, line) + place)] = value


@inline
def touch(sums: Sums, key: Any) -> Any:
    """Note that an item of this cell exists, and return its slot. It is proved to have one."""
    slot = 0
    for column in range(len(key)):
        slot = slot * sums.shape[2 * column + 1] + key[column] - sums.shape[2 * column]
    sums.touched[uint64(slot >> _SHIFT)] |= 1 << (slot & _LAST_BIT)
    return uint64(slot)


@inline
def member(sums: Sums, slot: int, column: int) -> int:
    """Return one member of the key that `touch` gave this slot for."""
    for later in range(len(sums.shape) // 2 - 1, column, -1):
        slot //= sums.shape[2 * later + 1]
    return sums.shape[2 * column] + (slot % sums.shape[2 * column + 1] if column else slot)


@inline
def reset(sums: Sums, zero: float) -> None:
    """Make all totals zero again."""
    for word in range(len(sums.touched)):
        if sums.touched[word]:
            sums.touched[word] = 0
            for slot in range(word << _SHIFT, min((word + 1) << _SHIFT, len(sums.totals))):
                sums.totals[uint64(slot)] = zero
