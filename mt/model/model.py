"""A trained model, opened from its folder."""

import functools
from collections.abc import Sequence
from pathlib import Path

import attrs

from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.storage import check_grammar, load_grammar
from deduce.io.errors import FilePath, InputError, suggest
from mt import lm as language_models
from mt.decode.decoder import Decoder
from mt.decode.features import DECODER_FEATURES
from mt.decode.problem import Problem
from mt.decode.translation import Translation
from mt.decode.weights import read_weights
from mt.model.kinds import GRAMMARS, are_settings, decoder_of
from mt.model.manifest import MANIFEST, WEIGHTS, Manifest, Stage
from mt.model.preparation import pipelines
from mt.text.pipeline import Pipeline, Verbatim


@attrs.frozen(eq=False)
class TextTranslation(Translation):
    """A translation that prints as ordinary text. Its derivation counts positions in `words`."""

    text: str = attrs.field(kw_only=True)

    def __str__(self) -> str:
        return self.text


@attrs.frozen(eq=False)
class Model:
    """A decoder whose grammar and language model are mapped from a folder. Threads may share it."""

    folder: Path
    manifest: Manifest
    decoder: Decoder
    _source: Pipeline | Verbatim = attrs.field(repr=False)
    _target: Pipeline | Verbatim = attrs.field(repr=False)

    @classmethod
    def load(cls, folder: FilePath, weights: FilePath | None = None, **search: float) -> "Model":
        """Return the model, with other weights if given. `search` is passed on to the `Decoder`."""
        folder = Path(folder)
        manifest = Manifest.read(folder)
        if not {"grammar", "lm"} <= manifest.stages.keys() or not are_settings(manifest.settings):
            raise InputError("damaged: it lacks its settings or its stages", folder / MANIFEST)
        stages = manifest.stages
        grammars = {name: _grammar(folder, stages[name]) for name in GRAMMARS if name in stages}
        stages["lm"].verify(folder)
        values = _read_weights(weights or folder / WEIGHTS, grammars["grammar"].feature_names)
        lm = language_models.load(folder / stages["lm"].folder)
        decoder = decoder_of(manifest.settings, grammars, values, lm)
        decoder = attrs.evolve(decoder, **search)  # type: ignore[arg-type]
        return cls(folder, manifest, decoder, *pipelines(folder, manifest.stages.get("text")))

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


def _grammar(folder: Path, stage: Stage) -> Grammar:
    opened = functools.cache(lambda: load_grammar(folder / stage.folder))
    stage.verify(folder, lambda: check_grammar(opened()))
    return opened()


def _read_weights(path: FilePath, stored: tuple[str, ...]) -> dict[str, float]:
    weights, known = read_weights(path), {*stored, *DECODER_FEATURES}
    for name in weights:
        if name not in known:
            raise InputError(f"the model has no feature {name}{suggest(name, known)}", path)
    for name in ("LanguageModel", *stored):
        if name not in weights:
            raise InputError(
                f"the feature {name} has no weight; write '{name} 0' to ignore it", path
            )
    return weights
