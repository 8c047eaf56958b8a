"""A trained model, opened from its folder."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from deduce.formalisms.slcfrs.rule import Rule
from deduce.io.errors import FilePath, InputError, suggest
from mt import lm as language_models
from mt.decode.decoder import Decoder
from mt.decode.features import DECODER_FEATURES, DISCONTINUOUS
from mt.decode.parsing.problem import Problem
from mt.decode.results.translation import Translation
from mt.decode.weights import read_weights
from mt.extract.indexed.grammar import SAMPLE, CorpusGrammar
from mt.extract.indexed.origins import origins
from mt.model.additions import add_pairs
from mt.model.kinds import GRAMMAR, are_settings, decoder_of
from mt.model.manifest import MANIFEST, WEIGHTS, Manifest
from mt.model.preparation import pipelines
from mt.model.rules import CORPUS, open_grammars
from mt.text.files import Lines, read_pairs
from mt.text.pipeline import Pipeline, Verbatim

log = logging.getLogger(__name__)


class Origin(NamedTuple):
    """A training pair, and its number in the corpus, from 1. Added pairs follow the others."""

    line: int
    source: str
    target: str


@attrs.frozen(eq=False)
class TextTranslation(Translation):
    """A translation that prints as ordinary text. Its derivation counts positions in `words`."""

    text: str = attrs.field(kw_only=True)

    def __str__(self) -> str:
        return self.text


@attrs.define(eq=False)
class Model:
    """A decoder whose corpus and language model are mapped from a folder. Threads may share it."""

    folder: Path
    manifest: Manifest
    decoder: Decoder
    _source: Pipeline | Verbatim = attrs.field(repr=False)
    _target: Pipeline | Verbatim = attrs.field(repr=False)
    _options: Mapping[str, Any] = attrs.field(repr=False)  # those of `load`

    @classmethod
    def load(
        cls,
        folder: FilePath,
        weights: FilePath | None = None,
        *,
        sample: int = SAMPLE,
        **search: float,
    ) -> "Model":
        """Return the model, with other weights if given. `search` is passed on to the `Decoder`.

        A source phrase's rules are counted in a `sample` of its occurrences; 0 takes them all.
        """
        folder = Path(folder)
        while True:
            manifest = Manifest.read(folder)
            try:
                return cls._open(folder, manifest, weights=weights, sample=sample, **search)
            except (InputError, FileNotFoundError):
                if Manifest.read(folder) == manifest:  # or else a writer has just replaced it
                    raise

    @classmethod
    def _open(cls, folder: Path, manifest: Manifest, **options: Any) -> "Model":
        stages, search = manifest.stages, dict(options)
        if not (
            {GRAMMAR, CORPUS} & stages.keys() and "lm" in stages and are_settings(manifest.settings)
        ):
            raise InputError("damaged: it lacks its settings or its stages", folder / MANIFEST)
        stages["lm"].verify(folder)
        lm = language_models.load(folder / stages["lm"].folder)
        grammars = open_grammars(folder, manifest, lm, search.pop("sample"))
        values = _read_weights(
            search.pop("weights") or folder / WEIGHTS, grammars[GRAMMAR].feature_names
        )
        decoder = attrs.evolve(decoder_of(manifest.settings, grammars, values, lm), **search)
        source, target = pipelines(folder, stages.get("text"))
        return cls(folder, manifest, decoder, source, target, options)

    def latest(self) -> "Model":
        """Return this model, or the one that `train` or `add` has since put in its folder."""
        is_current = Manifest.read(self.folder) == self.manifest
        return self if is_current else self.load(self.folder, **self._options)

    def add(
        self, source: Lines, target: Lines | None = None, *, alignment: FilePath | None = None
    ) -> "Model":
        """Learn more pairs, here and in the folder, and return this model.

        Each side is a sentence, a list of sentences or the `Path` of a file. With no `target`,
        `source` is a list of pairs or a file that holds both sides. The pairs are aligned by the
        model's aligner, unless a model of tokenised text is given their `alignment`.
        """
        languages = self._source.language, self._target.language
        count = add_pairs(self.folder, read_pairs(source, target, languages), alignment)
        log.info("pairs added: %s", f"{count:,}")
        latest = self.latest()
        for field in attrs.fields(Model):
            setattr(self, field.name, getattr(latest, field.name))
        return self

    def origins(self, rule: Rule, most: int = 3) -> list[Origin]:
        """Return the latest training pairs that a rule of a derivation came from, so many at most.

        There are none for the decoder's own rules, or in a model that stores its grammar.
        """
        grammar, complement = self.decoder.grammars[0], self.decoder.complement
        if complement and DISCONTINUOUS in rule.features:
            grammar = complement.phrases
        if not isinstance(grammar, CorpusGrammar) or "LogSource" not in rule.features:
            return []
        return [
            Origin(number + 1, self._source.text(source), self._target.text(target))
            for number, source, target in origins(
                grammar, rule, most, DISCONTINUOUS in rule.features
            )
        ]

    def translate(self, sentence: str, k: int = 1) -> list[Translation]:
        """Return up to k distinct translations of a line, best first; none for a blank one."""
        return self.search(self.prepare(sentence), k)

    def prepare(self, sentence: str) -> Problem:
        """Return the parse of a line's words."""
        return self.decoder.prepare(self.source_words(sentence))

    def search(self, problem: Problem, k: int = 1) -> list[Translation]:
        """Return what `translate` does, for a line that is already prepared."""
        # Different words can make the same text, as "a" and "A" do at the start of a sentence.
        wanted = 2 * k if k > 1 and isinstance(self._target, Pipeline) else k
        by_text: dict[str, Translation] = {}
        for found in self.decoder.search(problem, wanted):
            text = self.text(found.words)
            fields = attrs.astuple(found, recurse=False)
            by_text.setdefault(text, TextTranslation(*fields, text=text))
        return list(by_text.values())[:k]

    def source_words(self, line: str) -> list[str]:
        """Return a line of the source language as the decoder takes it."""
        return self._source.words(line)

    def target_words(self, line: str) -> list[str]:
        """Return a line of the target language, such as a reference, as the decoder writes it."""
        return self._target.words(line)

    def text(self, words: Sequence[str]) -> str:
        """Return the decoder's words as text of the kind that the model was trained on."""
        return self._target.text(words)


def _read_weights(path: FilePath, stored: tuple[str, ...]) -> dict[str, float]:
    weights, known = read_weights(path), {*stored, *DECODER_FEATURES}
    for name in weights:
        if name not in known:
            raise InputError(f"the model has no feature {name}{suggest(name, known)}", path)
    for name in ("LanguageModel", *(name for name in stored if name not in DECODER_FEATURES)):
        if name not in weights:
            raise InputError(
                f"the feature {name} has no weight; write '{name} 0' to ignore it", path
            )
    return weights
