"""BLEU (Papineni et al. 2002) from statistics that add up over sentences."""

import math

import numpy as np

from deduce.kernels.jit import inline
from deduce.kernels.ragged import Ragged, join_rows, row_count
from mt.decode.results.ngrams import ORDERS, count_ngrams

MATCHES, TOTALS, REFERENCE_LENGTH, WIDTH = 0, ORDERS, 2 * ORDERS, 2 * ORDERS + 1
"""The columns of statistics. The first of the totals is the translation's length."""

_LENGTH_DOUBT = 0.01  # other text of the kind asks for a length that differs by about this share


def statistics(translations: Ragged, references: Ragged) -> np.ndarray:
    """Return a row for each translation of one sentence. The nearest reference gives the length."""
    count = row_count(translations)
    ngrams = count_ngrams(join_rows([translations, references]))
    limits, given = np.zeros(len(ngrams.ngram), np.int64), ngrams.sentence >= count
    np.maximum.at(limits, ngrams.ngram[given], ngrams.times[given])
    matches = ngrams.by_order(ngrams.matches(limits), count + row_count(references))[:count]
    lengths, wanted = np.diff(translations.starts)[:, None], np.sort(np.diff(references.starts))
    totals = np.maximum(lengths - np.arange(ORDERS), 0)
    nearest = wanted[np.abs(lengths - wanted).argmin(axis=1)]
    return np.column_stack([matches, totals, nearest]).astype(np.int32)


@inline
def bleu_of(sums: np.ndarray) -> float:
    """Return BLEU from 0 to 100, with sacrebleu's smoothing of orders that have no match."""
    if sums[MATCHES] == 0 or sums[TOTALS + ORDERS - 1] == 0:
        return 0.0
    product, stand_in = 1.0, 1.0
    for order in range(ORDERS):
        matches = sums[MATCHES + order]
        if matches == 0:
            matches = stand_in = stand_in / 2
        product *= matches / sums[TOTALS + order]
    shortfall = sums[REFERENCE_LENGTH] / sums[TOTALS] - 1
    return 100 * math.sqrt(math.sqrt(product)) * (math.exp(-shortfall) if shortfall > 0 else 1.0)


def smooth_log(sums: np.ndarray) -> tuple[float, np.ndarray]:
    """Return ln BLEU and its gradient. The brevity penalty has no corner to be overfitted."""
    slopes = np.zeros(WIDTH)
    matches, totals = slice(MATCHES, MATCHES + ORDERS), slice(TOTALS, TOTALS + ORDERS)
    slopes[matches], slopes[totals] = 1 / ORDERS / sums[matches], -1 / ORDERS / sums[totals]
    ratio = sums[REFERENCE_LENGTH] / sums[TOTALS]
    penalty = np.logaddexp(0, (ratio - 1) / _LENGTH_DOUBT)
    is_short = -np.expm1(-penalty)
    slopes[TOTALS] += is_short * ratio / sums[TOTALS]
    slopes[REFERENCE_LENGTH] = -is_short / sums[TOTALS]
    return np.log(sums[matches] / sums[totals]).mean() - _LENGTH_DOUBT * penalty, slopes
