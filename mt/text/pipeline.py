"""The lossless preparation of raw text. All that it knows of a language is learnt from a corpus."""

import functools
import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import regex

from deduce.io.errors import InputError
from mt.text.casing import Casing
from mt.text.compounds import Splitter
from mt.text.glossary import Glossary
from mt.text.moses.casing import Casing as MosesCasing
from mt.text.moses.pipeline import MosesPipeline
from mt.text.pieces import Piece, pieces_of
from mt.text.preparation import Preparation
from mt.text.restoration import Restoration
from mt.text.segmentation import Segmenter
from mt.text.sentence import Links, Role, Sentence, Token
from mt.text.tokens import Tokeniser
from mt.text.typography import Typography

_VERSION = 2
_CAMEL_CASE = regex.compile(r"\p{Ll}\p{Lu}")
_TYPOGRAPHY_LINES = 30_000  # are enough to learn it from


@attrs.frozen(eq=False)
class Pipeline(Preparation):
    """Tokenises, truecases and perhaps splits compounds; and writes translations as text."""

    language: str | None
    segmenter: Segmenter
    casing: Casing
    typography: Typography
    splits_compounds: bool

    @classmethod
    def learn(
        cls,
        language: str | None,
        lines: Sequence[str],
        splits_compounds: bool = False,
        report: Callable[[int], object] = id,
    ) -> "Pipeline":
        """Return the pipeline for a text. `report` hears how many lines have been read."""
        segmenter, unsegmented = Segmenter.learn(lines), Tokeniser(language)

        def sentences() -> Iterator[Sentence]:
            for done, line in enumerate(lines, 1):
                yield unsegmented.split(line)
                report(done)

        some = lines[:: len(lines) // _TYPOGRAPHY_LINES + 1]
        typography = Typography.learn(map(Tokeniser(language, segmenter).split, some))
        casing = Casing.learn(language, sentences())
        cased = {form: n for form, n in casing.counts.items() if form.lower() != form.upper()}
        return cls(
            language, segmenter, attrs.evolve(casing, counts=cased), typography, splits_compounds
        )

    @functools.cached_property
    def _tokeniser(self) -> Tokeniser:
        return Tokeniser(self.language, self.segmenter)

    @functools.cached_property
    def _splitter(self) -> Splitter:
        return Splitter(self.casing.counts)

    def read(self, line: str, glossary: Glossary | None = None) -> Sentence:
        sentence = self.casing.truecased(self._tokeniser.split(line, glossary))
        if not self.splits_compounds:
            return sentence
        tokens: list[Token] = []
        for token in sentence.tokens:
            parts = self._splitter.split(token.word)
            if len(parts) <= 1 or _CAMEL_CASE.search(token.text):
                tokens.append(token)
            else:
                first, *later = map(self.casing.usual, parts)
                tokens += [
                    token._replace(word=first),
                    *(Token("", "", w, Role.PART) for w in later),
                ]
        return attrs.evolve(sentence, tokens=tuple(tokens))

    def words(self, line: str) -> list[str]:
        return self.read(line).words

    def write(self, words: Sequence[str], links: Links, source: Sentence) -> str:
        pieces = pieces_of(words, links, source.visible)
        return Restoration(source, self.casing, self.typography).text(pieces)

    def text(self, words: Sequence[str]) -> str:
        pieces = [Piece(word, word, ()) for word in words]
        return Restoration(Sentence(()), self.casing, self.typography).text(pieces)

    def save(self, path: Path) -> None:
        """Write what was learnt, as JSON."""
        fields = attrs.asdict(self) | {"version": _VERSION}
        path.write_text(json.dumps(fields, ensure_ascii=False), encoding="utf-8")


def load_pipeline(path: Path) -> Preparation:
    """Return the pipeline that `save` wrote, or that of a model of format 1."""
    try:
        fields: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        language, splits = fields["language"], fields["splits_compounds"]
        if (found := fields["version"]) == 1:
            return MosesPipeline(language, MosesCasing(**fields["casing"]), splits)
        if found != _VERSION:
            raise ValueError(f"saved in format {found}, but this release reads 1 to {_VERSION}")
        casing, typography = Casing(**fields["casing"]), Typography(**fields["typography"])
        return Pipeline(language, Segmenter(**fields["segmenter"]), casing, typography, splits)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"missing or damaged: {error}", path) from None
