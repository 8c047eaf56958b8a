"""A number for each pair of words in a batch of sentence pairs.

A sentence pair's grid has a row for each source word and a column for each target word, after a
first row and a first column for NULL.
"""

from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import Ragged, row, row_count, starts_of
from deduce.kernels.table import Table, find, intern
from mt.align.lexicon import NULL


class Grids(NamedTuple):
    """The grids one after the other, row by row, and how many columns each has."""

    starts: np.ndarray
    values: np.ndarray
    widths: np.ndarray


@inline
def grid_of(grids: Grids, number: int, swapped: bool) -> tuple[np.ndarray, int, int]:
    """Return a view of one grid and its shape; if `swapped`, its rows are the target words."""
    cells, width = row(grids, number), grids.widths[number]
    grid = cells.reshape((len(cells) // width, width))
    view = grid.T if swapped else grid
    return view, view.shape[0], view.shape[1]


def pair_grids(pairs: Table, source: Ragged, target: Ragged, add: bool = False) -> Grids:
    """Return the number of each cell's words in the table; a new pair is added, or else ABSENT."""
    heights, widths = np.diff(source.starts) + 1, np.diff(target.starts) + 1
    starts = starts_of(heights * widths)
    numbers = np.empty(starts[-1], np.int64)
    _number_cells(pairs, source, target, add, numbers)
    return Grids(starts, numbers, widths)


@kernel
def _number_cells(
    pairs: Table, source: Ragged, target: Ragged, add: bool, numbers: np.ndarray
) -> None:
    cell = 0
    for number in range(row_count(source)):
        sources, targets = row(source, number), row(target, number)
        for i in range(len(sources) + 1):
            for j in range(len(targets) + 1):
                pair = sources[i - 1] if i else NULL, targets[j - 1] if j else NULL
                numbers[cell] = intern(pairs, pair) if add else find(pairs, pair)
                cell += 1
