"""The preparation of a model of format 1, which loses spacing and typography."""

import functools
from collections.abc import Sequence

import attrs

from mt.text.compounds import Splitter
from mt.text.moses.casing import Casing
from mt.text.moses.tokens import Tokeniser
from mt.text.preparation import Preparation


@attrs.frozen(eq=False)
class MosesPipeline(Preparation):
    """Normalises, tokenises, truecases and perhaps splits compounds."""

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
        words = self.casing.truecase(self._tokeniser.split(line))
        if not self.splits_compounds:
            return words
        return [
            self.casing.usual(part) if len(parts) > 1 else part
            for parts in map(self._splitter.split, words)
            for part in parts
        ]

    def text(self, words: Sequence[str]) -> str:
        return self._tokeniser.join(self.casing.recase(words))
