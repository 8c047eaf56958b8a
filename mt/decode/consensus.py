"""Minimum Bayes risk decoding, in the linear-time form of DeNero, Chiang and Knight (2009)."""

import numpy as np

from deduce.kernels.ragged import Ragged
from mt.decode.ngrams import count_ngrams

_SHARPNESS = 0.5  # what turns scores into log probabilities, at the scale of the default weights


def by_risk(words: Ragged, scores: np.ndarray) -> list[int]:
    """Return the translations' numbers, by smoothed BLEU against their expected n-gram counts."""
    chances = np.exp(_SHARPNESS * (scores - scores.max(initial=-np.inf)))
    chances /= chances.sum()
    ngrams, lengths = count_ngrams(words), np.diff(words.starts)
    expected = np.bincount(ngrams.ngram, ngrams.times * chances[ngrams.sentence])
    matches = ngrams.by_order(ngrams.matches(expected), len(scores))
    precisions = (matches + 1) / (ngrams.by_order(ngrams.times, len(scores)) + 1)
    brevity = np.minimum(1 - (chances * lengths).sum() / np.maximum(lengths, 1e-9), 0)
    return np.argsort(-brevity - np.log(precisions).mean(axis=1), kind="stable").tolist()
