"""What tuning maximises: BLEU or chrF. The width of a row of statistics tells whose it is."""

import numpy as np

from deduce.kernels.jit import inline, kernel
from mt.tune import bleu, chrf
from mt.tune.bleu import bleu_of
from mt.tune.chrf import chrf_of

NAMES = {"bleu": "BLEU", "chrf": "chrF"}
WIDTHS = {"bleu": bleu.WIDTH, "chrf": chrf.WIDTH}

_BLEU_WIDTH, _REFERENCE_WORDS, _REFERENCE_LETTERS = bleu.WIDTH, bleu.REFERENCE_LENGTH, chrf.WANTED
_SMOOTHING = 1.0  # added to the counts of n-grams


@inline
def quality_of(sums: np.ndarray) -> float:
    """Return the score of summed statistics, from 0 to 100."""
    return bleu_of(sums) if len(sums) == _BLEU_WIDTH else chrf_of(sums)


@inline
def reference_length(sums: np.ndarray) -> float:
    """Return the references' words, or for chrF their characters."""
    return sums[_REFERENCE_WORDS if len(sums) == _BLEU_WIDTH else _REFERENCE_LETTERS]


def lengths(statistics: np.ndarray) -> np.ndarray:
    """Return the length of each row's translation."""
    return statistics[:, bleu.TOTALS if statistics.shape[1] == bleu.WIDTH else chrf.TOTALS]


def quality(sums: np.ndarray) -> np.ndarray:
    """Return the score of each row of summed statistics."""
    scores = np.empty(len(sums))
    _score_all(np.ascontiguousarray(sums, np.float64), scores)
    return scores


def smooth_log(sums: np.ndarray) -> tuple[float, np.ndarray]:
    """Return a smooth form of the log of the score, and its gradient."""
    return (bleu if len(sums) == bleu.WIDTH else chrf).smooth_log(sums + _SMOOTHING)


@kernel
def _score_all(sums: np.ndarray, scores: np.ndarray) -> None:
    for number in range(len(scores)):
        scores[number] = quality_of(sums[number])
