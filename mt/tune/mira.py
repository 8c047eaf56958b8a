"""Batch k-best MIRA (Cherry and Foster 2012).

For each sentence in turn the weights move towards its hope, a hypothesis of high score and high
BLEU, and away from its fear, one of high score and low BLEU. A sentence's BLEU is taken in the
background of the hopes before it. These say little about the brevity of the whole output,
so the weight that governs length is then set by an exact line search.
"""

from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import inline, kernel
from mt.tune.mert import line_search
from mt.tune.metric import lengths, quality_of, reference_length
from mt.tune.pool import Pool, score

_EPOCHS = 30
_TRIED = 5  # every so many epochs, the average is a candidate
_LARGEST_STEP = 0.01
_DECAY = 0.999


class _Learner(NamedTuple):
    weights: np.ndarray
    total: np.ndarray  # of the weights after each sentence
    background: np.ndarray
    sums: np.ndarray  # room for the background plus one hypothesis


def mira(pool: Pool, weights: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return the averaged weights of the candidate epoch that has the best BLEU."""
    width = pool.statistics.shape[1]
    learner = _Learner(weights.copy(), np.zeros(len(weights)), np.ones(width), np.empty(width))
    sentences, averages = len(pool.starts) - 1, []
    for epoch in range(1, _EPOCHS + 1):
        _learn(pool, random.permutation(sentences), learner)
        if epoch % _TRIED == 0:
            averages.append(learner.total / (epoch * sentences))
    axis = _length_axis(pool)
    return max((_best_along(pool, average, axis) for average in averages), key=pool.quality)


def _length_axis(pool: Pool) -> np.ndarray:
    """The direction of the feature that follows length most closely."""
    column = lengths(pool.statistics)[:, None].astype(np.float32)
    covariance = pool._replace(features=np.hstack([pool.features, column])).covariance()
    spreads = np.sqrt(np.diag(covariance)[:-1])
    closeness = np.abs(covariance[-1, :-1]) / np.where(spreads > 0, spreads, np.inf)
    return np.eye(len(closeness))[closeness.argmax()]


def _best_along(pool: Pool, weights: np.ndarray, axis: np.ndarray) -> np.ndarray:
    reach = np.abs(weights).max() or 1.0
    step, reached = line_search(pool, pool.scores(weights), pool.scores(axis), reach)
    return weights + step * axis if reached > pool.quality(weights) else weights


@kernel
def _learn(pool: Pool, sentences: np.ndarray, learner: _Learner) -> None:
    weights, total, background, _ = learner
    for sentence in sentences:
        hope = fear = pool.starts[sentence]
        highest_hope = highest_fear = -np.inf
        for hypothesis in range(pool.starts[sentence], pool.starts[sentence + 1]):
            model, gain = score(pool, weights, hypothesis), _gain(pool, learner, hypothesis)
            if model + gain > highest_hope:
                hope, highest_hope = hypothesis, model + gain
            if model - gain > highest_fear:
                fear, highest_fear = hypothesis, model - gain
        loss = highest_fear + _gain(pool, learner, hope) - score(pool, weights, hope)
        norm = 0.0
        for feature in range(len(weights)):
            norm += (pool.features[hope, feature] - pool.features[fear, feature]) ** 2
        step = min(_LARGEST_STEP, loss / norm) if loss > 0 and norm > 0 else 0.0
        for feature in range(len(weights)):
            weights[feature] += step * (pool.features[hope, feature] - pool.features[fear, feature])
            total[feature] += weights[feature]
        for column in range(len(background)):
            background[column] = _DECAY * background[column] + pool.statistics[hope, column]


@inline
def _gain(pool: Pool, learner: _Learner, hypothesis: int) -> float:
    """Return BLEU in the background, times the length, so that it is about a count of words."""
    for column in range(len(learner.sums)):
        learner.sums[column] = learner.background[column] + pool.statistics[hypothesis, column]
    return quality_of(learner.sums) / 100 * reference_length(learner.sums)
