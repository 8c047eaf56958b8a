"""One side of a corpus with its suffix array, which finds any run of words."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from deduce.io.arrays import map_array, save_arrays
from deduce.io.errors import LimitError
from deduce.io.mapped import pieces_of
from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import Ragged, are_starts, row_count, starts_of

DEPTH = 5
"""Suffixes are sorted by so many words. A longer run is found by its beginning."""

_DTYPES = {"starts": np.int64, "words": np.int32, "suffixes": np.int32, "first": np.int64}


class IndexedText(NamedTuple):
    """Sentences in a row. Sentence n ends with the separator `~n`, which is negative."""

    sentences: Ragged
    suffixes: np.ndarray  # the positions of all words, sorted by what stands there
    first: np.ndarray  # by word, and one more: where its positions start among those

    @classmethod
    def of(cls, sentences: Ragged, words: int) -> "IndexedText":
        """Return the index of sentences whose ids are below `words`."""
        starts = starts_of(np.diff(sentences.starts) + 1)
        if starts[-1] >= 1 << 31:
            raise LimitError("a side of a corpus has 2^31 words at most")
        text = np.zeros(starts[-1], np.int32)
        text[starts[1:] - 1] = ~np.arange(row_count(sentences))
        text[text == 0] = sentences.values
        suffixes = np.flatnonzero(text >= 0).astype(np.int32)
        spare, cursors = np.empty_like(suffixes), np.empty(words + 2, np.int64)
        for depth in reversed(range(DEPTH)):
            _sort_by_word(text, depth, suffixes, cursors, spare)
            suffixes, spare = spare, suffixes
        return cls(Ragged(starts, text), suffixes, cursors[:-1].copy())

    def save(self, folder: Path, name: str) -> None:
        """Write the arrays, in files whose names begin with `name`."""
        arrays = zip(_DTYPES, (*self.sentences, self.suffixes, self.first), strict=True)
        save_arrays(folder, {f"{name}.{part}": array for part, array in arrays})

    @classmethod
    def load(cls, folder: Path, name: str) -> "IndexedText":
        """Return what `save` wrote, mapped and unchecked."""
        starts, words, *index = (map_array(folder, f"{name}.{n}", t) for n, t in _DTYPES.items())
        return cls(Ragged(starts, words), *index)

    def is_sound(self, words: int) -> bool:
        """Return whether kernels may trust the arrays, given the size of the vocabulary."""
        (starts, text), lines = self.sentences, row_count(self.sentences)
        return bool(
            are_starts(starts, len(text))
            and are_starts(self.first, len(self.suffixes))
            and np.diff(starts).all()
            and (text[starts[1:] - 1] == ~np.arange(lines)).all()
            and sum(np.count_nonzero(piece < 0) for piece in pieces_of(text)) == lines
            and all(piece.max() < words for piece in pieces_of(text))
            and all(
                piece.min() >= 0 and piece.max() < len(text) and text[piece].min() >= 0
                for piece in pieces_of(self.suffixes)
            )
        )


def without_separators(sentences: Ragged) -> Ragged:
    """Return a copy of indexed sentences as they were given."""
    starts, text = sentences
    return Ragged(starts - np.arange(len(starts)), text[text >= 0])


@inline
def find_run(index: IndexedText, run: np.ndarray) -> tuple[int, int]:
    """Return the range of the suffixes that begin with a run's first `DEPTH` words."""
    if run[0] >= len(index.first) - 1:
        return 0, 0
    low, high = index.first[run[0]], index.first[run[0] + 1]
    for depth in range(1, min(len(run), DEPTH)):
        low, high = _narrowed(index, low, high, depth, run[depth])
    return low, high


@inline
def _narrowed(index: IndexedText, low: int, high: int, depth: int, word: int) -> tuple[int, int]:
    """Return the part of a range that has this word at this depth."""
    while low < high:
        middle = (low + high) >> 1
        found = _word_at(index.sentences.values, index.suffixes[middle] + depth)
        if found < word:
            low = middle + 1
        elif found > word:
            high = middle
        else:
            start = _first_not_below(index, low, middle, depth, word)
            return start, _first_not_below(index, middle + 1, high, depth, word + 1)
    return low, low


@inline
def _first_not_below(index: IndexedText, low: int, high: int, depth: int, word: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if _word_at(index.sentences.values, index.suffixes[middle] + depth) < word:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _word_at(text: np.ndarray, position: int) -> int:
    """All separators count as -1, and so does what follows the last."""
    return max(text[min(position, len(text) - 1)], -1)


@kernel
def _sort_by_word(
    text: np.ndarray, depth: int, suffixes: np.ndarray, cursors: np.ndarray, result: np.ndarray
) -> None:
    """One stable pass of a radix sort. It leaves in `cursors[w]` where word w starts."""
    cursors[:] = 0
    for suffix in suffixes:
        cursors[_word_at(text, suffix + depth) + 2] += 1
    for word in range(1, len(cursors)):
        cursors[word] += cursors[word - 1]
    for suffix in suffixes:
        word = _word_at(text, suffix + depth) + 1
        result[cursors[word]] = suffix
        cursors[word] += 1
