"""Terms that must be translated in a given way."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping

import regex

from mt.text.segmentation import UNSPACED

_LETTER = rf"[[\p{{L}}\p{{N}}\p{{M}}_]--[{UNSPACED}\p{{Katakana}}ー]]"
_KATAKANA = r"[\p{Katakana}ー]"
_INSIDE_A_WORD = regex.compile(
    rf"(?<={_LETTER}-?)(?={_LETTER})|(?<={_LETTER})(?=-{_LETTER})"
    rf"|(?<={_KATAKANA})(?={_KATAKANA})|(?=\p{{M}})",
    regex.V1,
)


class Glossary:
    """Source terms with their translations. A term matches whole words, the longest first.

    It matches in any case, unless it has a capital after its first letter, as IT and iOS have. Of
    terms that differ only in case, the one that is spelled as in the text is taken.
    """

    def __init__(self, terms: Mapping[str, str]) -> None:
        self._exact = {_plain(term): _plain(own) for term, own in terms.items()}
        self._exact = {term: own for term, own in self._exact.items() if term and own}
        self._folded = {
            _folded(term): own
            for term, own in self._exact.items()
            if not any(word[1:] != word[1:].lower() for word in term.split())
        }
        self._lengths: dict[str, list[int]] = {}  # by the first letter, falling
        for term in sorted(self._exact, key=len, reverse=True):
            if len(term) not in (known := self._lengths.setdefault(_folded(term[0]), [])):
                known.append(len(term))

    def __len__(self) -> int:
        return len(self._exact)

    def find(
        self, line: str, stretches: Iterable[tuple[int, int]] | None = None
    ) -> Iterator[tuple[int, int, str]]:
        """Yield the start, the end and the translation of each term in a line, or in some parts."""
        spaced = regex.sub(r"\s", " ", line).replace("’", "'")
        for start, end in [(0, len(line))] if stretches is None else stretches:
            while start < end:
                if found := self._term_at(spaced, start, end):
                    yield start, *found
                start = found[0] if found else start + 1

    def _term_at(self, line: str, start: int, end: int) -> tuple[int, str] | None:
        lengths = self._lengths.get(_folded(line[start]), ())
        for length in () if not lengths or _INSIDE_A_WORD.match(line, start) else lengths:
            text = line[start : start + length]
            translation = (
                self._exact.get(text.replace("'", "’"))
                or self._exact.get(text)
                or self._folded.get(_folded(text))
            )
            if (
                translation
                and start + length <= end
                and not _INSIDE_A_WORD.match(line, start + length)
            ):
                return start + length, translation
        return None


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).split())


def _folded(text: str) -> str:
    """Turkish has a dotted capital I and a dotless small one, so all four count as one letter."""
    return text.replace("İ", "i").lower().replace("ı", "i").replace("’", "'")
