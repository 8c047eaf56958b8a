"""Features of whole translations that cost too much for the search, and only reorder its list."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from deduce.kernels.ragged import Ragged
from mt.decode.features import NEURAL, NEURAL_LENGTH
from mt.decode.results.kbest import KBest


class Rescorer(Protocol):
    """A model of whole translations, such as a `NeuralModel`."""

    def scores(
        self, source: Sequence[str], words: Sequence[str], rows: Ragged
    ) -> np.ndarray | None:
        """Return the score of each translation, a row of places in `words`; None for no opinion."""


def rescored(found: KBest, rescorer: Rescorer, weights: Mapping[str, float]) -> KBest:
    """Return the list, in the same order, with the rescorer's score and the length as features.

    A log probability favours short translations. The length has a weight of its own to make up for
    that, so that the search, which does not know of the rescorer, keeps its own word penalty.
    """
    lattice, (starts, values) = found.choices.problem.lattice, found.words
    if len(lattice.words) != lattice.size:  # it has several paths
        return found
    used, places = np.unique(values, return_inverse=True)
    words = list(map(found.choices.word, used.tolist()))
    if (scores := rescorer.scores(lattice.words, words, Ragged(starts, places))) is None:
        return found
    for name, own in (NEURAL, scores), (NEURAL_LENGTH, np.diff(starts)):
        found = found.rescored(name, own, weights.get(name, 0.0))
    return found
