"""Between text and tokens, by the rules of Moses. Nothing is escaped: `<` and `|` are words."""

import re
import unicodedata
from collections.abc import Sequence

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u2060\ufeff"))
_WHOLE = (  # what the detokeniser could not put together again
    r"\b(?:https?://|www\.)[^\s<>\"]*[\w/]",
    r"(?<![\w.+-])[\w.+-]+@[\w-]+(?:\.[\w-]+)+",
    r"\b\d+(?:[:/]\d+)+\b",
    r"[\u3040-\u30ff\u3400-\u9fff]",  # Chinese and Japanese go by characters
    r"\b\w*DOTMULTI\w*",  # sacremoses would take it for its own placeholder
)
_ELISION = r"\b\w+(?:'\w+)+"
_OWN_APOSTROPHES = "en", "fr", "it"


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

    def split(self, line: str) -> list[str]:
        """Return the tokens of a line, with plain quotation marks and dashes."""
        line = " ".join(unicodedata.normalize("NFC", line.translate(_INVISIBLE)).split())
        tokens = []
        for number, part in enumerate(self._whole.split(self._normaliser.normalize(line))):
            if number % 2:
                tokens.append(part)
            elif part:  # the bars let a quotation mark at either end come off
                tokens += self._splitter.tokenize(f"| {part} |", escape=False)[1:-1]
        return tokens

    def join(self, tokens: Sequence[str]) -> str:
        """Return the tokens as ordinary text."""
        return self._joiner.detokenize(tokens, unescape=False).replace(" / ", "/")
