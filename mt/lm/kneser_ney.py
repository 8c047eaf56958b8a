"""Interpolated modified Kneser-Ney (Chen and Goodman 1998), as in Heafield et al. (2013)."""

import logging
from typing import NamedTuple

import numpy as np

from deduce.io.errors import InputError
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.ragged import starts_of
from mt.lm.automaton import IMPOSSIBLE, Section, build
from mt.lm.model import BackoffModel
from mt.lm.words import END, MARKERS, START, spelling
from mt.text.corpus import Text

log = logging.getLogger(__name__)

_FALLBACK_DISCOUNTS = (0.5, 1.0, 1.5)


class _Level(NamedTuple):
    """The distinct n-grams of one length. Contexts and suffixes are places in the level below."""

    words: np.ndarray
    counts: np.ndarray
    contexts: np.ndarray
    suffixes: np.ndarray


def estimate(text: Text, order: int = 3) -> BackoffModel:
    """Return the unpruned model of a text, in which a blank line is a sentence of no words."""
    if order < 1:
        raise InputError(f"the order of a language model is at least 1, not {order}")
    if not len(text.sentences.values):
        raise InputError("no words to estimate a language model from", text.name)
    words = Vocabulary([*MARKERS, *map(spelling, text.words)])
    levels = _count(_with_markers(text), len(words), order)

    probabilities = [np.array([1 / (len(words) - 1)])]  # uniform over all but <s>
    backoffs = []
    for length, level in enumerate(levels, 1):
        counts = level.counts if length == order else _adjusted(level, levels[length])
        discounts = _discounts(counts, length)[np.minimum(counts, 3)]
        lower = probabilities[-1]
        totals = np.bincount(level.contexts, counts, len(lower))
        freed = np.bincount(level.contexts, discounts, len(lower))
        backoff = np.divide(freed, totals, out=np.ones(len(lower)), where=totals > 0)
        discounted = (counts - discounts) / totals[level.contexts]
        probabilities.append(discounted + backoff[level.contexts] * lower[level.suffixes])
        backoffs.append(backoff)
    backoffs.append(np.ones(len(probabilities[-1])))

    sections = [
        Section(level.words, *(np.log10(column).astype(np.float32) for column in weights))
        for level, *weights in zip(levels, probabilities[1:], backoffs[1:], strict=True)
    ]
    sections[0].probability[START] = IMPOSSIBLE
    return BackoffModel(order, words, *build(sections))


def _with_markers(text: Text) -> np.ndarray:
    """Return all sentences in a row, in the model's ids, each between its markers."""
    starts = starts_of(text.lengths + 2)
    tokens = np.full(starts[-1], len(MARKERS), np.int32)
    tokens[starts[:-1]], tokens[starts[1:] - 1] = START, END
    tokens[tokens == len(MARKERS)] += text.sentences.values
    return tokens


def _count(tokens: np.ndarray, size: int, order: int) -> list[_Level]:
    """Return the n-grams of each length, sorted. The unigrams are all `size` words."""
    counts, root = np.bincount(tokens, minlength=size), np.zeros(size, np.int64)
    counts[START] = 0
    levels = [_Level(np.arange(size, dtype=np.int32)[:, None], counts, root, root)]
    ends, places = np.arange(len(tokens)), tokens.astype(np.int64)  # of the n-gram ending there
    for _ in range(1, order):
        ends = ends[tokens[ends] != END] + 1
        keys = places[ends - 1] * size + tokens[ends]
        keys, inverse, counts = np.unique(keys, return_inverse=True, return_counts=True)
        contexts, last = np.divmod(keys, size)
        suffixes = np.empty_like(keys)
        suffixes[inverse] = places[ends]
        places[ends] = inverse
        words = np.column_stack([levels[-1].words[contexts], last.astype(np.int32)])
        levels.append(_Level(words, counts, contexts, suffixes))
    return levels


def _adjusted(level: _Level, above: _Level) -> np.ndarray:
    """Return how many different words precede each n-gram, or its count if it starts with <s>."""
    preceding = np.bincount(above.suffixes, minlength=len(level.counts))
    return np.where(level.words[:, 0] == START, level.counts, preceding)


def _discounts(counts: np.ndarray, length: int) -> np.ndarray:
    """Return what is taken off a count of 0, 1, 2, and 3 or more."""
    n = np.bincount(np.minimum(counts, 5), minlength=5)
    if n[1:4].all():
        k = np.arange(1, 4)
        discounts = k - (k + 1) * n[1] / (n[1] + 2 * n[2]) * n[k + 1] / n[k]
        if (discounts > 0).all():
            return np.array([0, *discounts])
    log.warning(
        "the text is too small or too regular for Kneser-Ney discounts of %d-grams; using %s",
        length,
        _FALLBACK_DISCOUNTS,
    )
    return np.array([0, *_FALLBACK_DISCOUNTS])
