"""Language models as Python sees them."""

import abc
from collections.abc import Iterable

import attrs
import numpy as np

from deduce.io.vocabulary import Vocabulary
from deduce.kernels.jit import kernel
from deduce.kernels.table import Table
from mt.lm.automaton import Automaton
from mt.lm.fragments import Tables, add_word, sentence_start
from mt.lm.words import END, UNKNOWN, spelling


class LanguageModel(abc.ABC):
    """An n-gram model. `unknown` and `end` are the ids of `<unk>` and of `</s>`."""

    order: int
    unknown = UNKNOWN
    end = END

    @abc.abstractmethod
    def ids(self, words: Iterable[str]) -> np.ndarray:
        """Return the words' ids as int32. No word is taken for a marker, whatever it looks like."""

    @abc.abstractmethod
    def tables(self) -> Tables:
        """Return what the functions of `mt.lm.fragments` take as `lm`, for use in one thread.

        States from different calls must not be mixed.
        """

    def score(self, words: Iterable[str]) -> float:
        """Return the log10 probability of the words and `</s>`, given `<s>`."""
        return _score(self.tables(), self.ids(words))


@attrs.frozen(eq=False)
class BackoffModel(LanguageModel):
    """A model in our own tables. `words` has the markers first, then words in their `spelling`."""

    order: int
    words: Vocabulary
    ngrams: Table
    entries: np.ndarray

    def ids(self, words: Iterable[str]) -> np.ndarray:
        return self.words.ids(map(spelling, words), UNKNOWN)

    def tables(self) -> Automaton:
        return Automaton(self.ngrams, *(self.entries[name] for name in Automaton._fields[1:]))


@kernel
def _score(lm: Tables, words: np.ndarray) -> float:
    fragment = sentence_start(lm)
    for word in words:
        fragment = add_word(lm, fragment, word)
    return add_word(lm, fragment, END).score
