"""The state of one tuning run, and its checkpoint."""

import logging
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import attrs
import numpy as np

from deduce.io.atomic import replacing
from deduce.kernels.ragged import are_starts
from mt.tune.mert import mert
from mt.tune.metric import WIDTHS, quality
from mt.tune.mira import mira
from mt.tune.pool import Hypotheses, Pool
from mt.tune.risk import Space, minimum_risk
from mt.tune.settings import TuningSettings

log = logging.getLogger(__name__)

_OPTIMISERS = {"mert": mert, "mira": mira}
_VERSION = 2
_LEAST_GAIN = 0.05  # in BLEU, that the lists must promise for another iteration
_LEAST_STEP = 0.1  # in spreads of the scores, that the weights must move for another iteration
_PATIENCE = 2  # iterations in a row that may fail to bring it


@attrs.frozen(eq=False)
class TuningRun:
    """The weights of each iteration, and the BLEU or chrF of those that have been decoded with."""

    settings: TuningSettings
    names: tuple[str, ...]
    weights: np.ndarray  # a row for each iteration
    scores: tuple[float, ...] = ()
    pool: Pool | None = None

    @classmethod
    def starting(cls, weights: Mapping[str, float], settings: TuningSettings) -> "TuningRun":
        """Return a run that tunes the named features, from these weights."""
        return cls(settings, tuple(weights), np.array([list(weights.values())], np.float64))

    @property
    def is_finished(self) -> bool:
        return len(self.scores) == len(self.weights)

    @property
    def k(self) -> int:
        """The length of the lists that `advanced` needs: the last weights are only scored."""
        return self.settings.k if len(self.scores) < self.settings.iterations else 1

    @property
    def latest(self) -> dict[str, float]:
        """The weights to decode with next."""
        return dict(zip(self.names, self.weights[-1].tolist(), strict=True))

    @property
    def best(self) -> dict[str, float]:
        """The best weights that have been decoded with.

        Minimum risk guards itself against overfitting, so its latest count as best unless they do
        worse than the first. For the other methods, the BLEU of their translations decides.
        """
        is_trusted = self.settings.method == "risk" and self.scores[-1] >= self.scores[0]
        number = len(self.scores) - 1 if is_trusted else int(np.argmax(self.scores))
        return dict(zip(self.names, self.weights[number].tolist(), strict=True))

    def advanced(self, lists: Sequence[Hypotheses]) -> "TuningRun":
        """Return the run after an iteration, given the lists under the latest weights."""
        sums = np.sum([hypotheses.statistics[:1] for hypotheses in lists], axis=0)
        scored = attrs.evolve(self, scores=(*self.scores, float(quality(sums)[0])), pool=None)
        if len(self.scores) == self.settings.iterations:
            return scored
        pool = self.pool.merged(lists) if self.pool else Pool.of(lists)
        weights = (
            scored._least_risky(pool) if self.settings.method == "risk" else scored._highest(pool)
        )
        if weights is None:
            return scored
        weights = _rescaled(weights, self.weights[0], pool)
        return attrs.evolve(scored, weights=np.vstack([self.weights, weights]), pool=pool)

    def _least_risky(self, pool: Pool) -> np.ndarray | None:
        """Return the next weights, unless they have settled. The folds are the same each time."""
        first = self.weights[0]
        weights = minimum_risk(pool, first, np.random.default_rng(self.settings.seed))
        step = Space.around(first, pool).distance(weights, self.weights[-1])
        return weights if step > _LEAST_STEP else None

    def _highest(self, pool: Pool) -> np.ndarray | None:
        """Return the next weights by MERT or MIRA, unless BLEU has stopped rising."""
        if max(self.scores) < max(self.scores[:-_PATIENCE], default=-np.inf) + _LEAST_GAIN:
            return None
        random = np.random.default_rng([self.settings.seed, len(self.scores) - 1])
        weights = _OPTIMISERS[self.settings.method](
            pool, max(self.weights, key=pool.quality), random
        )
        return weights if pool.quality(weights) >= max(self.scores) + _LEAST_GAIN else None

    def write(self, path: Path) -> None:
        """Replace the checkpoint in one step."""
        arrays = self.pool._asdict() if self.pool else {}
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, version=_VERSION, weights=self.weights, scores=self.scores, **arrays)

    def resumed(self, path: Path, sentences: int) -> "TuningRun":
        """Return the run in a checkpoint if it has passed through this one's start, else this."""
        if not path.exists():
            return self
        try:
            with np.load(path, allow_pickle=False) as saved:
                run = attrs.evolve(
                    self, weights=saved["weights"], scores=(*saved["scores"].tolist(),)
                )
                if not run.is_finished:
                    run = attrs.evolve(run, pool=Pool(*(saved[name] for name in Pool._fields)))
                if saved["version"] == _VERSION and run._is_whole(sentences):
                    return run if self.weights[0].tolist() in run.weights.tolist() else self
        except (OSError, EOFError, KeyError, TypeError, ValueError, zipfile.BadZipFile):
            pass
        log.warning("%s: damaged, or from another release; tuning starts again", path)
        return self

    def _is_whole(self, sentences: int) -> bool:
        width, done = len(self.names), len(self.scores)
        if self.pool is None:
            return done > 0 and self.weights.shape == (done, width)
        starts, count = self.pool.starts, len(self.pool.features)
        return [(array.dtype, array.shape) for array in (self.weights, *self.pool)] == [
            (np.float64, (done + 1, width)),
            (np.int64, (sentences + 1,)),
            (np.float32, (count, width)),
            (np.int32, (count, WIDTHS[self.settings.metric or "bleu"])),
        ] and (are_starts(starts, count) and bool(np.diff(starts).all()))


def _rescaled(weights: np.ndarray, first: np.ndarray, pool: Pool) -> np.ndarray:
    """Any multiple ranks alike; return the one that spreads the scores as the first weights do.

    So what depends on the scale keeps its meaning: Bayes risk, and the weights of features that
    are constant in the lists.
    """
    covariance = pool.covariance()
    wanted, found = first @ covariance @ first, weights @ covariance @ weights
    factor = np.sqrt(wanted / found) if wanted > 0 and found > 0 else 1.0
    return np.where(np.diag(covariance) > 0, factor * weights, weights)
