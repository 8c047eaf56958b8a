"""Language models as Python sees them."""

from collections.abc import Iterable

import attrs
import numpy as np

from deduce.io.vocabulary import Vocabulary
from deduce.kernels.table import Table
from mt.lm.automaton import Automaton
from mt.lm.stateful import StatefulFeature
from mt.lm.words import END, UNKNOWN, spelling


class LanguageModel(StatefulFeature):
    """An n-gram model. `unknown` and `end` are the ids of `<unk>` and of `</s>`."""

    unknown = UNKNOWN
    end = END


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
