"""Grow-diag-final-and (Koehn, Och and Marcu 2003; Koehn et al. 2005)."""

import numpy as np

from deduce.kernels.jit import inline, kernel, subroutine
from deduce.kernels.ragged import Ragged, as_arrays, end_row, new_ragged
from mt.align.grids import Grids, grid_of

FORWARD, BACKWARD, _CHOSEN = 1, 2, 4
_NEIGHBOURS = (-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)


def symmetrise(votes: Grids) -> Ragged:
    """Return the links, given uint8 grids with the bit of each direction that has a link.

    The grids are overwritten: the cells of NULL come to say which words have a link.
    """
    links = new_ragged(np.int16)
    _symmetrise(votes, links)
    return as_arrays(links)


@kernel
def _symmetrise(votes: Grids, links: Ragged) -> None:
    for number in range(len(votes.widths)):
        grid, rows, columns = grid_of(votes, number, False)
        for i in range(1, rows):
            for j in range(1, columns):
                if grid[i, j] == FORWARD | BACKWARD:
                    _choose(grid, i, j)
        while _grow(grid):
            pass
        for direction in (FORWARD, BACKWARD):
            for i in range(1, rows):
                for j in range(1, columns):
                    if grid[i, j] == direction and grid[i, 0] != _CHOSEN and grid[0, j] != _CHOSEN:
                        _choose(grid, i, j)
        for i in range(1, rows):
            for j in range(1, columns):
                if grid[i, j] == _CHOSEN:
                    links.values.append(i - 1)
                    links.values.append(j - 1)
        end_row(links)


@subroutine
def _grow(grid: np.ndarray) -> bool:
    """Choose links that touch a chosen one and have a word with none; return whether any did."""
    rows, columns = grid.shape
    grew = False
    for row in range(1, rows):
        for column in range(1, columns):
            if grid[row, column] != _CHOSEN:
                continue
            for down, across in _NEIGHBOURS:
                i, j = row + down, column + across
                proposed = 0 < i < rows and 0 < j < columns and grid[i, j] & (FORWARD | BACKWARD)
                if proposed and (grid[i, 0] != _CHOSEN or grid[0, j] != _CHOSEN):
                    _choose(grid, i, j)
                    grew = True
    return grew


@inline
def _choose(grid: np.ndarray, i: int, j: int) -> None:
    grid[i, j] = grid[i, 0] = grid[0, j] = _CHOSEN
