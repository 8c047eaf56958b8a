"""Strings of bytes, as the rows of a `Ragged` of uint8: sorting them, and copying some."""

from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import Ragged, row, row_count, starts_of
from deduce.kernels.table import append_key, hash_key
from deduce.kernels.vector import Vector

_STEP = 7  # the bytes in a digit; its low three bits say how many of them the string has
_DIGIT = (1 << 8 * _STEP + 3) - 1


class _Sorting(NamedTuple):
    order: np.ndarray
    digits: np.ndarray  # of the string in each place, at the depth that its range has reached
    is_first: np.ndarray


def sort_strings(strings: Ragged) -> tuple[np.ndarray, np.ndarray]:
    """Return the strings' numbers in lexicographic order, and where each run of equals starts."""
    count = row_count(strings)
    sorting = _Sorting(np.arange(count), np.empty(count, np.int64), np.zeros(count, np.bool_))
    if count:
        _sort(strings, sorting, Vector(np.int64))
    return sorting.order, np.flatnonzero(sorting.is_first)


def take_strings(strings: Ragged, numbers: np.ndarray) -> Ragged:
    """Do what `take_rows` does, without an index for each byte."""
    return substrings(strings.values, strings.starts[numbers], strings.starts[numbers + 1])


def substrings(text: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> Ragged:
    """Return copies of these parts of the text."""
    packed = starts_of(stops - starts)
    strings = Ragged(packed, np.empty(packed[-1], np.uint8))
    _copy(text, np.ascontiguousarray(starts), strings)
    return strings


@kernel
def _copy(text: np.ndarray, starts: np.ndarray, strings: Ragged) -> None:
    for number in range(len(starts)):
        string, original = row(strings, number), text[starts[number] :]
        for index in range(len(string)):
            string[index] = original[index]


@kernel
def _sort(strings: Ragged, sorting: _Sorting, stack: Vector) -> None:
    """Multikey quicksort (Bentley and Sedgewick 1997) on cached digits."""
    _load_digits(strings, sorting, 0, len(sorting.order), 0)
    append_key(stack, (0, len(sorting.order), 0))
    while len(stack):
        depth, high, low = stack.pop(), stack.pop(), stack.pop()
        while high - low > 1:
            pivot = sorting.digits[low + (hash_key((low, high)) * (high - low) >> 31)]
            equal = _partition(sorting, low, high, pivot)
            greater = _partition(sorting, equal, high, pivot + 1)
            if low < equal:
                append_key(stack, (low, equal, depth))
            if greater < high:
                append_key(stack, (greater, high, depth))
            low, high, depth = equal, greater, depth + _STEP
            if high - low == 1 or pivot & _STEP < _STEP:
                break
            _load_digits(strings, sorting, low, high, depth)
        sorting.is_first[low] = True


@inline
def _load_digits(strings: Ragged, sorting: _Sorting, low: int, high: int, depth: int) -> None:
    for place in range(low, high):
        rest, digit = row(strings, sorting.order[place])[depth:], 0
        if len(rest) > _STEP:  # the compiler makes one load of these eight
            for index in range(_STEP + 1):
                digit = digit << 8 | rest[index]
            sorting.digits[place] = (digit >> 5) & _DIGIT | _STEP
        else:
            for byte in rest:
                digit = digit << 8 | byte
            sorting.digits[place] = digit << 8 * (_STEP - len(rest)) + 3 | len(rest)


@inline
def _partition(sorting: _Sorting, low: int, high: int, bound: int) -> int:
    """Move the digits below the bound to the front, with no branch; return where they end."""
    order, digits, _ = sorting
    for place in range(low, high):
        number, digit = order[place], digits[place]
        order[place], digits[place] = order[low], digits[low]
        order[low], digits[low] = number, digit
        low += digit < bound
    return low
