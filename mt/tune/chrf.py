"""chrF (Popović 2015) from statistics that add up over sentences, as sacrebleu computes it."""

import numpy as np

from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import Ragged, join_rows, row_count
from mt.decode.results.ngrams import CHARACTER_ORDERS, RECALL, count_ngrams

MATCHES, TOTALS, WANTED, WIDTH = range(0, 4 * CHARACTER_ORDERS, CHARACTER_ORDERS)
"""The columns of statistics. The first of the totals is the translation's length."""

_LONGEST, _ROUNDING = 1.15, 0.01  # as shares of the references' length


def statistics(translations: Ragged, references: Ragged) -> np.ndarray:
    """Return a row for each translation of one sentence, against the reference that suits it best.

    Both are rows of characters.
    """
    count = row_count(translations)
    ngrams = count_ngrams(join_rows([translations, references]), CHARACTER_ORDERS)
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
    for order in range(CHARACTER_ORDERS):
        if sums[TOTALS + order] > 0 and sums[WANTED + order] > 0:
            precision += sums[MATCHES + order] / sums[TOTALS + order]
            recall += sums[MATCHES + order] / sums[WANTED + order]
            orders += 1
    if precision == 0:
        return 0.0
    return 100 * (1 + RECALL) * precision * recall / (RECALL * precision + recall) / orders


def smooth_log(sums: np.ndarray) -> tuple[float, np.ndarray]:
    """Return ln chrF, up to a constant, and its gradient. All sums are positive.

    Padding a translation raises its chrF a little, so a penalty keeps the length within bounds.
    """
    matches, totals, wanted = sums.reshape(3, CHARACTER_ORDERS)
    precision, recall = (matches / totals).sum(), (matches / wanted).sum()
    mixed = RECALL * precision + recall
    by_precision, by_recall = 1 / precision - RECALL / mixed, 1 / recall - 1 / mixed
    slopes = np.concatenate(
        [
            by_precision / totals + by_recall / wanted,
            -by_precision * matches / totals**2,
            -by_recall * matches / wanted**2,
        ]
    )
    ratio = totals[0] / wanted[0]
    penalty = np.logaddexp(0, (ratio - _LONGEST) / _ROUNDING)
    slopes[[TOTALS, WANTED]] += np.expm1(-penalty) * np.array([1, -ratio]) / wanted[0]
    return np.log(precision * recall / mixed) - _ROUNDING * penalty, slopes


@kernel
def _score_all(sums: np.ndarray, scores: np.ndarray) -> None:
    for number in range(len(scores)):
        scores[number] = chrf_of(sums[number])
