"""Minimum Bayes risk decoding, in the linear-time form of DeNero, Chiang and Knight (2009)."""

import numpy as np

from mt.decode.results.kbest import KBest
from mt.decode.results.ngrams import CHARACTER_ORDERS, RECALL, Ngrams, count_ngrams, spelled

_SHARPNESS = 0.7  # what turns scores into log probabilities, at the scale of the default weights


def risks(found: KBest) -> np.ndarray:
    """Return 100 ln(best / own) of each translation's smoothed BLEU against the expected counts."""
    chances, lengths = _chances(found.scores), np.diff(found.words.starts)
    matches, totals = _agreement(count_ngrams(found.words), chances)
    brevity = np.minimum(1 - (chances * lengths).sum() / np.maximum(lengths, 1e-9), 0)
    logs = brevity + np.log((matches + 1) / (totals + 1)).mean(axis=1)
    return 100 * (logs.max(initial=-np.inf) - logs)


def character_risks(found: KBest) -> np.ndarray:
    """Return what `risks` does, by chrF."""
    chances, letters = _chances(found.scores), spelled(found.words, found.rule_table.word)
    matches, totals = _agreement(count_ngrams(letters, CHARACTER_ORDERS), chances)
    wanted = np.einsum("t,to->o", chances, totals)
    precision, recall = (((matches + 1) / (own + 1)).mean(axis=1) for own in (totals, wanted))
    logs = np.log(precision * recall / (RECALL * precision + recall))
    return 100 * (logs.max(initial=-np.inf) - logs)


def _chances(scores: np.ndarray) -> np.ndarray:
    chances = np.exp(_SHARPNESS * (scores - scores.max(initial=-np.inf)))
    return chances / chances.sum()


def _agreement(ngrams: Ngrams, chances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for each translation and order the n-grams that the list expects, and all of them."""
    expected = np.bincount(ngrams.ngram, ngrams.times * chances[ngrams.sentence])
    matches = ngrams.by_order(ngrams.matches(expected), len(chances))
    return matches, ngrams.by_order(ngrams.times, len(chances))
