"""The n-grams of many similar sentences, counted at once, for BLEU and chrF."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import kernel
from deduce.kernels.ragged import Ragged, ragged, row, row_count, take_rows
from deduce.kernels.table import ABSENT, Table, intern, new_table
from deduce.kernels.vector import Vector

ORDERS, CHARACTER_ORDERS = 4, 6
RECALL = 4
"""In chrF, recall counts so many times as much as precision."""


class Ngrams(NamedTuple):
    """An entry for each sentence and each distinct n-gram in it. Equal n-grams share a number."""

    sentence: np.ndarray
    order: np.ndarray  # its length less one
    ngram: np.ndarray
    times: np.ndarray
    orders: int

    def matches(self, limits: np.ndarray) -> np.ndarray:
        """Return each entry's count, clipped to the limit of its n-gram."""
        return np.minimum(self.times, limits[self.ngram])

    def by_order(self, values: np.ndarray, sentences: int) -> np.ndarray:
        """Return sums of the entries' values, with a row for each sentence."""
        places = self.orders * self.sentence + self.order
        return np.bincount(places, values, self.orders * sentences).reshape(sentences, -1)


def count_ngrams(sentences: Ragged, orders: int = ORDERS) -> Ngrams:
    """Return the n-grams of up to `orders` words."""
    entries = np.empty((len(Ngrams._fields) - 1, orders * len(sentences.values)), np.int64)
    count = _count(sentences, new_table(), Vector(np.int64), Ngrams._make([*entries, orders]))
    return Ngrams._make([*entries[:, :count], orders])


def spelled(sentences: Ragged, word: Callable[[int], str]) -> Ragged:
    """Return sentences of word ids as rows of characters, without spaces."""
    used, places = np.unique(sentences.values, return_inverse=True)
    letters = take_rows(ragged([[*map(ord, word(number))] for number in used.tolist()]), places)
    return Ragged(letters.starts[sentences.starts], letters.values)


@kernel
def _count(sentences: Ragged, numbers: Table, last_entry: Vector, found: Ngrams) -> int:
    count = 0
    for sentence in range(row_count(sentences)):
        words, first_entry = row(sentences, sentence), count
        for start in range(len(words)):
            ngram = ABSENT
            for order in range(min(found.orders, len(words) - start)):
                ngram = intern(numbers, (ngram, words[start + order]))
                if ngram == len(last_entry):
                    last_entry.append(ABSENT)
                if last_entry[ngram] < first_entry:
                    found.sentence[count], found.order[count] = sentence, order
                    found.ngram[count], found.times[count] = ngram, 0
                    last_entry[ngram], count = count, count + 1
                found.times[last_entry[ngram]] += 1
    return count
