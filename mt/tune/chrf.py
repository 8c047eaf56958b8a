"""chrF (Popović 2015) from statistics that add up over sentences, as sacrebleu computes it."""

from collections.abc import Callable

import numpy as np

from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import Ragged, join_rows, ragged, row_count, take_rows
from mt.decode.results.ngrams import count_ngrams

_ORDERS = 6
_RECALL = 4  # counts so many times as much as precision

MATCHES, TOTALS, WANTED, WIDTH = range(0, 4 * _ORDERS, _ORDERS)
"""The columns of statistics. The first of the totals is the translation's length."""


def spelled(sentences: Ragged, word: Callable[[int], str]) -> Ragged:
    """Return sentences of word ids as rows of characters, without spaces."""
    used, places = np.unique(sentences.values, return_inverse=True)
    letters = take_rows(ragged([[*map(ord, word(number))] for number in used.tolist()]), places)
    return Ragged(letters.starts[sentences.starts], letters.values)


def statistics(translations: Ragged, references: Ragged) -> np.ndarray:
    """Return a row for each translation of one sentence, against the reference that suits it best.

    Both are rows of characters.
    """
    count = row_count(translations)
    ngrams = count_ngrams(join_rows([translations, references]), _ORDERS)
    totals = ngrams.by_order(ngrams.times, count + row_count(references))
    rivals = []
    for reference, wanted in enumerate(totals[count:], count):
        limits = np.bincount(ngrams.ngram, ngrams.times * (ngrams.sentence == reference))
        matches = ngrams.by_order(ngrams.matches(limits), len(totals))[:count]
        rivals.append(np.hstack([matches, totals[:count] * (wanted > 0), [wanted] * count]))
    rows, scores = np.array(rivals), np.empty((len(rivals), count))
    _score_all(rows.reshape(-1, WIDTH), scores.ravel())
    return rows[scores.argmax(axis=0), np.arange(count)].astype(np.int32)


@inline
def chrf_of(sums: np.ndarray) -> float:
    """Return chrF from 0 to 100. Orders that either side is too short for are left out."""
    precision = recall = orders = 0.0
    for order in range(_ORDERS):
        if sums[TOTALS + order] > 0 and sums[WANTED + order] > 0:
            precision += sums[MATCHES + order] / sums[TOTALS + order]
            recall += sums[MATCHES + order] / sums[WANTED + order]
            orders += 1
    if precision == 0:
        return 0.0
    return 100 * (1 + _RECALL) * precision * recall / (_RECALL * precision + recall) / orders


def smooth_log(sums: np.ndarray) -> tuple[float, np.ndarray]:
    """Return ln chrF, up to a constant, and its gradient. All sums are positive."""
    matches, totals, wanted = sums.reshape(3, _ORDERS)
    precision, recall = (matches / totals).sum(), (matches / wanted).sum()
    mixed = _RECALL * precision + recall
    by_precision, by_recall = 1 / precision - _RECALL / mixed, 1 / recall - 1 / mixed
    slopes = (
        by_precision / totals + by_recall / wanted,
        -by_precision * matches / totals**2,
        -by_recall * matches / wanted**2,
    )
    return np.log(precision * recall / mixed), np.concatenate(slopes)


@kernel
def _score_all(sums: np.ndarray, scores: np.ndarray) -> None:
    for number in range(len(scores)):
        scores[number] = chrf_of(sums[number])
