"""One side's way from a line of text to a model's words, and back."""

import functools
import json
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import attrs

from deduce.io.errors import InputError
from deduce.io.text import split_words
from mt.text.casing import Casing
from mt.text.compounds import Splitter
from mt.text.tokens import Tokeniser

_VERSION = 1


class Verbatim:
    """For text that is tokenised already."""

    language = None

    def words(self, line: str) -> list[str]:
        """Return the words of a line, in NFC."""
        return split_words(unicodedata.normalize("NFC", line))

    def text(self, words: Sequence[str]) -> str:
        """Return the words as a line."""
        return " ".join(words)


@attrs.frozen(eq=False)
class Pipeline:
    """Normalises, tokenises, truecases and perhaps splits compounds. Threads may share it."""

    language: str | None
    casing: Casing
    splits_compounds: bool

    @functools.cached_property
    def _tokeniser(self) -> Tokeniser:
        return Tokeniser(self.language)

    @functools.cached_property
    def _splitter(self) -> Splitter:
        return Splitter(self.casing.counts)

    def words(self, line: str) -> list[str]:
        """Return the words of a line."""
        return self.refine(self._tokeniser.split(line))

    def refine(self, tokens: Sequence[str]) -> list[str]:
        """Return the words of a line that a `Tokeniser` has split."""
        words = self.casing.truecase(tokens)
        if not self.splits_compounds:
            return words
        return [
            self.casing.usual(part) if len(parts) > 1 else part
            for parts in map(self._splitter.split, words)
            for part in parts
        ]

    def text(self, words: Sequence[str]) -> str:
        """Return the words as cased, detokenised text. Compounds stay split."""
        return self._tokeniser.join(self.casing.recase(words))

    def save(self, path: Path) -> None:
        """Write what was learnt, as JSON."""
        fields = attrs.asdict(self, filter=lambda field, _: field.init) | {"version": _VERSION}
        path.write_text(json.dumps(fields, ensure_ascii=False), encoding="utf-8")

    @classmethod
    def load(cls, path: Path) -> "Pipeline":
        """Return the pipeline that `save` wrote."""
        try:
            fields = json.loads(path.read_text(encoding="utf-8"))
            if (found := fields["version"]) != _VERSION:
                raise ValueError(f"saved in format {found}, but this release reads {_VERSION}")
            return cls(fields["language"], Casing(**fields["casing"]), fields["splits_compounds"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"missing or damaged: {error}", path) from None
