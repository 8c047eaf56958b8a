"""Interpolated modified Kneser-Ney (Chen and Goodman 1998), as in Heafield et al. (2013).

N-grams stay on disk. Only what is looked up by suffix, a few numbers for one length, is in memory.
"""

import logging
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from deduce.io.array_file import ArrayFile
from deduce.io.errors import FilePath, InputError, LimitError
from deduce.io.memory import DEFAULT_MEMORY, spare
from deduce.io.vocabulary import Vocabulary
from deduce.io.wording import option
from mt.lm.levels import Level, count_levels, word_counts
from mt.lm.model import BackoffModel
from mt.lm.sorted_entries import Weighted, sorted_entries
from mt.lm.store import read_folder, write_folder
from mt.lm.words import MARKERS, START, spelling
from mt.text.corpus import Text

log = logging.getLogger(__name__)

_FALLBACK_DISCOUNTS = (0.5, 1.0, 1.5)
_TOKEN_BYTES = 20  # that each token of the text takes throughout
_PIECE_BYTES = 128  # that an occurrence takes while its piece is worked on
_LARGE_PIECE = 1 << 22  # larger ones are no faster, unless there would be very many
_MOST_ENTRIES = 1 << 30  # a left state is an entry and one more bit, in an int32


def estimate(text: Text, order: int = 3) -> BackoffModel:
    """Return the unpruned model of a text, in which a blank line is a sentence of no words."""
    with tempfile.TemporaryDirectory() as scratch:
        _estimate(text, order, Path(scratch, "model"), _LARGE_PIECE)
        return read_folder(Path(scratch, "model"))


def estimate_into(
    folder: FilePath, text: Text, order: int = 3, memory: int = DEFAULT_MEMORY, warns: bool = True
) -> None:
    """Write the unpruned model of a text to a folder, as `estimate` and then `save` would.

    The work takes at most `memory` bytes beside the text, and the bound never changes the result.
    Scratch files lie beside the folder. It `warns` if the counts give no discounts.
    """
    counts = word_counts(text)
    tokens, commonest = int(counts.sum()), int(counts.max())
    needed = _TOKEN_BYTES * tokens + 2 * _PIECE_BYTES * commonest  # a context is never divided
    size = commonest + spare(memory, needed, "the language model") // _PIECE_BYTES
    _estimate(text, order, Path(folder), min(size, max(_LARGE_PIECE, tokens // 32)), warns)


def _estimate(text: Text, order: int, folder: Path, size: int, warns: bool = True) -> None:
    if order < 1:
        raise InputError(f"the order of a language model is at least 1, not {order}")
    if not len(text.sentences.values):
        raise InputError("no words to estimate a language model from", text.name)
    if len(text.sentences.values) + 2 * len(text) >= 2 * _MOST_ENTRIES:
        raise LimitError(
            f"a language model's text has 2^31 tokens at most; give one with {option('--lm')}"
        )
    words = Vocabulary([*MARKERS, *map(spelling, text.words)])
    with tempfile.TemporaryDirectory(".counts", ".", folder.resolve().parent) as scratch:
        levels = count_levels(text, order, Path(scratch), size)
        if sum(len(level.ngrams) for level in levels) >= _MOST_ENTRIES:
            remedy = option("--lm-order", "its order")
            raise LimitError(f"a language model has 2^30 n-grams at most; lower {remedy}")
        weighted = _weigh(levels, Path(scratch), warns)
        write_folder(folder, order, words, sorted_entries(weighted), size)


def _weigh(levels: list[Level], folder: Path, warns: bool) -> list[Weighted]:
    """Return each level with its probabilities, and the back-off weights of its contexts."""
    uniform = np.array([1 / (len(levels[0].ngrams) - 1)])  # over all words but <s>
    lower, weighted = ArrayFile(folder / "uniform.npy", uniform), []
    for length, (level, counts) in enumerate(zip(levels, _adjusted(levels), strict=True), 1):
        paths = (folder / f"{length}.{name}.npy" for name in ("probabilities", "backoffs"))
        weighted.append(Weighted(level, *(ArrayFile(path, uniform[:0]) for path in paths)))
        _interpolate(weighted[-1], counts, _discounts(counts, length, warns), lower.read())
        lower = weighted[-1].probabilities
    return weighted


def _interpolate(
    weighted: Weighted, counts: np.ndarray, discounts: np.ndarray, lower: np.ndarray
) -> None:
    for contexts, places, ngrams in weighted.level.pieces():
        count, size = counts[places], contexts.stop - contexts.start
        context, discount = ngrams["context"] - contexts.start, discounts[np.minimum(count, 3)]
        totals, freed = np.bincount(context, count, size), np.bincount(context, discount, size)
        backoff = np.divide(freed, totals, out=np.ones(size), where=totals > 0)
        discounted = (count - discount) / totals[context]
        weighted.probabilities.extend(discounted + backoff[context] * lower[ngrams["suffix"]])
        weighted.backoffs.extend(backoff)


def _adjusted(levels: list[Level]) -> Iterator[np.ndarray]:
    """Yield for each level how many different words precede each n-gram.

    One that nothing can precede, as it starts with <s> or is of the highest order, has its count.
    """
    for length, level in enumerate(levels, 1):
        counts = np.zeros(len(level.ngrams), np.int32)
        for piece in levels[length].pieces() if length < len(levels) else ():
            np.add.at(counts, piece.ngrams["suffix"], np.int32(1))
        for _, places, ngrams in level.pieces():
            counts[places] = np.where(counts[places], counts[places], ngrams["count"])
        if length == 1:
            counts[START] = 0
        yield counts


def _discounts(counts: np.ndarray, length: int, warns: bool) -> np.ndarray:
    """Return what is taken off a count of 0, 1, 2, and 3 or more."""
    n = np.zeros(6, np.int64)
    np.add.at(n, np.minimum(counts, 5), 1)
    if n[1:4].all():
        k = np.arange(1, 4)
        discounts = k - (k + 1) * n[1] / (n[1] + 2 * n[2]) * n[k + 1] / n[k]
        if (discounts > 0).all():
            return np.array([0, *discounts])
    log.log(
        logging.WARNING if warns else logging.DEBUG,
        "the text is too small or too regular for Kneser-Ney discounts of %d-grams; using %s",
        length,
        _FALLBACK_DISCOUNTS,
    )
    return np.array([0, *_FALLBACK_DISCOUNTS])
