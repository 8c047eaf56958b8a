"""The hash table: it numbers distinct keys 0, 1, 2, ... in order of arrival.

Values belong in arrays beside it, indexed by those numbers. A key is a tuple or an array of
integers. The keys of a `Table` have one length, those of `Sequences` any. A slot holds 31 bits of
the key's hash above its number plus one, so most misses, and all growth, never touch the keys.
`find` also works on a table whose vectors were replaced by arrays, mapped ones included.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from deduce.kernels.jit import inline, subroutine
from deduce.kernels.native import uniform, wrapping_product
from deduce.kernels.vector import Vector

ABSENT = -1
_FIRST_SLOTS = 16
_LOW_32 = (1 << 32) - 1
_ODD = 0x2545F4914F6CDD1D


class Table(NamedTuple):
    """Key number n is `keys[n * width : (n + 1) * width]`."""

    slots: Any
    keys: Any


class Sequences(NamedTuple):
    """Key number n is `row(sequences, n)`, a view that is valid until the next key is added."""

    slots: Any
    values: Any
    starts: Any


def new_table(dtype: DTypeLike = np.int32) -> Table:
    """Return an empty table whose keys' members fit the dtype."""
    return Table(Vector(np.int64, _FIRST_SLOTS), Vector(dtype))


def new_sequences(dtype: DTypeLike = np.int32) -> Sequences:
    """Return an empty table for keys of any length."""
    return Sequences(Vector(np.int64, _FIRST_SLOTS), Vector(dtype), Vector(np.int64, 1))


@inline
def hash_key(key: Any) -> int:
    """Return 31 well-mixed bits."""
    mixed = len(key)
    for index in range(len(key)):
        mixed = wrapping_product(mixed ^ int(key[index]), _ODD)
        mixed ^= mixed >> 29
    return wrapping_product(mixed, _ODD) >> 32


@inline
def find(table: Table, key: Any) -> int:
    """Return the key's number, or ABSENT."""
    key = uniform(key)
    return _number(table.slots[_probe(table.slots, table.keys, None, key, hash_key(key))])


@inline
def intern(table: Table, key: Any) -> int:
    """Return the key's number, giving it the next one if it is new."""
    key = uniform(key)
    tag = hash_key(key)
    slot = _probe(table.slots, table.keys, None, key, tag)
    number = _number(table.slots[slot])
    if number == ABSENT:
        number = append_key(table.keys, key) // len(key)
        _occupy(table.slots, slot, tag, number)
    return number


@inline
def find_sequence(table: Sequences, key: Any) -> int:
    """Return the key's number, or ABSENT."""
    return _number(table.slots[_probe(table.slots, table.values, table.starts, key, hash_key(key))])


@subroutine
def intern_sequence(table: Sequences, key: Any) -> int:
    """Return the key's number, giving it the next one if it is new. The key is no view of it."""
    tag = hash_key(key)
    slot = _probe(table.slots, table.values, table.starts, key, tag)
    number = _number(table.slots[slot])
    if number == ABSENT:
        number = len(table.starts) - 1
        table.starts.append(append_key(table.values, key) + len(key))
        _occupy(table.slots, slot, tag, number)
    return number


@inline
def clear(table: Table) -> None:
    """Empty the table and keep its slots."""
    slots = len(table.slots)
    table.slots.resize(0)
    table.slots.resize(slots)
    table.keys.resize(0)


@inline
def append_key(keys: Vector, key: Any) -> int:
    """Add the key's members to a vector, and return where they start."""
    start = len(keys)
    keys.resize(start + len(key))
    for index in range(len(key)):
        keys[start + index] = key[index]
    return start


@inline
def _number(entry: int) -> int:
    return (entry & _LOW_32) - 1


@inline
def _probe(slots: Any, keys: Any, starts: Any, key: Any, tag: int) -> int:
    """Return the slot that holds the key, or else the empty slot where it belongs."""
    mask = len(slots) - 1
    slot = tag & mask
    while slots[slot] != 0:
        if slots[slot] >> 32 == tag:
            number = _number(slots[slot])
            if starts is None:
                start, same = number * len(key), True
            else:
                start = starts[number]
                same = starts[number + 1] - start == len(key)
            for index in range(len(key)):
                same = same and keys[start + index] == key[index]
            if same:
                break
        slot = (slot + 1) & mask
    return slot


@subroutine
def _occupy(slots: Vector, slot: int, tag: int, number: int) -> None:
    """Fill a slot, then double the slots, in place, until at most half can be in use."""
    slots[slot] = tag << 32 | (number + 1)
    while 2 * (number + 1) > len(slots):
        old = len(slots)
        slots.resize(3 * old)
        for slot in range(old):
            slots[2 * old + slot], slots[slot] = slots[slot], 0
        for moved in range(2 * old, 3 * old):
            if slots[moved] != 0:
                slot = (slots[moved] >> 32) & (2 * old - 1)
                while slots[slot] != 0:
                    slot = (slot + 1) & (2 * old - 1)
                slots[slot] = slots[moved]
        slots.resize(2 * old)
