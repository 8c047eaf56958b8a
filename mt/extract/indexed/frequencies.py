"""How often the target sides of rules occur, estimated from the target's own suffix array.

Counting a side exactly would take a search of the corpus for each rule. A side that is one run of
words has that run's count. Several runs are taken to meet by chance, within a few words.
"""

import numpy as np

from deduce.kernels.jit import kernel
from deduce.kernels.ragged import Ragged, row, row_count
from mt.extract.indexed.corpus import IndexedCorpus
from mt.extract.indexed.suffixes import IndexedText, find_run

_WINDOW = 8.0  # the places in which a later run may stand


def target_frequencies(corpus: IndexedCorpus, targets: Ragged) -> np.ndarray:
    """Return an estimate for each target side, which is at least 1."""
    counts = np.zeros(row_count(targets))
    for segment in corpus.segments:
        _add_estimates(segment.target, targets, counts)
    return np.maximum(counts, 1)


@kernel
def _add_estimates(index: IndexedText, targets: Ragged, counts: np.ndarray) -> None:
    size = max(len(index.suffixes), 1)
    for rule in range(len(counts)):
        side, start, rarest, chance = row(targets, rule), 0, size, size / _WINDOW
        for stop in range(len(side) + 1):
            if stop == len(side) or side[stop] < 0:
                if start < stop:
                    low, high = find_run(index, side[start:stop])
                    rarest, chance = min(rarest, high - low), chance * _WINDOW * (high - low) / size
                start = stop + 1
        counts[rule] += min(rarest, chance)
