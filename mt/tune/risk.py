"""Minimum risk training (Smith and Eisner 2006), held near the first weights.

The metric of the statistics that the model expects is smooth, so L-BFGS finds its optimum, and
the seed hardly matters. A penalty pulls towards the weights that tuning started from. Its strength
is chosen by cross-validation on the sentences, and the result is the mean of the folds' weights.
"""

import math
from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import kernel
from mt.tune.metric import smooth_log
from mt.tune.pool import Pool, score

_SHARPNESS = 3.0  # of the lists' distributions: scores are scaled to have this spread
_STRENGTHS = 0.3, 0.1, 0.03, 0.01, 0.003  # of the penalty, in ln BLEU for a change of 1
_FOLDS = 4
_NEGLIGIBLE = 1e-4  # a probability whose gradient is left out


class Space(NamedTuple):
    """Weights as steps from the first ones. A step of 1 changes scores as much as they spread."""

    first: np.ndarray
    covariance: np.ndarray
    axes: np.ndarray

    @classmethod
    def around(cls, first: np.ndarray, pool: Pool) -> "Space":
        """Return the space. Features that seldom vary, or only together, do not move for free."""
        covariance = pool.covariance()
        variances = np.diag(covariance)
        metric = covariance + np.diag(0.3 * variances + 0.2)
        spread = math.sqrt(first @ covariance @ first) or 1.0
        axes = spread * np.linalg.inv(np.linalg.cholesky(metric)).T
        return cls(first, covariance, axes)

    def distance(self, one: np.ndarray, other: np.ndarray) -> float:
        """Return how much two sets of weights disagree on the lists: 0 if they rank them alike."""
        difference = one / self.spread(one) - other / self.spread(other)
        return math.sqrt(max(difference @ self.covariance @ difference, 0))

    def spread(self, weights: np.ndarray) -> float:
        """Return the standard deviation of the scores within a list."""
        return math.sqrt(max(weights @ self.covariance @ weights, 1e-12))


def minimum_risk(pool: Pool, first: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return the weights that do best on held-out sentences; the first ones if none do better."""
    space, sentences = Space.around(first, pool), random.permutation(len(pool.starts) - 1)
    parts = [np.sort(sentences[fold::_FOLDS]) for fold in range(_FOLDS)]
    folds = [(np.setdiff1d(sentences, held), held) for held in parts]
    steps = np.zeros((len(folds), len(first)))
    best, highest = first, smooth_log(_expected(pool, space, first, sentences)[0])[0]
    for strength in _STRENGTHS:
        sums = np.zeros(pool.statistics.shape[1])
        for step, (trained, held) in zip(steps, folds, strict=True):
            step[:] = _fitted(pool, space, trained, strength, step)
            sums += _expected(pool, space, first + space.axes @ step, held)[0]
        if (reached := smooth_log(sums)[0]) <= highest:
            break
        best, highest = first + space.axes @ steps.mean(axis=0), reached
    return best


def _fitted(
    pool: Pool, space: Space, sentences: np.ndarray, strength: float, start: np.ndarray
) -> np.ndarray:
    from scipy.optimize import minimize

    def loss(step: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = objective(pool, space, space.first + space.axes @ step, sentences)
        return strength * step @ step - value, 2 * strength * step - gradient @ space.axes

    options = {"maxiter": 30, "ftol": 2e-6}
    return minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x


def objective(
    pool: Pool, space: Space, weights: np.ndarray, sentences: np.ndarray
) -> tuple[float, np.ndarray]:
    """Return the log of the expected score of some sentences, and its gradient."""
    sums, chances = _expected(pool, space, weights, sentences)
    value, slopes = smooth_log(sums)
    gradient, spread = np.zeros(len(weights)), space.spread(weights)
    _add_gradient(pool, sentences, chances, slopes, gradient)
    gradient -= (gradient @ weights) * (space.covariance @ weights) / spread**2  # scale is fixed
    return value, _SHARPNESS / spread * gradient


def _expected(
    pool: Pool, space: Space, weights: np.ndarray, sentences: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the expected statistics, summed, and each hypothesis's probability."""
    sums, chances = np.zeros(pool.statistics.shape[1]), np.empty(len(pool.features))
    _expect(pool, _SHARPNESS / space.spread(weights) * weights, sentences, chances, sums)
    return sums, chances


@kernel
def _expect(
    pool: Pool, weights: np.ndarray, sentences: np.ndarray, chances: np.ndarray, sums: np.ndarray
) -> None:
    for sentence in sentences:
        start, stop, best, total = pool.starts[sentence], pool.starts[sentence + 1], -np.inf, 0.0
        for hypothesis in range(start, stop):
            chances[hypothesis] = score(pool, weights, hypothesis)
            best = max(best, chances[hypothesis])
        for hypothesis in range(start, stop):
            chances[hypothesis] = math.exp(chances[hypothesis] - best)
            total += chances[hypothesis]
        for hypothesis in range(start, stop):
            chances[hypothesis] /= total
            for column in range(len(sums)):
                sums[column] += chances[hypothesis] * pool.statistics[hypothesis, column]


@kernel
def _add_gradient(
    pool: Pool, sentences: np.ndarray, chances: np.ndarray, slopes: np.ndarray, gradient: np.ndarray
) -> None:
    """Add the covariance, within each list, of the features and of what a hypothesis gains."""
    for sentence in sentences:
        mean = total = 0.0
        for is_summed in False, True:
            for hypothesis in range(pool.starts[sentence], pool.starts[sentence + 1]):
                chance, gain = chances[hypothesis], 0.0
                if chance < _NEGLIGIBLE:
                    continue
                for column in range(len(slopes)):
                    gain += slopes[column] * pool.statistics[hypothesis, column]
                if not is_summed:
                    mean, total = mean + chance * gain, total + chance
                    continue
                share = chance * (gain - mean / total)
                for feature in range(len(gradient)):
                    gradient[feature] += share * pool.features[hypothesis, feature]
