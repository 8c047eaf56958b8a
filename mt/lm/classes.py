"""A long n-gram model of word classes (Wuebker et al. 2013).

Few word n-grams of a translation have been seen, but most of its class n-grams have. So this model
knows what a sentence is built like where the language model has had to back off.
"""

from collections.abc import Iterable
from pathlib import Path

import attrs
import numpy as np

from deduce.io.arrays import map_array, save_arrays
from deduce.io.errors import InputError
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.ragged import Ragged
from mt.lm.clustering import word_classes
from mt.lm.fragments import Tables
from mt.lm.kneser_ney import estimate_into
from mt.lm.model import LanguageModel
from mt.lm.stateful import StatefulFeature
from mt.lm.store import load
from mt.text.corpus import Text

CLASSES, ORDER = 150, 6

_NAMES = [f"{number:03}" for number in range(CLASSES)]  # in sorted order, as a text's words are
_MEMBERS = "members.json"


@attrs.frozen(eq=False)
class ClassModel(StatefulFeature):
    """The log10 probability of a translation's classes.

    `classes` has that of each word, and last that of any other word.
    """

    words: Vocabulary
    classes: np.ndarray
    lm: LanguageModel
    order: int

    def ids(self, words: Iterable[str]) -> np.ndarray:
        return self.lm.ids(_NAMES)[self.classes[self.words.ids(words, -1)]]

    def tables(self) -> Tables:
        return self.lm.tables()

    @staticmethod
    def estimate_into(folder: Path, text: Text, memory: int) -> None:
        """Write the model of a text: a language model's folder, with two more files."""
        classes, (starts, words) = word_classes(text, CLASSES).astype(np.int32), text.sentences
        used, renumbered = np.unique(classes[words], return_inverse=True)
        names = Vocabulary(_NAMES[number] for number in used)
        in_classes = Text(names, Ragged(starts, renumbered.astype(np.int32)))
        estimate_into(folder, in_classes, ORDER, memory, warns=False)
        counts = np.bincount(words, minlength=len(classes))
        of_rare_words = np.bincount(classes, counts == counts[counts > 0].min()).argmax()
        classes = np.append(np.where(counts, classes, of_rare_words), of_rare_words)
        text.words.save(folder / _MEMBERS)
        save_arrays(folder, {"classes": classes.astype(np.int32)})

    @classmethod
    def load(cls, folder: Path) -> "ClassModel":
        """Return the model that `estimate_into` wrote."""
        words, classes = Vocabulary.load(folder / _MEMBERS), map_array(folder, "classes", np.int32)
        if len(classes) != len(words) + 1 or not 0 <= classes.min() <= classes.max() < CLASSES:
            raise InputError("damaged: its tables do not fit together", folder)
        lm = load(folder)
        return cls(words, classes, lm, lm.order)
