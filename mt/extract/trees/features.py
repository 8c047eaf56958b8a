"""The features of labelled rules: the usual ones, with Good-Turing's counts in two of them."""

from collections.abc import Callable

import numpy as np

from mt.extract.features import FEATURES, Counts, Evidence

_MOST_SMOOTHED = 10


def good_turing(counts: Counts) -> np.ndarray:
    """Return the rules' counts, with (k + 1) n[k + 1] / n[k] for each k up to 10 (Good 1953).

    n[k] rules were extracted k times. Where that is too uneven to discount k, k stays.
    """
    plain = np.arange(_MOST_SMOOTHED + 1)
    n = counts.spectrum
    smoothed = (plain + 1) * n[plain + 1] / np.maximum(n[plain], 1)
    smoothed = np.where((smoothed > 0) & (smoothed < plain), smoothed, plain)
    return np.where(
        counts.rule > _MOST_SMOOTHED, counts.rule, smoothed.take(counts.rule, mode="clip")
    )


TREE_FEATURES: dict[str, Callable[[Evidence], np.ndarray]] = FEATURES | {
    "TargetGivenSource": lambda e: np.log(good_turing(e.counts) / e.counts.source),
    "SourceGivenTarget": lambda e: np.log(good_turing(e.counts) / e.counts.target),
}
