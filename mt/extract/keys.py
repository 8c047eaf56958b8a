"""Rules as strings of bytes that sort as the rules do: by source, signature, target and links.

Each number is written with the digits 1 to 255, in its column's width, and a 0 ends a column.
"""

from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import kernel
from deduce.kernels.ragged import Ragged, row, row_count, starts_of
from deduce.kernels.strings import substrings
from mt.extract.rules import Rules

SOURCE, SIGNATURE, TARGET, LINKS = range(4)
_BASE = 255


class Coding(NamedTuple):
    """How a column's numbers are written."""

    least: int
    width: int

    @classmethod
    def between(cls, least: int, most: int) -> "Coding":
        """Return the narrowest coding of these numbers."""
        return cls(least, next(width for width in range(1, 6) if most - least < _BASE**width))


Codings = tuple[Coding, Coding, Coding, Coding]


def pack(rules: Rules, codings: Codings) -> Ragged:
    """Return each rule's key."""
    columns = list(zip(rules, codings, strict=True))
    starts = starts_of(sum(np.diff(rows.starts) * coding.width + 1 for rows, coding in columns))
    text, cursors = np.empty(starts[-1], np.uint8), starts[:-1].copy()
    for rows, coding in columns:
        _write(rows, coding, text, cursors)
    return Ragged(starts, text)


def unpack(keys: Ragged, codings: Codings) -> Rules:
    """Return the rules that have these keys."""
    columns, bounds = [], _column_bounds(keys)
    for number, coding in enumerate(codings):
        firsts, stops = bounds[number : number + 2]
        starts = starts_of((stops - firsts - 1) // coding.width)
        columns.append(Ragged(starts, np.empty(starts[-1], np.int32)))
        _read(keys.values, firsts, coding, columns[-1])
    return Rules(*columns)


def columns_of(keys: Ragged, first: int, last: int) -> Ragged:
    """Return the part of each key from one column to another."""
    bounds = _column_bounds(keys)
    return substrings(keys.values, bounds[first], bounds[last + 1])


def source_of(key: bytes) -> bytes:
    """Return a string that sorts before all keys with this source side, and after lesser ones."""
    return key[: key.index(0) + 1]


def first_changes(keys: Ragged) -> np.ndarray:
    """Return the first column in which each key differs from the one before."""
    columns = np.zeros(row_count(keys), np.int8)
    _count_equal_columns(keys, columns)
    return columns


def _column_bounds(keys: Ragged) -> list[np.ndarray]:
    """Return for each column where it starts in each key, and then where the keys end."""
    ends = np.flatnonzero(keys.values == 0).reshape(-1, len(Rules._fields))
    return [keys.starts[:-1], *(column + 1 for column in ends.T)]


@kernel
def _write(rows: Ragged, coding: Coding, text: np.ndarray, cursors: np.ndarray) -> None:
    for number in range(len(cursors)):
        cursor = cursors[number]
        for value in row(rows, number):
            rest = max(value - coding.least, 0)  # so that the compiler divides without a sign
            for place in range(coding.width - 1, 0, -1):
                text[cursor + place], rest = rest % _BASE + 1, rest // _BASE
            text[cursor], cursor = rest + 1, cursor + coding.width
        text[cursor], cursors[number] = 0, cursor + 1


@kernel
def _read(text: np.ndarray, firsts: np.ndarray, coding: Coding, rows: Ragged) -> None:
    for number in range(len(firsts)):
        values, cursor = row(rows, number), firsts[number]
        for index in range(len(values)):
            value = 0
            for _ in range(coding.width):
                value, cursor = value * _BASE + text[cursor] - 1, cursor + 1
            values[index] = value + coding.least


@kernel
def _count_equal_columns(keys: Ragged, columns: np.ndarray) -> None:
    for number in range(1, len(columns)):
        key, previous = row(keys, number), row(keys, number - 1)
        for index in range(min(len(key), len(previous))):
            if key[index] != previous[index]:
                break
            columns[number] += key[index] == 0
