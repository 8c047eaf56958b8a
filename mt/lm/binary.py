"""KenLM's binary files, served by the `kenlm` module."""

import threading
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from deduce.io.errors import FilePath, InputError
from deduce.io.vocabulary import Vocabulary
from mt.lm.memo import Memo, new_memo
from mt.lm.model import LanguageModel
from mt.lm.words import MARKERS, UNKNOWN, spelling

_MAGIC = b"mmap lm "


def is_kenlm_binary(path: Path) -> bool:
    """Return whether the file starts as KenLM's binaries do. A pipe is left unread."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as stream:
            return stream.read(len(_MAGIC)) == _MAGIC
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror or error}", path) from None


class KenlmModel(LanguageModel):
    """A model that `kenlm` has opened. It cannot list its words, so they get ids as they come."""

    def __init__(self, path: FilePath) -> None:
        import kenlm

        config = kenlm.Config()
        config.show_progress = False
        config.arpa_complain = kenlm.ARPALoadComplain.NONE
        try:
            self._model = kenlm.Model(str(path), config)
        except (OSError, UnicodeError) as error:
            raise InputError(f"KenLM cannot open it: {error}", path) from None
        self.path, self.order = Path(path), self._model.order
        self._words, self._lock = Vocabulary(MARKERS), threading.Lock()

    def ids(self, words: Iterable[str]) -> np.ndarray:
        with self._lock:
            ids = [
                self._words.add(word) if word in self._model else UNKNOWN
                for word in map(spelling, words)
            ]
        return np.array(ids, np.int32)

    def tables(self) -> Memo:
        from kenlm import State

        states = [State()]  # one for each entry
        self._model.NullContextWrite(states[0])

        def probability(context: int, word: int) -> float:
            states.append(State())
            return self._model.BaseScore(states[context], self._words[word], states[-1])

        return new_memo(self.order, probability)
