"""The k-best lists of all iterations, merged."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import starts_of
from mt.tune.metric import quality


class Hypotheses(NamedTuple):
    """A row for each translation of one sentence: float32 features, and int32 statistics."""

    features: np.ndarray
    statistics: np.ndarray


class Pool(NamedTuple):
    """The hypotheses of all sentences. Those of sentence n start at `starts[n]`; it has some."""

    starts: np.ndarray
    features: np.ndarray
    statistics: np.ndarray

    @classmethod
    def of(cls, lists: Sequence[Hypotheses]) -> "Pool":
        """Return the pool of a list for each sentence."""
        starts = starts_of([len(hypotheses.features) for hypotheses in lists])
        return cls(starts, *map(np.concatenate, zip(*lists, strict=True)))

    def merged(self, lists: Sequence[Hypotheses]) -> "Pool":
        """Return the pool with more hypotheses for each sentence, each kept once."""
        merged = []
        for start, stop, new in zip(self.starts, self.starts[1:], lists, strict=False):
            features = np.concatenate([self.features[start:stop], new.features])
            statistics = np.concatenate([self.statistics[start:stop], new.statistics])
            rows = np.hstack([features.view(np.int32), statistics])
            kept = np.sort(np.unique(rows.view(f"V{rows[0].nbytes}"), return_index=True)[1])
            merged.append(Hypotheses(features[kept], statistics[kept]))
        return Pool.of(merged)

    def scores(self, weights: np.ndarray) -> np.ndarray:
        """Return each hypothesis's weighted sum."""
        scores = np.empty(len(self.features))
        _score_all(self, weights, scores)
        return scores

    def chosen(self, weights: np.ndarray) -> np.ndarray:
        """Return the summed statistics of the hypotheses preferred; of equals, the first."""
        best = np.empty(len(self.starts) - 1, np.int64)
        _choose(self.starts, self.scores(weights), best)
        return self.statistics[best].sum(axis=0)

    def quality(self, weights: np.ndarray) -> float:
        """Return the score of the hypotheses that the weights prefer."""
        return float(quality(self.chosen(weights)[None])[0])

    def covariance(self) -> np.ndarray:
        """Return how the features vary together within a sentence's list, on average."""
        total = np.zeros((self.features.shape[1],) * 2)
        for features in np.split(self.features, self.starts[1:-1]):
            centred = features - features.mean(axis=0, dtype=np.float64)
            total += np.einsum("hi,hj->ij", centred, centred) / len(features)
        return total / (len(self.starts) - 1)


@inline
def score(pool: Pool, weights: np.ndarray, hypothesis: int) -> float:
    """Return a hypothesis's weighted sum."""
    total = 0.0
    for feature in range(len(weights)):
        total += weights[feature] * pool.features[hypothesis, feature]
    return total


@kernel
def _score_all(pool: Pool, weights: np.ndarray, scores: np.ndarray) -> None:
    for hypothesis in range(len(scores)):
        scores[hypothesis] = score(pool, weights, hypothesis)


@kernel
def _choose(starts: np.ndarray, scores: np.ndarray, best: np.ndarray) -> None:
    for sentence in range(len(best)):
        best[sentence] = starts[sentence]
        for hypothesis in range(starts[sentence], starts[sentence + 1]):
            if scores[hypothesis] > scores[best[sentence]]:
                best[sentence] = hypothesis
