"""The HMM of Vogel, Ney and Tillmann (1996), with the NULL states of Och and Ney (2003).

A path starts at position 0, before the first word, and ends with a jump to just after the last.
A word that comes from NULL leaves the position as it is.
"""

from typing import NamedTuple

import attrs
import numpy as np

from deduce.kernels.jit import kernel, subroutine
from mt.align.grids import Grids, grid_of

MAX_LENGTH = 255
NULL_PRIOR = 0.1
STAY = MAX_LENGTH  # the place of the jump of width 0
JUMPS = 2 * MAX_LENGTH + 2
_SMOOTHING = 0.001


def _first_jumps() -> np.ndarray:
    return 1 / (1 + np.abs(np.arange(JUMPS) - STAY - 1.0))


class _Trellis(NamedTuple):
    """Scratch space. Rows are steps and columns positions; each step is scaled to sum to 1."""

    at: np.ndarray  # the forward probability of being at a position
    arriving: np.ndarray  # the part of that which has just jumped there
    scales: np.ndarray
    leaving: np.ndarray  # what makes the weights of the jumps from a position probabilities
    rest: np.ndarray  # the backward probability of the current step
    landing: np.ndarray  # that, times the probability of the step's word


@attrs.frozen(eq=False)
class Hmm:
    """The next link is d words further on in proportion to `jumps[STAY + d]`."""

    jumps: np.ndarray = attrs.field(factory=_first_jumps)

    def infer(self, grids: Grids, swapped: bool) -> np.ndarray:
        """Turn each p(column's word | row's word) into the link's posterior; return jump counts."""
        size = max(grids.widths.max(), (np.diff(grids.starts) // grids.widths).max())
        trellis = _Trellis(*np.empty((2, size, size)), *np.empty((4, size)))
        counts = np.zeros(JUMPS)
        _infer(grids, swapped, self.jumps, trellis, counts)
        return counts * self.jumps

    def updated(self, counts: np.ndarray) -> "Hmm":
        """Return the model of these counts, smoothed so that no jump is impossible."""
        return Hmm(counts / counts.sum() + _SMOOTHING)


@kernel
def _infer(
    grids: Grids, swapped: bool, jumps: np.ndarray, trellis: _Trellis, counts: np.ndarray
) -> None:
    for number in range(len(grids.widths)):
        grid, _, _ = grid_of(grids, number, swapped)
        _forward(grid, jumps, trellis)
        _backward(grid, jumps, trellis, counts)


@subroutine
def _forward(grid: np.ndarray, jumps: np.ndarray, trellis: _Trellis) -> None:
    positions, steps = grid.shape
    at, leaving = trellis.at, trellis.leaving
    for k in range(positions):
        weights, total = jumps[STAY - k :], 0.0
        for i in range(1, positions + 1):
            total += weights[i]
        leaving[k], at[0, k] = (1 - NULL_PRIOR) / total, k == 0
    for j in range(1, steps):
        arriving = trellis.arriving[j]
        for i in range(positions):
            arriving[i] = 0.0
        for k in range(positions):
            weights, mass = jumps[STAY - k :], at[j - 1, k] * leaving[k]
            for i in range(positions):
                arriving[i] += mass * weights[i]
        arriving[0] = 0.0
        total = staying = NULL_PRIOR * grid[0, j]
        for i in range(positions):
            arriving[i] *= grid[i, j]
            total += arriving[i]
        scale = trellis.scales[j] = 1 / total
        for i in range(positions):
            arriving[i] *= scale
            at[j, i] = arriving[i] + at[j - 1, i] * staying * scale


@subroutine
def _backward(grid: np.ndarray, jumps: np.ndarray, trellis: _Trellis, counts: np.ndarray) -> None:
    """Write the posteriors, and add the expected number of each jump divided by its weight."""
    positions, steps = grid.shape
    at, arriving, scales, leaving, rest, landing = trellis
    ending = 0.0
    for k in range(positions):
        ending += at[steps - 1, k] * leaving[k] * jumps[STAY - k + positions]
    for k in range(positions):
        rest[k] = leaving[k] * jumps[STAY - k + positions] / ending
        counts[STAY - k + positions] += at[steps - 1, k] * leaving[k] / ending
    for j in range(steps - 1, 0, -1):
        staying, unlinked = NULL_PRIOR * grid[0, j] * scales[j], 0.0
        for i in range(positions):
            landing[i] = grid[i, j] * scales[j] * rest[i]
            grid[i, j] = arriving[j, i] * rest[i]
            unlinked += at[j - 1, i] * staying * rest[i]
        grid[0, j], landing[0] = unlinked, 0.0
        for k in range(positions):
            weights, counted = jumps[STAY - k :], counts[STAY - k :]
            mass, onward = at[j - 1, k] * leaving[k], 0.0
            for i in range(positions):
                onward += weights[i] * landing[i]
                counted[i] += mass * landing[i]
            rest[k] = leaving[k] * onward + staying * rest[k]
