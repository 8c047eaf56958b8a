"""Minimum Bayes risk decoding, in the linear-time form of DeNero, Chiang and Knight (2009)."""

import numpy as np

from deduce.kernels.ragged import Ragged
from mt.decode.results.ngrams import count_ngrams

_SHARPNESS = 0.7  # what turns scores into log probabilities, at the scale of the default weights


def risks(words: Ragged, scores: np.ndarray) -> np.ndarray:
    """Return 100 ln(best / own) of each translation's smoothed BLEU against the expected counts."""
    chances = np.exp(_SHARPNESS * (scores - scores.max(initial=-np.inf)))
    chances /= chances.sum()
    ngrams, lengths = count_ngrams(words), np.diff(words.starts)
    expected = np.bincount(ngrams.ngram, ngrams.times * chances[ngrams.sentence])
    matches = ngrams.by_order(ngrams.matches(expected), len(scores))
    precisions = (matches + 1) / (ngrams.by_order(ngrams.times, len(scores)) + 1)
    brevity = np.minimum(1 - (chances * lengths).sum() / np.maximum(lengths, 1e-9), 0)
    logs = brevity + np.log(precisions).mean(axis=1)
    return 100 * (logs.max(initial=-np.inf) - logs)
