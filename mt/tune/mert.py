"""Minimum error rate training (Och 2003), along the axes and in random directions.

Along a direction each hypothesis's score is a line, so a sentence's best one changes only at the
corners of the lines' upper envelope. Between the corners of all sentences BLEU is constant.
"""

from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import kernel
from deduce.kernels.vector import Vector
from mt.tune.metric import quality
from mt.tune.pool import Pool

_REACH = 0.25  # of one step, as a share of the largest weight: the lists say little of far points
_LEAST_GAIN = 0.02  # in BLEU, for another round of directions
_NARROWEST = 1e-6  # corners closer than this differ only by rounding


class _Corners(NamedTuple):
    """Where a sentence's best hypothesis changes, from which and to which."""

    steps: Vector
    before: Vector
    after: Vector


def mert(pool: Pool, weights: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return weights that no line search improves by much. Constant features keep theirs."""
    varies, reach = np.diag(pool.covariance()) > 0, _REACH * (np.abs(weights).max() or 1.0)
    axes = np.eye(len(weights))[varies]
    scores, best, previous = pool.scores(weights), pool.quality(weights), -np.inf
    while best - previous >= _LEAST_GAIN:
        previous = best
        for direction in random.permutation([*axes, *random.normal(size=axes.shape) * varies]):
            direction /= np.abs(direction).max()
            slopes = pool.scores(direction)
            step, reached = line_search(pool, scores, slopes, reach)
            if reached > best:
                weights, scores, best = weights + step * direction, scores + step * slopes, reached
    return weights


def line_search(
    pool: Pool, scores: np.ndarray, slopes: np.ndarray, reach: float
) -> tuple[float, float]:
    """Return the step within ±reach at which `scores + step * slopes` has the best BLEU, and that.

    The step is the middle of its interval; of equally good intervals, the nearest.
    """
    first = np.empty(len(pool.starts) - 1, np.int64)
    corners = _Corners(Vector(np.float64), Vector(np.int64), Vector(np.int64))
    _envelopes(pool.starts, scores, slopes, reach, np.empty(len(scores), np.int64), first, corners)
    order = np.argsort(corners.steps.array(), kind="stable")
    steps, before, after = (column.array()[order] for column in corners)
    changes = pool.statistics[after] - pool.statistics[before]
    reached = quality(np.vstack([pool.statistics[first].sum(axis=0), changes]).cumsum(axis=0))
    bounds = np.concatenate([[-reach], steps, [reach]])
    reached[np.diff(bounds) < _NARROWEST * reach] = -np.inf
    middles = ((bounds[:-1] + bounds[1:]) / 2)[reached == reached.max()]
    return float(middles[np.abs(middles).argmin()]), float(reached.max())


@kernel
def _envelopes(
    starts: np.ndarray,
    scores: np.ndarray,
    slopes: np.ndarray,
    reach: float,
    rivals: np.ndarray,
    first: np.ndarray,
    corners: _Corners,
) -> None:
    """Walk each envelope from the left. Only lines that end above the current one can follow it."""
    for sentence in range(len(first)):
        line, count = starts[sentence], starts[sentence + 1] - starts[sentence]
        for place in range(count):
            rival = rivals[place] = starts[sentence] + place
            if scores[rival] - reach * slopes[rival] > scores[line] - reach * slopes[line]:
                line = rival
        first[sentence], step = line, -reach
        while count:
            kept, nearest, follower = 0, np.inf, line
            for rival in rivals[:count]:
                lag, gain = scores[line] - scores[rival], slopes[rival] - slopes[line]
                if (gain > 0) & (lag < reach * gain):
                    rivals[kept], kept = rival, kept + 1
                    if lag / gain < nearest:
                        nearest, follower = lag / gain, rival
            if kept:
                step = max(step, nearest)
                corners.steps.append(step)
                corners.before.append(line)
                corners.after.append(follower)
            line, count = follower, kept
