"""Tokenised text as arrays of word ids."""

from collections.abc import Iterable, Iterator, Sequence

import attrs
import numpy as np

from deduce.io.errors import FilePath
from deduce.io.text import check_in_step, display_name, read_lines, split_words
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.fingerprint import fingerprint
from deduce.kernels.ragged import Ragged, row, row_count, starts_of, take_rows
from mt.text.files import Side

_WORD_BYTES = 200  # a string and its id, in a list and in a dictionary


@attrs.frozen(eq=False)
class Text:
    """Sentences of int32 word ids, one for each line, blank lines too. Ids follow sorted order."""

    words: Vocabulary
    sentences: Ragged
    name: str = "text"

    @classmethod
    def of(cls, sentences: Iterable[Sequence[str]], name: str = "text") -> "Text":
        """Return the text of these sentences, each a list of words."""
        seen, lengths = Vocabulary(), []

        def ids() -> Iterable[int]:
            for sentence in sentences:
                lengths.append(len(sentence))
                yield from map(seen.add, sentence)

        by_arrival = np.fromiter(ids(), np.int32)
        words = Vocabulary(sorted(seen))
        return cls(words, Ragged(starts_of(lengths), words.ids(seen)[by_arrival]), name)

    @classmethod
    def read(cls, path: FilePath) -> "Text":
        """Return the text of a file that has one tokenised sentence on each line."""
        return cls.of(map(split_words, read_lines(path)), display_name(path))

    def __len__(self) -> int:
        return row_count(self.sentences)

    def __getitem__(self, number: int) -> list[str]:
        return [self.words[word] for word in row(self.sentences, number).tolist()]

    def __iter__(self) -> Iterator[list[str]]:
        return map(self.__getitem__, range(len(self)))

    def take(self, numbers: np.ndarray) -> "Text":
        """Return the numbered sentences, with the same ids."""
        return attrs.evolve(self, sentences=take_rows(self.sentences, numbers))

    def digest(self) -> str:
        """Return what changes whenever the text does."""
        return fingerprint("\n".join(self.words), self.sentences)

    @property
    def lengths(self) -> np.ndarray:
        """The number of words in each sentence."""
        return np.diff(self.sentences.starts)

    @property
    def nbytes(self) -> int:
        """About how much memory it takes."""
        return sum(array.nbytes for array in self.sentences) + _WORD_BYTES * len(self.words)


@attrs.frozen(eq=False)
class Bitext:
    """Two texts whose sentences translate each other. Empty pairs stay, so lines stay in step."""

    source: Text
    target: Text

    @classmethod
    def of(cls, sides: tuple[Side, Side]) -> "Bitext":
        """Return the bitext of two tokenised sides."""
        return cls(*(Text.of(map(split_words, side.lines), side.name) for side in sides))

    def __attrs_post_init__(self) -> None:
        check_in_step([(text.name, len(text)) for text in (self.source, self.target)])

    def __len__(self) -> int:
        return len(self.source)
