import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from deduce.kernels.heap import is_empty, new_heap, pop, push
from deduce.kernels.jit import kernel
from deduce.kernels.ragged import are_starts, join_rows, ragged, row, row_count, take_rows
from deduce.kernels.table import (
    ABSENT,
    Table,
    find,
    intern,
    intern_sequence,
    new_sequences,
    new_table,
)
from deduce.kernels.vector import Vector

rows_of_integers = st.lists(st.lists(st.integers(-2, 2), max_size=4), max_size=80)


def first_seen_numbers(keys):
    numbers = {}
    return [numbers.setdefault(tuple(key), len(numbers)) for key in keys]


def unpacked(rows):
    return [row(rows, n).tolist() for n in range(row_count(rows))]


@kernel
def _squares(vector, count):
    for n in range(count):
        vector.append(n * n)
    last = vector.pop()
    vector.resize(count + 1)
    return last, vector.part(2, 4)[1]


def test_a_kernel_grows_a_vector_and_new_places_are_zero():
    vector = Vector(np.int32)
    assert _squares(vector, 1000) == (999**2, 9)
    assert vector.array().tolist() == [n * n for n in range(999)] + [0, 0]


def test_an_array_outlives_its_vector():
    array = Vector.of(range(100_000), np.int64).array()
    Vector.of(np.ones(100_000), np.int64)
    assert array.tolist() == list(range(100_000))


@kernel
def _intern_pairs(table, pairs, numbers):
    for n in range(len(pairs)):
        numbers.append(intern(table, (pairs[n, 0], pairs[n, 1] + 0)))


@given(st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), max_size=300))
def test_a_table_numbers_keys_like_a_dict_and_is_read_as_arrays(pairs):
    table, numbers = new_table(), Vector(np.int64)
    _intern_pairs(table, np.array(pairs, np.int32).reshape(-1, 2), numbers)
    assert numbers.array().tolist() == first_seen_numbers(pairs)
    frozen = Table(table.slots.array(), table.keys.array())
    assert [find(frozen, pair) for pair in pairs] == first_seen_numbers(pairs)
    assert find(frozen, (10, 10)) == ABSENT


@kernel
def _intern_rows(table, rows, numbers):
    for n in range(row_count(rows)):
        numbers.append(intern_sequence(table, row(rows, n)))


@given(rows_of_integers)
def test_sequences_of_any_length_are_numbered_like_a_dict(rows):
    table, numbers = new_sequences(), Vector(np.int64)
    _intern_rows(table, ragged(rows), numbers)
    assert numbers.array().tolist() == first_seen_numbers(rows)
    assert [row(table, n).tolist() for n in numbers.array()] == rows


@kernel
def _heap_sort(heap, priorities, order):
    for n in range(len(priorities) - 1, -1, -1):
        push(heap, priorities[n], n)
    while not is_empty(heap):
        order.append(pop(heap)[1])


@given(st.lists(st.integers(0, 9), max_size=60))
def test_the_heap_pops_the_highest_priority_and_then_the_lowest_entry(priorities):
    order = Vector(np.int64)
    _heap_sort(new_heap(), np.array(priorities, float), order)
    assert order.array().tolist() == sorted(range(len(priorities)), key=lambda n: -priorities[n])


@given(rows_of_integers)
def test_ragged_rows_are_taken_and_joined_like_lists(rows):
    backwards = take_rows(ragged(rows), np.arange(len(rows))[::-1])
    joined = join_rows([backwards, ragged(rows)])
    assert unpacked(joined) == rows[::-1] + rows
    assert are_starts(joined.starts, len(joined.values))
    assert not are_starts(joined.starts, len(joined.values) + 1)
