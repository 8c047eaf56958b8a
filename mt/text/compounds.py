"""Splitting compounds by the frequency of their parts (Koehn and Knight 2003)."""

import functools
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from mt.text.casing import Casing

_FILLERS = "", "s", "es", "n", "en", "-", "s-"
_SHORTEST, _LONGEST = 3, 80  # letters of a part, and of a compound
FREQUENT = 5  # from this count a word is learnt well enough whole, and may be a part
_MOST_PARTS = 3
_COMMON = 0.15  # of the rare words; in English, up to 0.1 split, and in German 0.2 to 0.45
_FUNCTION_WORDS = (  # in place of the paper's tagger: frequent, and often inside words by chance
    "als das dem den der des die ein eine einem einen einer eines"
    " hat ich ihn ihr ist man sein sich sie sind und war was wer wie wir"
)


class _Split(NamedTuple):
    """The greatest is the best."""

    minus_length: int
    product: int
    parts: tuple[str, ...]


class Splitter:
    """Splits a rare word into frequent ones: the fewest, then by the geometric mean of counts.

    The mean alone would break up parts, such as Fußball, that stay whole when they stand alone.
    """

    def __init__(self, counts: Mapping[str, int]) -> None:
        totals: Counter[str] = Counter()
        for form, count in counts.items():
            totals[form.lower()] += count
        self._frequent = {word: count for word, count in totals.items() if count >= FREQUENT}
        self._parts = {word for word in self._frequent if word.isalpha() and len(word) >= _SHORTEST}
        self._parts -= set(_FUNCTION_WORDS.split())
        self.split = functools.lru_cache(1 << 16)(self._split)

    def _split(self, word: str) -> tuple[str, ...]:
        """Return the parts in lower case and without fillers, or the word alone as it is."""
        letters = word.lower()
        if letters in self._frequent or len(letters) > _LONGEST:
            return (word,)
        best = {0: _Split(0, 1, ())}  # of the letters before each position
        for end in range(1, len(letters) + 1):
            found = [
                _Split(minus_length - 1, product * self._frequent[part], (*parts, part))
                for start, (minus_length, product, parts) in best.items()
                for filler in (_FILLERS if start else [""])
                if letters.startswith(filler, start)
                and (part := letters[start + len(filler) : end]) in self._parts
            ]
            if found:
                best[end] = max(found)
        return best[len(letters)].parts if len(letters) in best else (word,)


class Compounds:
    """Finds the parts of a word as a corpus spells them, given the counts of its words."""

    def __init__(self, counts: Mapping[str, int]) -> None:
        self._splitter = Splitter(counts)
        self._usual = Casing(None, counts, capitals=0).usual

    def parts(self, word: str) -> list[str]:
        """Return the two or three words that a compound is made of, or none.

        A compound has the case of its last part, so Greenland is a name and not green land.
        """
        if not 1 < len(found := self._splitter.split(word)) <= _MOST_PARTS:
            return []
        parts = list(map(self._usual, found))
        return parts if word[0].isupper() == parts[-1][0].isupper() else []

    def are_common(self, rare_words: Iterable[str]) -> bool:
        """Return whether so many words split that it is no accident, as sea ring for searing is."""
        splits = [bool(self.parts(word)) for word in rare_words if word.isalpha()]
        return sum(splits) > _COMMON * len(splits)
