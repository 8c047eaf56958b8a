"""Weighing a rescorer against the search, once the search's own weights are tuned.

These two weights change the lists little, so the rescorer reads the development set only once, and
a whole grid of them can be tried. Minimum risk training would misjudge them. It holds the spread of
the scores fixed, and a network's spread comes from the few translations that it rejects outright,
so more weight for the network would look like less certainty about the best ones.
"""

import logging
from collections.abc import Mapping

import numpy as np

from deduce.io.progress import Progress
from mt.decode.features import NEURAL, NEURAL_LENGTH
from mt.tune.devset import DevSet
from mt.tune.metric import NAMES, smooth_log
from mt.tune.pool import Pool

log = logging.getLogger(__name__)

_TRUSTS = 2 ** np.linspace(-4, 4, 33)  # weights of the rescorer, beside 1 for the search
_BONUSES = np.linspace(-2, 3, 51)  # for a word, as a share of the sum of those two weights
_BLUR = 2.0, 1.5  # steps of the grid over which the scores are averaged
_PULL = 0.0005  # to the first weights: the log of the score that ten steps of the grid cost


def weigh_rescorer(
    dev: DevSet, weights: Mapping[str, float], jobs: int | None, progress: Progress
) -> dict[str, float]:
    """Return the weights with the best ones for the rescorer's features."""
    lists = []
    for own in dev.rescored_lists(weights, jobs):
        lists.append(own)
        progress("tuning the rescorer", len(lists), len(dev.sources))
    pool = Pool.of(lists)
    best = best_on_grid(pool, weights[NEURAL], weights.get(NEURAL_LENGTH, 0.0))
    log.info("tuning: %s %.2f with the rescorer", NAMES[dev.metric], pool.quality(best))
    return {**weights, NEURAL: float(best[1]), NEURAL_LENGTH: float(best[2])}


def best_on_grid(pool: Pool, first_trust: float, first_bonus: float) -> np.ndarray:
    """Return the weights of the search's score, which is 1, the rescorer's score and the length.

    They lie in the best region of the grid, since its best point is an accident of the sentences.
    """
    from scipy.ndimage import gaussian_filter

    trusts, bonuses = np.meshgrid(_TRUSTS, _BONUSES, indexing="ij")
    grid = np.stack([np.ones_like(trusts), trusts, bonuses * (1 + trusts)], axis=-1)
    scores = np.apply_along_axis(lambda own: smooth_log(pool.chosen(own))[0], -1, grid)
    down = _steps(_TRUSTS, first_trust)
    across = _steps(_BONUSES, first_bonus / (1 + abs(first_trust)))
    merits = gaussian_filter(scores, _BLUR, mode="nearest")
    merits -= _PULL * np.add.outer(down**2, across**2) / 100
    return grid.reshape(-1, 3)[merits.argmax()]


def _steps(axis: np.ndarray, value: float) -> np.ndarray:
    """Return how many steps each point of an axis is from the one nearest to a value."""
    return np.arange(len(axis)) - np.abs(axis - value).argmin()
