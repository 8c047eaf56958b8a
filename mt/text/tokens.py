"""Splitting a line into tokens, in any script. A grapheme is never split, and nothing is lost."""

import functools
import unicodedata
from collections.abc import Iterator

import regex

from mt.text.glossary import Glossary
from mt.text.languages import primary
from mt.text.markup import Span, find_markup, outside
from mt.text.segmentation import UNSPACED, Segmenter
from mt.text.sentence import LITERAL, Sentence, Token, term_token

OPENING_QUOTES, CLOSING_QUOTES, DASH, ELLIPSIS = "“‘", "”’", "–", "…"
"""The words for quotation marks, double and single, for any dash and for three dots."""

_SPACE = r"\s\x00-\x1f\x7f-\x9f\u200b\ufeff"
_CHUNK = regex.compile(rf"([{_SPACE}]*)([^{_SPACE}]*)")
_KATAKANA = r"[\p{Katakana}ーｰ]"
_LETTER = rf"(?:(?![{UNSPACED}]|{_KATAKANA})(?=[\p{{L}}\p{{N}}])(?!.\ufe0f?\u20e3)\X)"
_A = r"[\p{Latin}\p{Cyrillic}\p{Greek}0-9]"
_SIGN_OF_CODE = (
    rf"{_A}(?:_+|@|::|\\){_A}|__|{_A}\.[a-z]{{2}}|{_A}{{2}}\.[a-z]\b|{_A}\(\)|/{_A}+/{_A}+/"
)
_CODE = rf"{_A}++(?:(?:[./\\_@+]++|::|-(?![A-Z])){_A}++)*+[_/]*+(?:\(\))?(?!\p{{M}})"
_TOKEN = regex.compile(
    rf"(?P<literal>(?<![\w.-])(?:(?:~|\.\.?)?/[._]*|\.(?=[a-z]{{2}})|--|-(?=[A-Za-z]\b)){_CODE}"
    rf"|(?<!{_A})(?=[\w./\\@:+-]{{0,100}}?(?:{_SIGN_OF_CODE}))_*+{_CODE}"
    r"|(?<!\w)[A-Za-z]+(?:\+\+|#)(?![\w\p{M}])"  # C++
    r"|(?![©®™])(?=\p{Extended_Pictographic}|\p{Regional_Indicator}|.\ufe0f?\u20e3)\X)"
    rf"|(?:(?=[\p{{Lu}}\p{{Ll}}])\X\.){{2,}}(?!{_LETTER})"  # e.g.
    rf"|(?P<word>{_LETTER}++(?:(?:[-‐‑'’·\u00ad\u2060]|(?<=\d)[.,:/](?=\d)|(?<=[A-Z])&(?=[A-Z]\b))"
    rf"{_LETTER}++)*+)"
    rf"|(?:(?={_KATAKANA})\X)++|(?P<run>(?:(?=[{UNSPACED}])\X)++)|\.\.\.+|--+|\X"
)
_PLAIN = str.maketrans({"’": "'", "‐": "-", "‑": "-", "\u00ad": None, "\u2060": None})
_MARKS = {"...": ELLIPSIS, "—": DASH, "―": DASH}
_QUOTES = dict.fromkeys('"“”„‟«»「」＂', 0) | dict.fromkeys("'‘’‚‹›`『』", 1)
_ONLY_OPENING, _ONLY_CLOSING = set("„‚«‹「『`"), set("”’»›」』")
_AFTER_APOSTROPHE = regex.compile(r"(?<=^\p{L}{1,6}['’])(?=\p{L})")
_CLITICS = {  # where a word with an apostrophe divides
    "en": regex.compile(r"(?<=\w)(?=['’](?i:s|t|d|m|re|ve|ll)$)"),
    **dict.fromkeys(["fr", "it", "ca", "oc"], _AFTER_APOSTROPHE),
}


class Tokeniser:
    """The words of its tokens have plain apostrophes, quotation marks and dashes, in any case."""

    def __init__(self, language: str | None, segmenter: Segmenter | None = None) -> None:
        self._language, self._segmenter = language, segmenter
        self._clitic = _CLITICS.get(primary(language))
        self._chunk = functools.lru_cache(1 << 17)(self._split_chunk)  # most of a text repeats

    def __reduce__(self) -> tuple[object, ...]:
        return Tokeniser, (self._language, self._segmenter)

    def split(self, line: str, glossary: Glossary | None = None) -> Sentence:
        """Return the line in NFC, as tokens."""
        line = unicodedata.normalize("NFC", line)
        spans, terms = find_markup(line), {}
        if glossary:
            terms = {
                start: (stop, own) for start, stop, own in glossary.find(line, _free(line, spans))
            }
            spans = sorted([*spans, *(Span(start, stop, "") for start, (stop, _) in terms.items())])
        tokens: list[Token] = []
        for (start, stop), span in zip(outside(spans, len(line)), [*spans, None], strict=True):
            end = ""
            for space, chunk in _CHUNK.findall(line, start, stop):
                if chunk:
                    tokens += self._chunk(space, chunk)
                else:
                    end += space
            if span and span.start in terms:
                tokens.append(term_token(end, line[stop : span.stop], terms[stop][1]))
            elif span:
                tokens.append(Token(end, line[stop : span.stop], span.word, span.role))
        _name_marks(tokens)
        return Sentence(tuple(tokens), end)

    def _split_chunk(self, space: str, chunk: str) -> tuple[Token, ...]:
        tokens: list[Token] = []
        for found in _TOKEN.finditer(chunk):
            texts = [found[0]]
            if found["run"] and self._segmenter:
                texts = self._segmenter.split(found[0])
            elif found["word"] and self._clitic:
                texts = self._clitic.split(found[0])
            for text in texts:
                word = text.translate(_PLAIN) if found["word"] else _MARKS.get(text, text)
                tokens.append(
                    Token("" if tokens else space, text, LITERAL if found["literal"] else word)
                )
        return tuple(tokens)


def _free(line: str, markup: list[Span]) -> Iterator[tuple[int, int]]:
    """Yield the stretches in which a term may stand: those outside markup and literals."""
    for start, stop in outside(markup, len(line)):
        for chunk in _CHUNK.finditer(line, start, stop):
            for found in _TOKEN.finditer(line, *chunk.span(2)):
                if found["literal"]:
                    yield start, found.start()
                    start = found.end()
        yield start, stop


def _name_marks(tokens: list[Token]) -> None:
    """Give each quotation mark the word for its direction, and a hyphen among spaces a dash's."""
    is_open = [False, False]
    for place, token in enumerate(tokens):
        if token.word not in _QUOTES and token.word not in ("-", "--"):
            continue
        before, after = tokens[max(place - 1, 0) : place], tokens[place + 1 : place + 2]
        is_first = bool(token.space) or not before or before[0].word in ("", *"([{=“‘")
        is_last = not after or bool(after[0].space) or after[0].word in ("", *".,;:!?)]}")
        if token.word in _QUOTES:
            kind = _QUOTES[token.word]
            if is_first != is_last:
                is_open[kind] = is_first
            else:
                is_open[kind] = token.word in _ONLY_OPENING or not (
                    is_open[kind] or token.word in _ONLY_CLOSING
                )
            tokens[place] = token._replace(
                word=(OPENING_QUOTES if is_open[kind] else CLOSING_QUOTES)[kind]
            )
        elif token.space and is_last:
            tokens[place] = token._replace(word=DASH)
