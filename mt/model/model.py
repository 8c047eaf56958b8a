"""A trained model, opened from its folder."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from deduce.formalisms.slcfrs.rule import Rule
from deduce.io.errors import FilePath, InputError, suggest
from deduce.io.progress import Progress, silent
from mt import lm as language_models
from mt.decode.decoder import Decoder
from mt.decode.features import DECODER_FEATURES, DISCONTINUOUS
from mt.decode.parsing.problem import Problem
from mt.decode.results.translation import Translation
from mt.decode.weights import read_weights
from mt.extract.indexed.corpus import StoredPair
from mt.extract.indexed.grammar import CorpusGrammar
from mt.extract.indexed.origins import origins
from mt.model.additions import add_pairs, added_pairs
from mt.model.assembly import GRAMMAR, are_settings, decoder_of
from mt.model.context import open_context
from mt.model.defaults import default_weights
from mt.model.documents import fill, translate_message
from mt.model.lines import LineTranslator, TextProblem
from mt.model.manifest import MANIFEST, WEIGHTS, Manifest
from mt.model.neural import NEURAL, open_neural
from mt.model.preparation import TEXT, pipelines
from mt.model.rules import CORPUS, open_grammars
from mt.text.files import Lines, read_both, read_pairs
from mt.text.formats.document import Message
from mt.text.glossary import Glossary
from mt.text.languages import Languages
from mt.text.memory import Memory

log = logging.getLogger(__name__)


class Origin(NamedTuple):
    """A training pair, and its number in the corpus, from 1. Added pairs follow the others."""

    line: int
    source: str
    target: str


@attrs.define(eq=False)
class Model:
    """A decoder whose corpus and language model are mapped from a folder. Threads may share it."""

    folder: Path
    manifest: Manifest
    decoder: Decoder
    _lines: LineTranslator = attrs.field(repr=False)
    _memory: Memory | None = attrs.field(repr=False)
    _options: Mapping[str, Any] = attrs.field(repr=False)  # those of `load`

    @classmethod
    def load(
        cls,
        folder: FilePath,
        weights: FilePath | None = None,
        *,
        sample: int | None = None,
        glossary: FilePath | Mapping[str, str] | None = None,
        exact_matches: bool = True,
        **search: float | None,
    ) -> "Model":
        """Return the model, with other weights if given. `search` is passed on to the `Decoder`.

        A source phrase's rules are counted in a `sample` of its occurrences; 0 takes them all,
        and by default the model says how many.
        The terms of a `glossary` are always translated as it says. With `exact_matches`, a model of
        raw text answers a sentence of its corpus with the stored translation.
        """
        folder = Path(folder)
        options = {"sample": sample, "glossary": glossary, "exact_matches": exact_matches, **search}
        while True:
            manifest = Manifest.read(folder)
            try:
                return cls._open(folder, manifest, weights=weights, **options)
            except (InputError, FileNotFoundError):
                if Manifest.read(folder) == manifest:  # or else a writer has just replaced it
                    raise

    @classmethod
    def _open(cls, folder: Path, manifest: Manifest, **options: Any) -> "Model":
        stages, search = manifest.stages, dict(options)
        glossary, exact_matches = search.pop("glossary"), search.pop("exact_matches")
        if not (
            {GRAMMAR, CORPUS} & stages.keys() and "lm" in stages and are_settings(manifest.settings)
        ):
            raise InputError("damaged: it lacks its settings or its stages", folder / MANIFEST)
        stages["lm"].verify(folder)
        lm = language_models.load(folder / stages["lm"].folder)
        grammars = open_grammars(folder, manifest, lm, search.pop("sample"))
        path = search.pop("weights") or folder / WEIGHTS
        values = model_weights(path, grammars[GRAMMAR].feature_names, manifest)
        search = {name: value for name, value in search.items() if value is not None}
        search = open_context(folder, manifest) | search
        if NEURAL in stages and search.get("rescore") != 0:
            search["rescorer"] = open_neural(folder, stages[NEURAL])
        decoder = attrs.evolve(decoder_of(manifest.settings, grammars, values, lm), **search)
        first, second = manifest.settings.get("languages", (None, None))
        source, target = pipelines(folder, stages.get(TEXT), (first, second))
        memory = None
        if TEXT in stages and manifest.version > 1:
            memory = Memory.load(folder / stages[TEXT].folder, added_pairs(folder, manifest))
        terms = _glossary(glossary, (source.language, target.language))
        lines = LineTranslator(source, target, memory if exact_matches else None, terms)
        return cls(folder, manifest, decoder, lines, memory, options)

    def latest(self) -> "Model":
        """Return this model, or the one that `train` or `add` has since put in its folder."""
        is_current = Manifest.read(self.folder) == self.manifest
        return self if is_current else self.load(self.folder, **self._options)

    def add(
        self, source: Lines, target: Lines | None = None, *, alignment: FilePath | None = None
    ) -> "Model":
        """Learn more pairs, here and in the folder, and return this model.

        Each side is a sentence, a list of sentences or the `Path` of a file. With no `target`,
        `source` is a list of pairs or of files that hold both sides. The pairs are aligned by the
        model's aligner, unless a model of tokenised text is given their `alignment`.
        """
        count = add_pairs(self.folder, read_pairs(source, target, self.languages), alignment)
        log.info("pairs added: %s", f"{count:,}")
        latest = self.latest()
        for field in attrs.fields(Model):
            setattr(self, field.name, getattr(latest, field.name))
        return self

    def origins(self, rule: Rule, most: int = 3) -> list[Origin]:
        """Return the latest training pairs that a rule of a derivation came from, so many at most.

        There are none for the decoder's own rules, or in a model of format 1.
        """
        grammar, complement = self.decoder.grammars[0], self.decoder.complement
        if complement and DISCONTINUOUS in rule.features:
            grammar = complement.phrases
        if not isinstance(grammar, CorpusGrammar) or "LogSource" not in rule.features:
            return []
        return list(map(self.origin, origins(grammar, rule, most, DISCONTINUOUS in rule.features)))

    def origin(self, pair: StoredPair) -> Origin:
        """Return a pair of the corpus as it was written."""
        if self._memory:
            return Origin(pair.number + 1, *self._memory.pair(pair.number))
        return Origin(pair.number + 1, " ".join(pair.source), " ".join(pair.target))

    def translate(self, sentence: str, k: int = 1) -> list[Translation]:
        """Return up to k distinct translations of a line, best first; none for a blank one."""
        return self.search(self.prepare(sentence), k)

    def translate_text(self, text: str) -> str:
        """Return the best translation of a text of any number of lines, with its line ends."""
        return translate_message(self.translate, Message(text))

    def translate_file(
        self,
        path: FilePath,
        format: str | None = None,
        *,
        jobs: int | None = None,
        progress: Progress = silent,
    ) -> bytes:
        """Return a "po" or "xliff" file with its empty entries translated and marked for review."""
        return fill(self.translate, self.languages, path, format, jobs, progress)

    def prepare(self, sentence: str) -> Problem:
        """Return the parse of a line's words."""
        return self._lines.prepare(self.decoder, sentence)

    def search(self, problem: Problem, k: int = 1) -> list[Translation]:
        """Return what `translate` does, for a line that is already prepared."""
        return self._lines.search(self.decoder, problem, k)

    def written(self, problem: Problem, translation: Translation) -> str:
        """Return the text of any translation that the decoder finds for a prepared line."""
        if not isinstance(problem, TextProblem):
            return self.text(translation.words)
        return problem.known or self._lines.written(translation, problem.sentence).text

    @property
    def languages(self) -> Languages:
        """The tags of the source and the target language, as far as they are known."""
        return self._lines.source.language, self._lines.target.language

    def source_words(self, line: str) -> list[str]:
        """Return a line of the source language as the decoder takes it."""
        return self._lines.source.words(line)

    def target_words(self, line: str) -> list[str]:
        """Return a line of the target language, such as a reference, as the decoder writes it."""
        return self._lines.target.words(line)

    def text(self, words: Sequence[str]) -> str:
        """Return the decoder's words as text of the kind that the model was trained on."""
        return self._lines.target.text(words)


def _glossary(given: FilePath | Mapping[str, str] | None, languages: Languages) -> Glossary | None:
    if given is None or isinstance(given, Mapping):
        return Glossary(given) if given else None
    if not (glossary := Glossary(dict(read_both(given, languages).rows))):
        raise InputError("a glossary needs two columns: a term and its translation", given)
    return glossary


def model_weights(path: FilePath, stored: tuple[str, ...], manifest: Manifest) -> dict[str, float]:
    """Return the weights in a file, which must name all `stored` features and no unknown one."""
    weights = read_weights(path)
    known = {*stored, *DECODER_FEATURES, *default_weights(manifest.settings)}
    for name in weights:
        if name not in known:
            raise InputError(f"the model has no feature {name}{suggest(name, known)}", path)
    for name in ("LanguageModel", *(name for name in stored if name not in DECODER_FEATURES)):
        if name not in weights:
            raise InputError(
                f"the feature {name} has no weight; write '{name} 0' to ignore it", path
            )
    return weights
