"""Weighing a rescorer against the search, once the search's own weights are tuned.

These weights do not change the lists, so the rescorer reads the development set only once.
"""

import logging
from collections.abc import Mapping

import numpy as np

from deduce.io.progress import Progress
from mt.decode.features import RESCORING_FEATURES
from mt.tune.devset import DevSet
from mt.tune.mert import mert
from mt.tune.metric import NAMES
from mt.tune.pool import Pool
from mt.tune.risk import minimum_risk
from mt.tune.settings import TuningSettings

log = logging.getLogger(__name__)

_LEAST_SHARE = 0.1  # the search's score keeps at least this weight, beside first weights of about 1


def weigh_rescorer(
    dev: DevSet,
    weights: Mapping[str, float],
    settings: TuningSettings,
    jobs: int | None,
    progress: Progress,
) -> dict[str, float]:
    """Return the weights with the best ones for the rescorer's features."""
    lists = []
    for own in dev.rescored_lists(weights, jobs):
        lists.append(own)
        progress("tuning the rescorer", len(lists), len(dev.sources))
    pool, random = Pool.of(lists), np.random.default_rng(settings.seed)
    first = np.array([1.0, *(weights.get(name, 0.0) for name in RESCORING_FEATURES)])
    found = mert(pool, first, random)  # so few weights may go far from the first ones
    search, *others = minimum_risk(pool, found, random) if settings.method == "risk" else found
    best = np.array([1.0, *np.divide(others, max(search, _LEAST_SHARE))])
    log.info("tuning: %s %.2f with the rescorer", NAMES[dev.metric], pool.quality(best))
    return {**weights, **dict(zip(RESCORING_FEATURES, best[1:].tolist(), strict=True))}
