"""From parallel text to a model: words, language model, word alignment, grammar and weights."""

import functools
import itertools
import logging
import os
from collections.abc import Callable, Sequence
from pathlib import Path

import attrs
import numpy as np

from deduce.io.arrays import map_array, save_arrays
from deduce.io.errors import FilePath, InputError
from deduce.io.memory import DEFAULT_MEMORY
from deduce.io.progress import Progress, silent
from deduce.io.text import read_blocks, read_lines
from deduce.kernels.fingerprint import fingerprint
from deduce.kernels.ragged import Ragged
from mt import lm as language_models
from mt.align import align, read_links
from mt.extract.collection import Extractor, collect
from mt.extract.features import FEATURES
from mt.extract.trees.targets import TargetTrees
from mt.lm.kneser_ney import estimate_into
from mt.model.budget import check_lines, room_beside
from mt.model.kinds import check_trees, default_weights, extractions, recorded
from mt.model.manifest import WEIGHTS, Manifest, Stage, checksum
from mt.model.model import Model
from mt.model.preparation import pipelines, prepare, prepared_text, usable_lines
from mt.model.settings import Settings
from mt.model.stages import build, claim, sweep
from mt.model.tuned import TUNING, read_dev, tune_model
from mt.text.corpus import Bitext, Text
from mt.text.files import read_parallel

log = logging.getLogger(__name__)

Files = FilePath | Sequence[FilePath]


def train(
    source: FilePath,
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
    """Train a model into a folder and return it. With no `target`, `source` holds both sides.

    `dev_target` has a file for each reference, and `monolingual` more text for the language model.
    `alignment` and `lm` are files to use instead of training those. `target_trees` has a parse of
    each target sentence, from which labelled rules are read.

    All input is checked before long work starts. Stages that an earlier run finished are kept,
    and a model already in the folder stays whole until the new one is.
    """
    folder, settings, monolingual = Path(folder), settings or Settings(), _listed(monolingual)
    if alignment and not settings.tokenized:
        raise InputError("--alignment needs --tokenized: tokenising moves the words that it links")
    if lm and monolingual:
        raise InputError("--monolingual is for a language model to estimate, but --lm gives one")
    check_trees(settings, target_trees is not None)
    languages = settings.source_language, settings.target_language
    sides = read_parallel(source, target, languages, alignment)
    if not any(s.strip() and t.strip() for s, t in zip(*(s.lines for s in sides), strict=True)):
        raise InputError("no line has words on both sides", sides[0].name)
    check_lines(memory, sides)
    dev = read_dev(dev_source, _listed(dev_target))
    extra_keys = [fingerprint(block) for path in monolingual for block in read_blocks(path)]
    given_lm = language_models.load(lm) if lm else None
    stages: dict[str, Stage] = {}

    if settings.tokenized:
        whole = bitext = Bitext.of(sides)
        links = read_links(alignment, bitext) if alignment else None
        trees = _read_trees(target_trees, whole, settings)
        claim(folder)
    else:
        claim(folder)
        stages["text"] = prepare(folder, sides, settings.split_compounds, progress)
        whole, links = Bitext(*prepared_text(folder, stages["text"])), None
        trees = _read_trees(target_trees, whole, settings)
        kept = usable_lines(whole, settings.max_length)
        bitext = Bitext(whole.source.take(kept), whole.target.take(kept))
        trees = None if trees is None else trees.take(kept)
    del sides  # the stages need the memory
    held = whole.source, whole.target, bitext.source, bitext.target
    room = room_beside(memory, *held)

    def make_lm(path: Path) -> None:
        progress("language model", 0, 1)
        text = whole.target
        if monolingual:
            words = pipelines(folder, stages.get("text"))[1].words
            extra = (words(line) for file in monolingual for line in read_lines(file))
            text = Text.of(itertools.chain(text, filter(None, extra)))
        if given_lm:
            language_models.save(given_lm, path)
        else:
            estimate_into(path, text, settings.lm_order, room_beside(memory, text, *held))
        progress("language model", 1, 1)

    def make_links(path: Path) -> None:
        found = align(bitext, settings.aligner, jobs, progress, room) if links is None else links
        save_arrays(path, found._asdict())

    def make_grammar(extractor: Callable[[Ragged], Extractor], path: Path) -> None:
        stored = folder / stages["links"].folder
        rows = Ragged(map_array(stored, "starts", np.int64), map_array(stored, "values", np.int16))
        if skipped := np.count_nonzero(np.diff(rows.starts) == 0):
            log.warning("skipped %d of %d pairs: an empty side or no links", skipped, len(bitext))
        grammar = collect(
            bitext, rows, path, extractor(rows), jobs=jobs, memory=room, progress=progress
        )
        log.info("extracted %s rules from %s pairs", f"{len(grammar):,}", f"{len(bitext):,}")

    lm_inputs = _file_key(Path(lm)) if lm else (_key(whole.target), settings.lm_order, *extra_keys)
    stages["lm"] = build(folder, "lm", lm_inputs, make_lm)
    method = settings.aligner if links is None else links
    link_inputs = _key(bitext.source), _key(bitext.target), method
    stages["links"] = build(folder, "links", link_inputs, make_links)
    for name, inputs, extractor in extractions(settings, bitext, trees):
        make = functools.partial(make_grammar, extractor)
        stages[name] = build(folder, name, (stages["links"].folder, inputs, *FEATURES), make)

    _install(folder, Manifest(recorded(settings, trees, bitext.target), stages))
    if dev:
        tune_model(Model.load(folder), dev, settings.tuning, jobs, progress)
    model = Model.load(folder)
    sweep(folder, model.manifest.stages.values())
    return model


def _read_trees(path: FilePath | None, whole: Bitext, settings: Settings) -> TargetTrees | None:
    if path is None:
        return None
    return TargetTrees.read(path, whole.target, settings.kind == "mbot", not settings.tokenized)


def _install(folder: Path, manifest: Manifest) -> None:
    """Make this the folder's model. If it is that already, its weights stay: they may be tuned."""
    try:
        earlier = dict(Manifest.read(folder).stages)
    except InputError:
        earlier = {}
    untuned = {name: stage for name, stage in earlier.items() if name != TUNING}
    if untuned == manifest.stages and (folder / WEIGHTS).exists():
        attrs.evolve(manifest, stages=earlier).write(folder)
    else:
        manifest.install(folder, default_weights(manifest.settings))


def _listed(files: Files) -> Sequence[FilePath]:
    return [files] if isinstance(files, str | os.PathLike) else files


def _key(text: Text) -> str:
    return fingerprint("\n".join(text.words), text.sentences)


def _file_key(path: Path) -> list[str]:
    return [checksum(file) for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
