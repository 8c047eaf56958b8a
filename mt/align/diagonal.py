"""IBM model 2 with a prior that favours the diagonal (Dyer, Chahuneau and Smith 2013)."""

import math

import attrs
import numpy as np

from deduce.kernels.jit import kernel
from mt.align.grids import Grids, grid_of

NULL_PRIOR = 0.08
_TENSIONS = 0.1, 14.0
_SLOPE, _CURVATURE = range(2)


@attrs.frozen
class Diagonal:
    """Word j of m comes from word i of n in proportion to exp(-tension * |i/n - j/m|)."""

    tension: float = 4.0

    def infer(self, grids: Grids, swapped: bool) -> np.ndarray:
        """Turn each p(column's word | row's word) into the link's posterior; return statistics."""
        statistics = np.zeros(2)
        _infer(grids, swapped, self.tension, statistics)
        return statistics

    def updated(self, statistics: np.ndarray) -> "Diagonal":
        """Return the model after a Newton step on the expected log likelihood."""
        step = statistics[_SLOPE] / (statistics[_CURVATURE] + 1e-6)
        return Diagonal(float(np.clip(self.tension + step, *_TENSIONS)))


@kernel
def _infer(grids: Grids, swapped: bool, tension: float, statistics: np.ndarray) -> None:
    for number in range(len(grids.widths)):
        grid, rows, columns = grid_of(grids, number, swapped)
        n, m = rows - 1, columns - 1
        for j in range(1, m + 1):
            norm = mean = square = linked = observed = 0.0
            for i in range(1, n + 1):
                distance = abs(i / n - j / m)
                prior = math.exp(-tension * distance)
                norm += prior
                mean += prior * distance
                square += prior * distance * distance
                grid[i, j] *= prior
                linked += grid[i, j]
                observed += grid[i, j] * distance
            grid[0, j] *= norm * NULL_PRIOR / (1 - NULL_PRIOR)
            scale = 1 / (linked + grid[0, j])
            for i in range(n + 1):
                grid[i, j] *= scale
            mean /= norm
            statistics[_SLOPE] += scale * (linked * mean - observed)
            statistics[_CURVATURE] += scale * linked * (square / norm - mean * mean)
