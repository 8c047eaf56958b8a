"""Whether two systems differ by more than chance. Both tests are two-sided.

A system is a list of runs, such as one for each tuning seed, and scores their mean. Trials draw
rows of sufficient statistics, so each translation is compared with its references only once.
"""

from collections.abc import Callable, Iterable, Sequence

import attrs
import numpy as np

from deduce.io.errors import InputError
from mt.evaluate.metrics import Lines, Scorer

_BATCH = 1 << 20  # rows drawn at a time
_TIE = 1e-9  # sums in another order must not turn an equal difference into a smaller one


@attrs.frozen
class Comparison:
    """The score of each run, and the chance of so large a difference between equal systems."""

    baseline: tuple[float, ...]
    system: tuple[float, ...]
    p: float

    @property
    def difference(self) -> float:
        """The system's mean minus the baseline's."""
        return float(np.mean(self.system) - np.mean(self.baseline))


def paired_bootstrap(
    scorer: Scorer,
    baseline: Sequence[Lines],
    system: Sequence[Lines],
    trials: int = 10_000,
    seed: int = 0,
) -> Comparison:
    """Compare on test sets that are drawn with replacement, the same for all runs (Koehn 2004).

    The drawn differences are shifted to a mean of 0, which makes them the null distribution.
    """
    random = np.random.default_rng(seed)

    def draw(count: int, runs: int, lines: int) -> np.ndarray:
        return np.arange(runs)[:, None] * lines + random.integers(lines, size=(count, 1, lines))

    observed, differences = _trials(scorer, baseline, system, trials, draw)
    return _with_p(observed, differences - differences.mean())


def approximate_randomisation(
    scorer: Scorer,
    baseline: Sequence[Lines],
    system: Sequence[Lines],
    trials: int = 10_000,
    seed: int = 0,
) -> Comparison:
    """Compare by dealing each line's translations anew to all runs (Clark et al. 2011)."""
    random = np.random.default_rng(seed)

    def draw(count: int, runs: int, lines: int) -> np.ndarray:
        rows = np.arange(runs * lines).reshape(runs, lines)
        return random.permuted(np.tile(rows, (count, 1, 1)), axis=1)

    return _with_p(*_trials(scorer, baseline, system, trials, draw))


TESTS = {"randomisation": approximate_randomisation, "bootstrap": paired_bootstrap}


def most_cautious(
    tests: Iterable[str],
    scorer: Scorer,
    baseline: Sequence[Lines],
    system: Sequence[Lines],
    trials: int,
    seed: int = 0,
) -> tuple[str, Comparison]:
    """Return the first of the named `TESTS` that gives the largest p, and its comparison."""
    found = {name: TESTS[name](scorer, baseline, system, trials, seed) for name in tests}
    return max(found.items(), key=lambda named: named[1].p)


def by_both_tests(
    scorer: Scorer, baseline: Sequence[Lines], system: Sequence[Lines], trials: int = 10_000
) -> Comparison:
    """Return the comparison that has the larger p.

    Randomisation counts a line once for each run, so runs that agree make any difference look
    certain. The bootstrap counts it once.
    """
    return most_cautious(TESTS, scorer, baseline, system, trials)[1]


def _trials(
    scorer: Scorer,
    baseline: Sequence[Lines],
    system: Sequence[Lines],
    trials: int,
    draw: Callable[[int, int, int], np.ndarray],
) -> tuple[Comparison, np.ndarray]:
    """Return the observed scores, and the difference of the means in each trial.

    `draw` gives, by trial, run and line, a row of all the runs' statistics one after the other.
    """
    from scipy.sparse import csr_array

    if not (baseline and system) or any(isinstance(run, str) for run in (*baseline, *system)):
        raise InputError("give each system as a list of runs, each of them a list of lines")
    if trials < 1:
        raise InputError(f"a test takes at least 1 trial, not {trials}")
    statistics = np.stack([scorer.statistics(run) for run in (*baseline, *system)])
    (runs, lines, width), first = statistics.shape, len(baseline)
    step, differences = max(1, _BATCH // (runs * lines)), []
    for done in range(0, trials, step):
        rows = draw(min(step, trials - done), runs, lines).ravel()
        starts = np.arange(0, len(rows) + 1, lines)
        drawn = csr_array((np.ones(len(rows)), rows, starts), (len(starts) - 1, runs * lines))
        values = scorer.values(drawn @ statistics.reshape(-1, width)).reshape(-1, runs)
        differences.append(values[:, first:].mean(axis=1) - values[:, :first].mean(axis=1))
    observed = tuple(scorer.values(statistics.sum(axis=1)).tolist())
    return Comparison(observed[:first], observed[first:], p=1.0), np.concatenate(differences)


def _with_p(observed: Comparison, by_chance: np.ndarray) -> Comparison:
    """The observed outcome counts as one more trial, so p is never 0."""
    as_large = np.count_nonzero(abs(by_chance) >= abs(observed.difference) - _TIE)
    return attrs.evolve(observed, p=(int(as_large) + 1) / (len(by_chance) + 1))
