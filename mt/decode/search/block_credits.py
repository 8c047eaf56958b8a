"""A fair estimate for the first words of a later target block (thesis 5.5).

They are scored without the words before them, which nearly always makes them look worse than they
will be. Until its gap is filled, such a block is credited with what its first word gains on average
from the word before. The credit is then taken back, so a whole derivation's score is exact.
"""

import weakref

import numpy as np

from deduce.kernels.jit import inline
from mt.lm import LanguageModel
from mt.lm.automaton import entry_lengths
from mt.lm.model import BackoffModel

NO_CREDITS = np.zeros(0, np.float32)
_known: weakref.WeakKeyDictionary[LanguageModel, np.ndarray] = weakref.WeakKeyDictionary()


def block_credits(lm: LanguageModel) -> np.ndarray:
    """Return the log10 credit of each entry; none for a model that cannot list its bigrams."""
    if not isinstance(lm, BackoffModel):
        return NO_CREDITS
    if lm not in _known:
        _known[lm] = _expected_gains(lm)
    return _known[lm]


@inline
def credit_of(credits: np.ndarray, left: int) -> float:
    """Return the credit of a block that has this left state."""
    return credits[left >> 1] if left >> 1 < len(credits) else 0.0


def _expected_gains(lm: BackoffModel) -> np.ndarray:
    """The mean of log p(w | v) - log p(w) over a first word w's bigrams, by p(v) p(w | v)."""
    logs, contexts = lm.entries["probability"].astype(np.float64), lm.ngrams.keys[0::2]
    lengths = entry_lengths(lm.ngrams, lm.order)
    bigrams = np.flatnonzero(lengths == 2)
    words = lm.entries["suffix"][bigrams]
    chances = 10 ** (logs[contexts[bigrams]] + logs[bigrams])
    sums = np.bincount(words, chances * (logs[bigrams] - logs[words]), len(logs))
    gains = sums / np.maximum(np.bincount(words, chances, len(logs)), np.finfo(float).tiny)
    for length in range(2, lm.order + 1):
        gains[lengths == length] = gains[contexts[lengths == length]]
    return gains.astype(np.float32)
