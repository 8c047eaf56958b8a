"""What `automaton.build` makes, a piece at a time, of sorted levels that lack no n-gram."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from deduce.io.array_file import ArrayFile
from deduce.kernels.table import ABSENT
from mt.lm.automaton import CLOSED, ENTRY, EXTENDED, IMPOSSIBLE, ROOT, packed_states
from mt.lm.levels import Level
from mt.lm.words import START


class Weighted(NamedTuple):
    """A level, with a probability for each n-gram and a back-off weight for each context."""

    level: Level
    probabilities: ArrayFile
    backoffs: ArrayFile


def sorted_entries(levels: list[Weighted]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield rows of keys and their ENTRY records, in order from the root on."""
    order, root = len(levels), np.zeros(1, ENTRY)
    root["states"] = EXTENDED | CLOSED * (order == 1)
    yield np.full((1, 2), ABSENT), root
    below, first = ROOT, ROOT + 1  # the first entries of two levels
    lower_right = np.array([ROOT], np.int32)
    for length, (level, probabilities, _) in enumerate(levels, 1):
        above = levels[length] if length < order else None
        is_context, is_suffix = _uses(len(level.ngrams), above)
        right = np.empty(len(level.ngrams), np.int32)
        for _, places, ngrams in level.pieces():
            numbers = np.arange(first + places.start, first + places.stop)
            right[places] = np.where(is_context[places], numbers, lower_right[ngrams["suffix"]])
            entries = np.zeros(len(ngrams), ENTRY)
            entries["probability"] = np.log10(probabilities.read(places.start, places.stop))
            if length == 1:
                entries["probability"][START] = IMPOSSIBLE
            if above:
                entries["backoff"] = np.log10(above.backoffs.read(places.start, places.stop))
            entries["suffix"] = below + ngrams["suffix"]
            entries["states"] = packed_states(right[places], is_suffix[places], length == order - 1)
            yield np.column_stack([below + ngrams["context"], ngrams["word"]]), entries
        below, first, lower_right = first, first + len(level.ngrams), right


def _uses(count: int, above: Weighted | None) -> np.ndarray:
    """Return whether each n-gram is the context of a longer one, and whether it is its suffix."""
    uses = np.zeros((2, count), np.bool_)
    for piece in above.level.pieces() if above else ():
        uses[0, piece.ngrams["context"]] = uses[1, piece.ngrams["suffix"]] = True
    return uses
