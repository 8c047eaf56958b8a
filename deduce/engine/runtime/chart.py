"""The agenda's chart: the items of each relation, and indexes by some arguments."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from deduce.kernels.jit import inline
from deduce.kernels.table import ABSENT, Table, append_key, find, intern, new_table
from deduce.kernels.tiers import tiered
from deduce.kernels.vector import Vector
from deduce.plan.shapes import NOTHING, Bounds, extent

Shape = tuple[int, ...]
"""For each column of a dense grid: its least code, how many there are, and its stride."""


class Rows(NamedTuple):
    """Numbers distinct keys in order of arrival.

    Keys within the expected bounds are found in a dense grid, and all others by hashing, so the
    bounds are a guess that only speed depends on. A key with no columns is written `(0,)`.
    """

    table: Table  # holds every key, but has slots only for those outside the grid
    grid: Vector  # a key's number plus one
    shape: Vector  # a `Shape`, but of one type for any number of columns


class Relation(NamedTuple):
    """Items by their arguments."""

    rows: Rows  # whose grid holds an item's node plus one
    nodes: Vector  # by row


class Index(NamedTuple):
    """A relation's rows by the values of some columns, as linked lists."""

    buckets: Rows  # whose grid holds the first row plus one
    first: Vector  # by the number of a key outside the grid
    following: Vector  # by row


def shape_of(bounds: Sequence[Bounds]) -> Shape:
    """Return the shape of the keys within the bounds.

    The widest column is contiguous. Items of one position then lie together, on few pages.
    """
    counts = list(map(extent, bounds or [(0, 0)]))
    strides, stride = [0] * len(counts), 1
    for column in sorted(range(len(counts)), key=lambda column: (-counts[column], column)):
        strides[column], stride = stride, stride * counts[column]
    leasts = [least for least, _ in bounds] or [0]
    return tuple(itertools.chain(*zip(leasts, counts, strides, strict=True)))


def volume(bounds: Sequence[Bounds]) -> int:
    """Return how many keys lie within the bounds."""
    return math.prod(map(extent, bounds))


def new_rows(bounds: Sequence[Bounds], most_cells: int) -> Rows:
    """Return no rows; with a grid if the bounds span no more than `most_cells`."""
    if not 0 < volume(bounds) <= most_cells:
        bounds = [NOTHING] * len(bounds)
    shape = Vector.of(shape_of(bounds), np.int64)
    return Rows(new_table(np.int64), Vector(np.int32, volume(bounds)), shape)


def new_index(bounds: Sequence[Bounds], most_cells: int) -> Index:
    """Return an empty index whose key has these bounds."""
    return Index(new_rows(bounds, most_cells), Vector(np.int32), Vector(np.int32))


def keys_of(rows: Rows) -> np.ndarray:
    """Return all keys, one a row."""
    return rows.table.keys.array().reshape(-1, len(rows.shape) // 3)


@inline
def cell_of(shape: Shape | Vector, key: Any) -> int:
    """Return a key's place in a dense grid of this shape, or ABSENT if it lies outside."""
    cell = 0
    for column in range(len(key)):
        offset, count = key[column] - shape[3 * column], shape[3 * column + 1]
        if (offset < 0) | (offset >= count):
            return ABSENT
        cell += offset * shape[3 * column + 2]
    return cell


@inline
def find_row(rows: Rows, key: Any) -> int:
    """Return the key's number, or ABSENT."""
    cell = cell_of(rows.shape, key)
    return find(rows.table, key) if cell == ABSENT else rows.grid[cell] - 1


@inline
def add_row(rows: Rows, key: Any) -> int:
    """Return the key's number, giving it the next one if it is new."""
    cell = cell_of(rows.shape, key)
    if cell == ABSENT:
        return intern(rows.table, key)
    if rows.grid[cell] == 0:
        rows.grid[cell] = append_key(rows.table.keys, key) // len(key) + 1
    return rows.grid[cell] - 1


@inline
def find_item(relation: Relation, key: Any) -> int:
    """Return the node of the item that has these arguments, or ABSENT."""
    return _value_of(relation.rows, relation.nodes, key)


@inline
def first_row(index: Index, key: Any) -> int:
    """Return the first row that has this key, or ABSENT; `index.following` gives the others."""
    return _value_of(index.buckets, index.first, key)


@inline
def _value_of(rows: Rows, outside: Vector, key: Any) -> int:
    """The grid holds a key's value plus one, and `outside` those of the keys that are hashed."""
    cell = cell_of(rows.shape, key)
    if cell != ABSENT:
        return rows.grid[cell] - 1
    number = find(rows.table, key)
    return ABSENT if number == ABSENT else outside[number]


@inline
def file_row(index: Index, key: Any, row: int) -> None:
    """Put a row first among those that have this key."""
    while len(index.following) <= row:
        index.following.append(ABSENT)
    cell = cell_of(index.buckets.shape, key)
    if cell != ABSENT:
        index.following[row], index.buckets.grid[cell] = index.buckets.grid[cell] - 1, row + 1
        return
    bucket = intern(index.buckets.table, key)
    if bucket == len(index.first):
        index.first.append(ABSENT)
    index.following[row], index.first[bucket] = index.first[bucket], row


@tiered
def add_rows(rows: Rows, keys: np.ndarray, numbers: np.ndarray) -> None:
    """Number many keys, which stand one after the other."""
    width = len(rows.shape) // 3
    for place in range(len(numbers)):
        numbers[place] = add_row(rows, keys[width * place : width * (place + 1)])


@tiered
def find_items(relation: Relation, keys: np.ndarray, nodes: np.ndarray) -> None:
    """Look up many items, whose keys stand one after the other."""
    width = len(relation.rows.shape) // 3
    for place in range(len(nodes)):
        nodes[place] = find_item(relation, keys[width * place : width * (place + 1)])


def flat_keys(columns: Sequence[np.ndarray], count: int) -> np.ndarray:
    """Return keys, given by column, one after the other."""
    return np.column_stack(columns).ravel() if len(columns) else np.zeros(count, np.int64)
