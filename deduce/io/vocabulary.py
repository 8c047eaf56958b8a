"""Words as integers."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from deduce.io.errors import InputError

UNKNOWN = -1


class Vocabulary:
    """Distinct words, numbered from 0 in the order first given."""

    def __init__(self, words: Iterable[str] = ()) -> None:
        self._words = list(dict.fromkeys(words))
        self._ids = {word: number for number, word in enumerate(self._words)}

    def __len__(self) -> int:
        return len(self._words)

    def __iter__(self) -> Iterator[str]:
        return iter(self._words)

    def __contains__(self, word: str) -> bool:
        return word in self._ids

    def __getitem__(self, number: int) -> str:
        return self._words[number]

    def add(self, word: str) -> int:
        """Return the word's id, giving it the next one if it is new."""
        number = self._ids.setdefault(word, len(self._words))
        if number == len(self._words):
            self._words.append(word)
        return number

    def ids(self, words: Iterable[str], unknown: int = UNKNOWN) -> np.ndarray:
        """Return the words' ids as int32."""
        return np.array([self._ids.get(word, unknown) for word in words], np.int32)

    def save(self, path: Path) -> None:
        """Write the words as a JSON list."""
        path.write_text(json.dumps(self._words, ensure_ascii=False), encoding="utf-8")

    @classmethod
    def load(cls, path: Path) -> "Vocabulary":
        """Return the vocabulary that `save` wrote."""
        try:
            words = json.loads(path.read_text(encoding="utf-8"))
        except (OSError, ValueError) as error:
            raise InputError(f"missing or damaged: {error}", path) from None
        if not isinstance(words, list) or not all(isinstance(word, str) for word in words):
            raise InputError("damaged: expected a list of words", path)
        return cls(words)
