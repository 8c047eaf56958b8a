"""Grouping equal rows."""

import itertools

import numpy as np

from deduce.kernels.jit import kernel
from deduce.kernels.ragged import Ragged, row, row_count
from deduce.kernels.table import Sequences, intern_sequence, new_sequences


def distinct_rows(rows: Ragged) -> tuple[list[tuple[int, ...]], np.ndarray]:
    """Return the distinct rows of int32 in order of arrival, and each row's place among them."""
    table, numbers = new_sequences(), np.empty(row_count(rows), np.int64)
    _intern_rows(Ragged(rows.starts, rows.values.astype(np.int32, copy=False)), table, numbers)
    values = tuple(table.values.array().tolist())
    bounds = itertools.pairwise(table.starts.array().tolist())
    return [values[start:stop] for start, stop in bounds], numbers


@kernel
def _intern_rows(rows: Ragged, table: Sequences, numbers: np.ndarray) -> None:
    for number in range(len(numbers)):
        numbers[number] = intern_sequence(table, row(rows, number))
