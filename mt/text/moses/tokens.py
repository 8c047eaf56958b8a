"""Between text and tokens, by the rules of Moses. Nothing is escaped: `<` and `|` are words."""

import functools
import itertools
import re
import unicodedata
from collections.abc import Sequence

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u2060\ufeff"))
_WHOLE = (  # what the detokeniser could not put together again
    r"\b(?:https?://|www\.)[^\s<>\"]*[\w/]",
    r"(?<![\w.+-])[\w.+-]+@[\w-]+(?:\.[\w-]+)+",
    r"\b\d+(?:[:/]\d+)+\b",
    r"\|{2,}|</?\w+/?>|\{\w+\}|\[[\w,]+\]|&#?\w+;",  # markup and placeholders
    r"\b[A-Z]+&[A-Z]+\b|(?<!\w)[#@]\w+|^[^\s\\]*\\\S*\w",  # AT&T, #tags, @names, C:\paths
    r"\b\w+(?:[\u200c\u200d]\w+)+",  # joiners are a part of Persian spelling
    r"[\u3001-\u30ff\u3400-\u9fff]",  # Chinese and Japanese go by characters
    r"\b\w*DOTMULTI\w*",  # sacremoses would take it for its own placeholder
)
_ELISION = r"\b\w+(?:'\w+)+"
_OWN_APOSTROPHES = "en", "fr", "it"
_UNSPACED = re.compile(r" ?([\u3001-\u303f\uff01-\uff65]|(?<= )/(?= )) ?| (?=[।،؛؟])")


class Tokeniser:
    """The rules for a language. One that has none gets general rules, and English abbreviations."""

    def __init__(self, language: str | None) -> None:
        import sacremoses

        code = language or "und"
        # The options that are off would move commas across quotes, and turn 1 000 into 1.000.
        self._normaliser = sacremoses.MosesPunctNormalizer(
            code, norm_quote_commas=False, norm_numbers=False
        )
        self._splitter = sacremoses.MosesTokenizer(code)
        self._joiner = sacremoses.MosesDetokenizer(code)
        whole = _WHOLE if code in _OWN_APOSTROPHES else (*_WHOLE, _ELISION)
        self._whole = re.compile(f"({'|'.join(whole)})")
        # Most of a text repeats, and sacremoses takes dozens of passes over what it is given.
        self._tokens = functools.lru_cache(1 << 17)(self._tokenise)

    def split(self, line: str) -> list[str]:
        """Return the tokens of a line, with plain quotation marks and dashes."""
        chunks = unicodedata.normalize("NFC", line.translate(_INVISIBLE)).split()
        tokens: list[str] = []
        for chunk, following in itertools.pairwise([*chunks, "|"]):
            tokens += self._tokens(chunk, following[0] if chunk[-1] == "." else "|")
        return tokens

    def _tokenise(self, chunk: str, following: str) -> tuple[str, ...]:
        """The character after the next space helps to tell an abbreviation from a full stop."""
        following = "a" if following.islower() else "0" if following.isdecimal() else "|"
        tokens = []
        for number, part in enumerate(self._whole.split(self._normaliser.normalize(chunk))):
            if number % 2:
                tokens.append(part)
            elif part:  # some rules need a neighbour on each side
                tokens += self._splitter.tokenize(f"| {part} {following}", escape=False)[1:-1]
        return tuple(tokens)

    def join(self, tokens: Sequence[str]) -> str:
        """Return the tokens as ordinary text."""
        return _UNSPACED.sub(r"\1", self._joiner.detokenize(tokens, unescape=False))
