"""The distinct n-grams of a text, counted a range of contexts at a time and kept on disk."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from deduce.io.array_file import ArrayFile
from deduce.kernels.ragged import starts_of
from mt.lm.words import END, MARKERS, START
from mt.text.corpus import Text

_NGRAM = np.dtype([("context", "i4"), ("word", "i4"), ("suffix", "i4"), ("count", "i4")])
_NOWHERE = -1


class LevelPiece(NamedTuple):
    """All n-grams of some contexts, and their places in the level."""

    contexts: slice
    places: slice
    ngrams: np.ndarray


class Level(NamedTuple):
    """The n-grams of one length, sorted. Contexts and suffixes are places in the level below."""

    ngrams: ArrayFile
    cuts: list[tuple[int, int]]  # the first context and place of each piece, and then the ends

    def pieces(self) -> Iterator[LevelPiece]:
        """Yield the level in order."""
        for (low, start), (high, stop) in itertools.pairwise(self.cuts):
            yield LevelPiece(slice(low, high), slice(start, stop), self.ngrams.read(start, stop))


def word_counts(text: Text) -> np.ndarray:
    """Return how often each of the model's words occurs, the markers included."""
    counts = np.zeros(len(MARKERS) + len(text.words), np.int64)
    np.add.at(counts[len(MARKERS) :], text.sentences.values, 1)
    counts[START] = counts[END] = len(text)
    return counts


def count_levels(text: Text, order: int, folder: Path, size: int) -> list[Level]:
    """Return a level for each length, in pieces of about so many occurrences.

    The unigrams are all words, whether they occur or not.
    """
    counts = word_counts(text)
    unigrams = _ngrams(0, np.arange(len(counts)), 0, counts)
    levels = [Level(ArrayFile(folder / "1.npy", unigrams), [(0, 0), (1, len(counts))])]
    tokens = places = _with_markers(text)  # the place of the n-gram that ends at each token
    for length in range(2, order + 1):
        level = Level(ArrayFile(folder / f"{length}.npy", unigrams[:0]), [(0, 0)])
        longer = np.full_like(places, _NOWHERE)
        for low, high in itertools.pairwise(_context_bounds(levels[-1], size)):
            ends = np.flatnonzero((places >= low) & (places < high))
            ends = ends[tokens[ends] != END] + 1
            ngrams, numbers = _distinct(places[ends - 1], tokens[ends], places[ends])
            longer[ends] = len(level.ngrams) + numbers
            level.ngrams.extend(ngrams)
            level.cuts.append((high, len(level.ngrams)))
        levels.append(level)
        places = longer
    return levels


def _with_markers(text: Text) -> np.ndarray:
    """Return all sentences in a row, in the model's ids, each between its markers."""
    starts = starts_of(text.lengths + 2)
    tokens = np.full(starts[-1], len(MARKERS), np.int32)
    tokens[starts[:-1]], tokens[starts[1:] - 1] = START, END
    tokens[tokens == len(MARKERS)] += text.sentences.values
    return tokens


def _context_bounds(contexts: Level, size: int) -> list[int]:
    """Cut a level wherever its occurrences pass a multiple of the size."""
    bounds, before = {0, len(contexts.ngrams)}, 0
    for _, places, ngrams in contexts.pieces():
        passed = before + starts_of(ngrams["count"])
        bounds.update((places.start + np.flatnonzero(np.diff(passed // size))).tolist())
        before = passed[-1]
    return sorted(bounds)


def _distinct(
    contexts: np.ndarray, words: np.ndarray, suffixes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the n-grams of some occurrences, and each occurrence's number among them."""
    keys = contexts.astype(np.int64) << 32 | words
    keys, numbers, counts = np.unique(keys, return_inverse=True, return_counts=True)
    ngrams = _ngrams(keys >> 32, keys.astype(np.int32), 0, counts)
    ngrams["suffix"][numbers] = suffixes
    return ngrams, numbers


def _ngrams(*columns: np.ndarray | int) -> np.ndarray:
    return np.asarray(np.rec.fromarrays(np.broadcast_arrays(*columns), _NGRAM)).view(_NGRAM)
