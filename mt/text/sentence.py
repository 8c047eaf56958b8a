"""A line as tokens, each of which remembers how it was written. So nothing is lost."""

import enum
import functools
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import attrs

PLACEHOLDER, LITERAL = CLASSES = "{placeholder}", "{literal}"
"""The words that stand for any placeholder, and for any path, address, identifier or emoji.

No other token can be spelled so: in a text, these would themselves be placeholders.
"""

Links = Sequence[Sequence[int]]
"""For each word of a translation, the positions of the source words that it comes from."""


def is_conserved(word: str) -> bool:
    """Return whether no translation may add or drop a word: a class, or a symbol such as ® or +."""
    return word in CLASSES or (len(word) == 1 and unicodedata.category(word) in ("Sm", "So"))


class Role(enum.Enum):
    """What is special about a token."""

    PLAIN = enum.auto()
    STARTING = enum.auto()  # its capital only starts a sentence, and its word has none
    SHOUTED = enum.auto()  # it is in capitals, and its word is not
    PART = enum.auto()  # a later part of a compound, whose first part has all the text
    OPENING = enum.auto()  # tags, which the model does not see
    CLOSING = enum.auto()
    BREAK = enum.auto()


class Token(NamedTuple):
    """The white space before a piece of text, that text, and the word that the model sees."""

    space: str
    text: str
    word: str  # empty for a tag
    role: Role = Role.PLAIN
    translation: str | None = None  # that a glossary demands


def term_token(space: str, text: str, translation: str) -> Token:
    """Return the token of a glossary's term. Its word ends in a space, so no other rule has it."""
    return Token(space, text, f"{text} ", translation=translation)


@attrs.frozen
class Sentence:
    """Tokens and the white space after them. As a string it is the line that it was made from."""

    tokens: tuple[Token, ...]
    end: str = ""
    is_shouted: bool = False  # all of it is in capitals
    has_capitals: bool = True  # whether sentences of its corpus ever start with one

    def __str__(self) -> str:
        return "".join(token.space + token.text for token in self.tokens) + self.end

    @functools.cached_property
    def visible(self) -> list[Token]:
        """The tokens that the model sees: all but the tags."""
        return [token for token in self.tokens if token.word]

    @property
    def words(self) -> list[str]:
        """The words of those."""
        return [token.word for token in self.visible]
