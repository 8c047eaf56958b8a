"""The sentence pairs that can be aligned, as stems, in batches that depend on the text alone."""

from typing import NamedTuple

import numpy as np

from deduce.io.vocabulary import Vocabulary
from deduce.kernels.ragged import Ragged, take_rows
from mt.align.hmm import MAX_LENGTH
from mt.text.corpus import Bitext, Text

_CELLS = 1 << 17  # so that a batch's grids stay in the processor's cache


class LineBatch(NamedTuple):
    """The numbers of some lines, and the ids of their stems."""

    lines: np.ndarray
    source: Ragged
    target: Ragged


def stems_of(text: Text, length: int) -> list[str]:
    """Return, for each word id, the word's first letters in lower case; for length 0, all."""
    return [word.lower()[: length or None] for word in text.words]


def is_empty(bitext: Bitext) -> np.ndarray:
    """Return, for each pair, whether a side has no words."""
    return np.minimum(bitext.source.lengths, bitext.target.lengths) == 0


def is_overlong(bitext: Bitext) -> np.ndarray:
    """Return, for each pair that is not empty, whether a side has too many words."""
    longest = np.maximum(bitext.source.lengths, bitext.target.lengths)
    return (longest > MAX_LENGTH) & ~is_empty(bitext)


def batches_of(bitext: Bitext, stems: Vocabulary, stem_length: int) -> list[LineBatch]:
    """Return the pairs that are neither empty nor overlong. All new stems get one new id."""
    lines = np.flatnonzero(~is_empty(bitext) & ~is_overlong(bitext))
    sides = []
    for text in (bitext.source, bitext.target):
        ids = stems.ids(stems_of(text, stem_length), unknown=len(stems))
        sides.append(Ragged(text.sentences.starts, ids[text.sentences.values]))
    cells = np.cumsum(((bitext.source.lengths + 1) * (bitext.target.lengths + 1))[lines])
    parts = np.split(lines, np.flatnonzero(np.diff(cells // _CELLS)) + 1)
    return [
        LineBatch(part, *(take_rows(side, part) for side in sides)) for part in parts if len(part)
    ]
