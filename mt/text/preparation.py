"""What every way of preparing text offers: from a line to a model's words, and back."""

import abc
import unicodedata
from collections.abc import Sequence

import attrs

from deduce.io.text import split_words
from mt.text.glossary import Glossary
from mt.text.sentence import Links, Sentence, Token, term_token


class Preparation(abc.ABC):
    """One side's way between text and words. Threads may share it."""

    language: str | None

    @abc.abstractmethod
    def words(self, line: str) -> list[str]:
        """Return the words of a line."""

    @abc.abstractmethod
    def text(self, words: Sequence[str]) -> str:
        """Return words as a line, knowing nothing of a source."""

    def read(self, line: str, glossary: Glossary | None = None) -> Sentence:
        """Return a line to translate. Each term of the glossary is one token."""
        tokens, done = [], 0
        for start, stop, translation in glossary.find(line) if glossary else ():
            tokens += [Token(" ", word, word) for word in self.words(line[done:start])]
            tokens.append(term_token(" ", line[start:stop], translation))
            done = stop
        return Sentence((*tokens, *(Token(" ", word, word) for word in self.words(line[done:]))))

    def write(self, words: Sequence[str], links: Links, source: Sentence) -> str:
        """Return a translation as a line, given the source words that each word comes from."""
        return self.text(words)


@attrs.frozen
class Verbatim(Preparation):
    """The preparation of text that is tokenised already: it is only split at spaces."""

    language: str | None = None

    def words(self, line: str) -> list[str]:
        return split_words(unicodedata.normalize("NFC", line))

    def text(self, words: Sequence[str]) -> str:
        return " ".join(words)
