"""Features with state: those that score each target word by the words before it.

The search keeps such a feature's state for every block of a hypothesis, and corrects the scores of
a block's first words once it knows what precedes them. The language model is one of them.
"""

import abc
import threading
from collections.abc import Iterable
from typing import Any

import numpy as np

from deduce.io.vocabulary import Vocabulary
from deduce.kernels.jit import kernel
from mt.lm.fragments import Tables, add_word, sentence_start
from mt.lm.memo import Memo, new_memo
from mt.lm.words import END, MARKERS, START, spelling


class StatefulFeature(abc.ABC):
    """A sum over the words of a translation and its end, each seen with `order - 1` before it."""

    order: int

    @abc.abstractmethod
    def ids(self, words: Iterable[str]) -> np.ndarray:
        """Return the words' ids as int32. No word is taken for a marker, whatever it looks like."""

    @abc.abstractmethod
    def tables(self) -> Tables:
        """Return what the functions of `mt.lm.fragments` take as `lm`, for use in one thread.

        States from different calls must not be mixed.
        """

    def score(self, words: Iterable[str]) -> float:
        """Return the feature's value for a sentence: for a language model, a log10 probability."""
        return _score(self.tables(), self.ids(words))


class ContextFeature(StatefulFeature):
    """A feature with state that is written in Python: give it an `order` and a `value`."""

    def __new__(cls, *_arguments: Any, **_options: Any) -> "ContextFeature":
        feature = super().__new__(cls)  # here, so that a subclass need not call `__init__`
        feature._words = Vocabulary(MARKERS)
        return feature

    _words: Vocabulary
    _lock = threading.Lock()

    @abc.abstractmethod
    def value(self, before: tuple[str, ...], word: str) -> float:
        """Return what a word adds, given up to `order - 1` words before it.

        A sentence starts with "<s>" and ends with "</s>". While the search does not yet know all
        the words before, it asks with fewer, and takes the answer as an estimate.
        """

    def ids(self, words: Iterable[str]) -> np.ndarray:
        with self._lock:
            return np.array([self._words.add(spelling(word)) for word in words], np.int32)

    def tables(self) -> Memo:
        entries: list[tuple[str, ...]] = [()]

        def ask(context: int, word: int) -> float:
            entries.append((*entries[context], self._words[word]))
            return 0.0 if word == START else self.value(entries[context], self._words[word])

        return new_memo(self.order, ask)


@kernel
def _score(lm: Tables, words: np.ndarray) -> float:
    fragment = sentence_start(lm)
    for word in words:
        fragment = add_word(lm, fragment, word)
    return add_word(lm, fragment, END).score
