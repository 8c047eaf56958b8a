"""From parallel text to a model: words, language model, word alignment, index and weights."""

import contextlib
import functools
import itertools
import logging
import shutil
from collections.abc import Iterable
from pathlib import Path

import attrs
import numpy as np

from deduce.io.arrays import map_array, save_arrays
from deduce.io.errors import FilePath, InputError
from deduce.io.memory import DEFAULT_MEMORY, spare
from deduce.io.progress import Progress, silent
from deduce.io.text import read_blocks, read_lines
from deduce.io.wording import option
from deduce.kernels.fingerprint import fingerprint
from deduce.kernels.ragged import Ragged
from mt import lm as language_models
from mt.align import read_links, train_aligner
from mt.align.confidence import CONFIDENT, wants_confident_links
from mt.align.order import span_limit
from mt.align.training import aligner_of_links
from mt.decode.features import STAND_IN
from mt.decode.weights import read_weights, write_weights
from mt.extract.features import FEATURES
from mt.extract.indexed.corpus import write_segment
from mt.extract.trees.extractor import with_categories
from mt.extract.trees.targets import TargetTrees
from mt.lm.kneser_ney import estimate_into
from mt.model.additions import set_aside
from mt.model.assembly import check_trees, recorded, rule_settings
from mt.model.budget import check_lines, room_beside
from mt.model.context import (
    CLASS_STAGE,
    CONTEXT_STAGE,
    class_stage,
    context_stage,
    features_of,
    wants_classes,
)
from mt.model.defaults import EXTRAS, default_weights
from mt.model.kinds import KINDS
from mt.model.manifest import WEIGHTS, Manifest, Stage, checksum
from mt.model.model import Model, model_weights
from mt.model.neural import NEURAL, neural_stage
from mt.model.preparation import TEXT, pipelines, prepare, prepared_text, usable_lines
from mt.model.rules import ADDED, CORPUS, TREES
from mt.model.settings import Settings
from mt.model.stages import build, claim, sweep, writing
from mt.model.tuned import TUNING, read_dev, tune_model
from mt.neural import require_torch
from mt.text.corpus import Bitext, Text
from mt.text.files import Files, listed, read_parallel

log = logging.getLogger(__name__)

_CONFIDENT = "confident"  # an empty file among links that the corpus chose to be so
_FEWEST_PAIRS = 1000  # from fewer, loose phrases and the extra features learn only accidents
_MOST_LOOSE_WORDS = 2_000_000  # beyond them, loose phrases over all links cost much and gain little
_INDEX_BYTES = 10  # for each token: one side's copy of the text, and its suffixes twice


def train(
    source: Files,
    target: FilePath | None,
    folder: FilePath,
    settings: Settings | None = None,
    *,
    dev_source: FilePath | None = None,
    dev_target: Files = (),
    monolingual: Files = (),
    target_trees: FilePath | None = None,
    alignment: FilePath | None = None,
    lm: FilePath | None = None,
    jobs: int | None = None,
    memory: int = DEFAULT_MEMORY,
    progress: Progress = silent,
) -> Model:
    """Train a model into a folder and return it. Without a `target`, `source` holds both sides.

    It may then be several files.
    `dev_target` has a file for each reference, and `monolingual` more text for the language model.
    `alignment` and `lm` are files to use instead of training those. `target_trees` has a parse of
    each target sentence, from which labelled rules are read.

    All input is checked before long work starts. Stages that an earlier run finished are kept,
    and a model already in the folder stays whole until the new one is. A folder that another
    process is writing to is refused.
    """
    folder, settings, monolingual = Path(folder), settings or Settings(), listed(monolingual)
    if alignment and not settings.tokenized:
        needs = f"{option('--alignment')} needs {option('--tokenized', 'tokenized=True')}"
        raise InputError(f"{needs}: tokenising moves the words that it links")
    if lm and monolingual:
        text, given = option("--monolingual"), option("--lm")
        raise InputError(f"{text} is for a language model to estimate, but {given} gives one")
    check_trees(settings, target_trees is not None)
    if settings.neural:
        require_torch()
    languages = settings.source_language, settings.target_language
    sides = read_parallel(source, target, languages, alignment)
    if not any(s.strip() and t.strip() for s, t in zip(*(s.lines for s in sides), strict=True)):
        raise InputError("no line has words on both sides", sides[0].name)
    check_lines(memory, sides)
    dev = read_dev(dev_source, listed(dev_target))
    extra_keys = [fingerprint(block) for path in monolingual for block in read_blocks(path)]
    given_lm = language_models.load(lm) if lm else None
    whole = Bitext.of(sides) if settings.tokenized else None
    links = read_links(alignment, whole) if whole and alignment else None
    trees = _read_trees(target_trees, whole.target, settings) if whole else None

    claim(folder)
    with writing(folder):
        stages: dict[str, Stage] = {}
        if whole is None:
            stages[TEXT] = prepare(folder, sides, settings.split_compounds, progress)
            whole = Bitext(*prepared_text(folder, stages[TEXT]))
            if target_trees:  # trees have the words as they are written, not their classes
                read = pipelines(folder, stages[TEXT])[1].read
                written = Text.of(
                    [token.text for token in read(line).visible] for line in sides[1].lines
                )
                trees = _read_trees(target_trees, written, settings)
        stated = [side.language for side in sides]
        del sides  # the stages need the memory
        is_large = len(whole) >= _FEWEST_PAIRS
        asked = settings
        settings = asked.with_phrases(is_large and not (alignment or target_trees))
        work = _Work(folder, settings, jobs, memory, progress, whole)
        if lm and given_lm:
            save = functools.partial(language_models.save, given_lm)
            stages["lm"] = build(folder, "lm", _file_key(Path(lm)), save)
        else:
            words = pipelines(folder, stages.get(TEXT))[1].words
            extra = (words(line) for file in monolingual for line in read_lines(file))
            stages["lm"] = work.language_model(filter(None, extra), extra_keys)
        stages["links"] = work.links(links)
        are_confident = _CONFIDENT in stages["links"].checksums
        if are_confident:
            aligner = attrs.evolve(settings.aligner, threshold=CONFIDENT)
            settings = attrs.evolve(settings, aligner=aligner)
        elif len(whole.source.sentences.values) > _MOST_LOOSE_WORDS:
            settings = asked.with_phrases(False)
        stages[CORPUS] = work.corpus(stages["links"])
        if trees:
            trees = trees.take(work.kept)
            stages[TREES] = work.trees(stages["links"], trees)
        if settings.context and is_large:
            stages |= work.context(stages["links"])
        if settings.neural:
            stages[NEURAL] = neural_stage(folder, work.bitext, settings.neural, jobs, progress)
        span = (
            span_limit(work.read(stages["links"]), are_confident)
            if settings.max_span is None
            else settings.max_span
        )
        described = recorded(settings, trees, work.bitext.target) | {
            "lines": len(whole),
            "languages": stated,
            "max_span": span,
            EXTRAS: [STAND_IN] * is_large + features_of(stages),
        }
        del work, whole

        _install(folder, Manifest(described, stages))
        if dev:
            tune_model(Model.load(folder), dev, settings.tuning, jobs, progress, memory)
        model = Model.load(folder)
        sweep(folder, model.manifest.stages.values())
    return model


@attrs.frozen(eq=False)
class _Work:
    """The stages that are made from the words of the corpus."""

    folder: Path
    settings: Settings
    jobs: int | None
    memory: int
    progress: Progress
    whole: Bitext

    @functools.cached_property
    def kept(self) -> np.ndarray:
        """The lines that rules are learnt from."""
        if self.settings.tokenized:
            return np.arange(len(self.whole))
        return usable_lines(self.whole, self.settings.max_length)

    @functools.cached_property
    def bitext(self) -> Bitext:
        """The pairs on those lines."""
        if len(self.kept) == len(self.whole):
            return self.whole
        return Bitext(self.whole.source.take(self.kept), self.whole.target.take(self.kept))

    def room(self, *more: Text) -> int:
        """Return the bytes that a stage may take."""
        held = self.whole.source, self.whole.target, self.bitext.source, self.bitext.target
        return room_beside(self.memory, *held, *more)

    def language_model(self, extra: Iterable[list[str]], extra_keys: list[str]) -> Stage:
        """Estimate the language model of the target side and of the `extra` sentences."""
        target, order = self.whole.target, self.settings.lm_order

        def make(path: Path) -> None:
            self.progress("language model", 0, 1)
            text = Text.of(itertools.chain(target, extra)) if extra_keys else target
            estimate_into(path, text, order, self.room(text))
            self.progress("language model", 1, 1)

        return build(self.folder, "lm", (target.digest(), order, *extra_keys), make)

    def links(self, given: Ragged | None) -> Stage:
        """Store the links, and beside them an aligner for pairs that are added later."""
        bitext, own = self.bitext, self.settings.aligner
        is_open = self.settings.leaves_links_open

        def make(path: Path) -> None:
            are_confident = False
            if given is None:
                aligner = train_aligner(bitext, own, self.jobs, self.progress, self.room())
                are_confident = is_open and wants_confident_links(aligner, bitext)
                threshold = CONFIDENT if are_confident else own.threshold
                found = aligner.align(bitext, self.jobs, self.progress, threshold)
            else:
                aligner, found = aligner_of_links(bitext, given, own.stem_length), given
            aligner.pruned().save(path)
            save_arrays(path, found._asdict())
            if are_confident:
                log.info("the languages differ in words or order, so only confident links are kept")
                (path / _CONFIDENT).touch()

        inputs = bitext.source.digest(), bitext.target.digest(), own, given, is_open
        return build(self.folder, "links", inputs, make)

    def corpus(self, links: Stage) -> Stage:
        """Index the linked pairs. That serves any constraints on rules."""

        def make(path: Path) -> None:
            tokens = len(self.bitext.source.sentences.values) + len(
                self.bitext.target.sentences.values
            )
            spare(self.room(), _INDEX_BYTES * tokens, "the index")
            self.progress("indexing", 0, 1)
            write_segment(path, self.bitext, self._read_and_report(links), self.kept)
            self.progress("indexing", 1, 1)
            log.info("indexed %s pairs", f"{len(self.bitext):,}")

        return build(self.folder, CORPUS, (links.folder, self.kept), make)

    def context(self, links: Stage) -> dict[str, Stage]:
        """Learn the context model, and the model of classes if the target side suits one."""
        folder, rows, rest = self.folder, self.read(links), (self.room(), self.progress)
        stages = {CONTEXT_STAGE: context_stage(folder, self.bitext, rows, links.folder, *rest)}
        if wants_classes(self.whole.target):
            stages[CLASS_STAGE] = class_stage(folder, self.whole.target, *rest)
        return stages

    def trees(self, links: Stage, trees: TargetTrees) -> Stage:
        """Store the target trees, with the categories that their rules can have."""
        method = self.settings.tree_constraints(), KINDS[self.settings.kind].has_fragments

        def make(path: Path) -> None:
            with_categories(self.bitext, self.read(links), trees, *method, self.memory).save(path)

        inputs = links.folder, list(trees.labels), trees.nodes, *method
        return build(self.folder, TREES, inputs, make)

    def read(self, links: Stage) -> Ragged:
        """Return the links of their stage."""
        path = self.folder / links.folder
        return Ragged(map_array(path, "starts", np.int64), map_array(path, "values", np.int16))

    def _read_and_report(self, links: Stage) -> Ragged:
        if skipped := np.count_nonzero(np.diff((rows := self.read(links)).starts) == 0):
            message = "skipped %d of %d pairs: an empty side or no links"
            log.warning(message, skipped, len(self.bitext))
        return rows


def _read_trees(path: FilePath | None, target: Text, settings: Settings) -> TargetTrees | None:
    if path is None:
        return None
    return TargetTrees.read(
        path, target, KINDS[settings.kind].has_fragments, not settings.tokenized
    )


def _install(folder: Path, manifest: Manifest) -> None:
    """Make the manifest the folder's model. If it is already, its weights and added pairs stay."""
    try:
        earlier = Manifest.read(folder)
    except InputError:
        earlier = Manifest({}, {})
    stages = dict(manifest.stages)
    if ADDED in earlier.stages:
        if all(earlier.stages.get(name) == stages.get(name) for name in (TEXT, CORPUS, TREES)):
            stages[ADDED] = earlier.stages[ADDED]
        else:
            set_aside(folder, earlier.stages[ADDED])
    untuned = {name: stage for name, stage in earlier.stages.items() if name != TUNING}
    is_same = untuned == stages and rule_settings(earlier.settings) == rule_settings(
        manifest.settings
    )
    if is_same and (folder / WEIGHTS).exists():
        attrs.evolve(manifest, stages=earlier.stages).write(folder)
        _repair_weights(folder, earlier)
    else:
        attrs.evolve(manifest, stages=stages).install(folder, default_weights(manifest.settings))


def _repair_weights(folder: Path, manifest: Manifest) -> None:
    """Put the tuned or the default weights in the place of damaged ones, which are kept aside."""
    try:
        model_weights(folder / WEIGHTS, tuple(FEATURES), manifest)
    except InputError as error:
        names = (folder / f"weights.damaged-{number}.txt" for number in itertools.count(1))
        shutil.copyfile(folder / WEIGHTS, kept := next(path for path in names if not path.exists()))
        log.warning("%s; the file is kept as %s, and written anew", error, kept.name)
        weights = default_weights(manifest.settings)
        with contextlib.suppress(KeyError, InputError):
            weights = read_weights(folder / manifest.stages[TUNING].folder / WEIGHTS)
        write_weights(weights, folder / WEIGHTS)


def _file_key(path: Path) -> list[str]:
    return [checksum(file) for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
