"""How a language spaces its words and spells its marks, as far as its corpus shows."""

import functools
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

import attrs
import regex

from mt.text.segmentation import UNSPACED
from mt.text.sentence import CLASSES, Sentence
from mt.text.tokens import CLOSING_QUOTES, DASH, ELLIPSIS, OPENING_QUOTES

LETTER, DIGIT, IDEOGRAPH = "a", "0", "字"
"""The kinds of edge that a word may have. The edge of any other token is that token itself."""

_ANY = "{any}"
_APOSTROPHE = "'"
_MARKS = {*OPENING_QUOTES, *CLOSING_QUOTES, DASH, ELLIPSIS}
_IDEOGRAPH = regex.compile(rf"[{UNSPACED}\p{{Katakana}}ーｰ]")
_CLINGS_LEFT = regex.compile(r"[\p{Pe}\p{Term}”’…%'\u3000-\u303f\uff01-\uff0f]")
_CLINGS_RIGHT = regex.compile(r"[\p{Ps}“‘¿¡'\u3000-\u303f\uff01-\uff0f\uff1a\uff1b\uff1f]")
_SPACES = {"", " ", "\u00a0", "\u202f", "\u2009", "\u200b"}  # others are layout, not spelling


@attrs.frozen(eq=False)
class Typography:
    """The commonest spelling of each mark, and space between two edges, with the share it has."""

    spellings: Mapping[str, str]
    spaces: Mapping[str, tuple[str, float]]  # by both edges, joined by a space

    @classmethod
    def learn(cls, sentences: Iterable[Sentence]) -> "Typography":
        """Return the habits of a text."""
        spellings: defaultdict[str, Counter[str]] = defaultdict(Counter)
        junctions: Counter[tuple[str, str, str]] = Counter()
        for sentence in sentences:
            for _, text, word, *_ in sentence.visible:
                if word in _MARKS:
                    spellings[word][text] += 1
                elif _APOSTROPHE in word:
                    spellings[_APOSTROPHE]["’" if "’" in text else _APOSTROPHE] += 1
            junctions.update(
                (right_edge(one.word), left_edge(other.word), other.space)
                for one, other in itertools.pairwise(sentence.tokens)
                if one.word and other.word and other.text and other.space in _SPACES
            )
        spaces: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for (left, right, space), count in junctions.items():
            for key in f"{left} {right}", f"{left} {_ANY}", f"{_ANY} {right}":
                spaces[key][space] += count
        return cls(
            {word: own.most_common(1)[0][0] for word, own in spellings.items()},
            {
                key: (own.most_common(1)[0][0], max(own.values()) / own.total())
                for key, own in spaces.items()
            },
        )

    def spelled(self, word: str) -> str:
        """Return a word with the language's own marks."""
        if _APOSTROPHE in word:
            return word.replace(_APOSTROPHE, self.spellings.get(_APOSTROPHE, _APOSTROPHE))
        return self.spellings.get(word, word)

    def space(self, before: str, after: str) -> str | None:
        """Return the space between two words, or None if the corpus does not say.

        For edges that never met, a mark decides that mostly clings to its neighbour on that side.
        """
        left, right = right_edge(before), left_edge(after)
        if {left, right} <= {LETTER, DIGIT}:
            return " "
        if known := self.spaces.get(f"{left} {right}"):
            return known[0]
        keys = [f"{left} {_ANY}"] * is_mark(left) + [f"{_ANY} {right}"] * is_mark(right)
        habits = [self.spaces[key] for key in keys if key in self.spaces]
        if unusual := [(share, space) for space, share in habits if space != " "]:
            return max(unusual)[1]
        return " " if keys and len(habits) == len(keys) else None


def usual_space(before: str, after: str) -> str:
    """Return the space that most languages have between two words."""
    left, right = right_edge(before), left_edge(after)
    is_joined = (
        left == right == IDEOGRAPH or _CLINGS_RIGHT.fullmatch(left) or _CLINGS_LEFT.fullmatch(right)
    )
    return "" if is_joined else " "


def is_mark(edge: str) -> bool:
    """Return whether an edge is that of punctuation or a symbol."""
    return edge not in (LETTER, DIGIT, IDEOGRAPH, *CLASSES)


@functools.lru_cache(1 << 16)
def left_edge(word: str) -> str:
    """Return what decides the space before a word."""
    return _edge(word, word[0])


@functools.lru_cache(1 << 16)
def right_edge(word: str) -> str:
    """Return what decides the space after a word."""
    return _edge(word, word[-1])


def _edge(word: str, character: str) -> str:
    if word in CLASSES or not any(map(str.isalnum, word)):
        return word
    if character == _APOSTROPHE:
        return character
    return DIGIT if character.isdecimal() else IDEOGRAPH if _IDEOGRAPH.match(character) else LETTER
