"""Many small inputs, where the cost of a call outweighs the work."""

import numpy as np

import deduce
from races.grids import EDIT, levenshtein, pair_facts
from races.race import Race, plain, positioned

_COUNT, _LETTERS = 10_000, 8


def _words() -> tuple[np.ndarray, ...]:
    return tuple(np.random.default_rng(0).choice(26, (2, _COUNT, _LETTERS)))


@plain
def _distances(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    return np.array([levenshtein(sources[n], targets[n]) for n in range(len(sources))])


def _one_by_one(sources: np.ndarray, targets: np.ndarray) -> list[float]:
    return list(map(levenshtein, sources, targets))


def by_batch() -> Race:
    """10,000 edit distances of 8 letters. Python calls the loop once for each."""
    (sources, targets), system = _words(), deduce.System(EDIT)
    lengths = np.full((_COUNT, 1, 2), _LETTERS)
    facts = {"source": positioned(sources), "target": positioned(targets), "lengths": lengths}
    return Race(
        lambda: system.run_batch(facts, jobs=1).value("tropical"),
        _one_by_one,
        (sources, targets),
        {"one compiled loop": lambda: lambda: _distances(sources, targets)},
    )


def by_run() -> Race:
    """The first 1,000 of the same, each by a call of `run`."""
    sources, targets = (words[:1000] for words in _words())
    system, inputs = deduce.System(EDIT), list(map(pair_facts, sources, targets))
    return Race(
        lambda: [system.run(facts).value("tropical") for facts in inputs],
        _one_by_one,
        (sources, targets),
    )
