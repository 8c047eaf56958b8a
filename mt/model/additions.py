"""Adding pairs to a trained model. They are a second, small segment of its corpus."""

import logging
import shutil
from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np

from deduce.io.atomic import write_text
from deduce.io.errors import FilePath, InputError
from deduce.io.text import read_lines
from deduce.io.wording import option
from deduce.kernels.ragged import Ragged, join_rows, take_rows
from mt.align import Aligner, read_links
from mt.extract.indexed.corpus import IndexedCorpus, write_segment
from mt.extract.indexed.suffixes import without_separators
from mt.model.manifest import Manifest, Stage
from mt.model.preparation import ROLES, TEXT, pipelines, usable_lines
from mt.model.rules import ADDED, CORPUS, TREES, open_corpus
from mt.model.stages import build, writing
from mt.text.corpus import Bitext, Text

log = logging.getLogger(__name__)

_SET_ASIDE = "earlier-additions"


def add_pairs(
    folder: Path, lines: Sequence[Sequence[str]], alignment: FilePath | None = None
) -> int:
    """Add the source lines and the target lines, all or none. Return how many pairs are usable.

    This waits for any other writer. Its time grows with the pairs that have been added so far.
    """
    Manifest.read(folder)  # so that no lock is left in a folder that is no model
    with writing(folder, waits=True):
        manifest = Manifest.read(folder)
        _check_extensible(folder, manifest, alignment)
        new, links, kept = _aligned(folder, manifest, lines, alignment)
        corpus, earlier = open_corpus(folder, manifest), manifest.stages.get(ADDED)

        def make(path: Path) -> None:
            texts = [
                [*_lines(folder, earlier, role), *own]
                for role, own in zip(ROLES, lines, strict=True)
            ]
            first = manifest.settings["lines"] + len(texts[0]) - len(lines[0])
            _write_segment(path, corpus, new, links, first + kept)
            for role, own in zip(ROLES, texts, strict=True):
                with write_text(path / f"{role}.txt") as stream:
                    stream.writelines(f"{line}\n" for line in own)

        before = earlier or manifest.stages[CORPUS]
        stage = build(folder, ADDED, (before.folder, [*map(list, lines)], links), make)
        manifest = attrs.evolve(manifest, stages={**manifest.stages, ADDED: stage})
        manifest.write(folder)
        if earlier:
            shutil.rmtree(folder / earlier.folder, ignore_errors=True)
    return len(kept)


def added_pairs(folder: Path, manifest: Manifest) -> list[tuple[str, str]]:
    """Return the pairs that have been added, as they were given."""
    source, target = (_lines(folder, manifest.stages.get(ADDED), role) for role in ROLES)
    return list(zip(source, target, strict=True))


def set_aside(folder: Path, added: Stage) -> None:
    """Keep the text of added pairs, which a model that is trained anew does not have."""
    kept = folder / _SET_ASIDE / added.folder.removeprefix(f"{ADDED}-")
    kept.mkdir(parents=True, exist_ok=True)
    for role in ROLES:
        if (path := folder / added.folder / f"{role}.txt").exists():
            shutil.copyfile(path, kept / path.name)
    log.warning("the new model lacks the pairs that were added; their text is in %s", kept)


def _check_extensible(folder: Path, manifest: Manifest, alignment: FilePath | None) -> None:
    if manifest.version == 1:
        raise InputError("a model of format 1 takes no more pairs; train it again first", folder)
    if CORPUS not in manifest.stages or TREES in manifest.stages:
        raise InputError("a model of target trees takes no more pairs; train it with them", folder)
    if alignment and TEXT in manifest.stages:
        raise InputError(f"{option('--alignment')} needs a model of tokenised text", folder)


def _aligned(
    folder: Path, manifest: Manifest, lines: Sequence[Sequence[str]], alignment: FilePath | None
) -> tuple[Bitext, Ragged, np.ndarray]:
    """Return the usable pairs, their links, and their numbers among the lines."""
    sides = zip(pipelines(folder, manifest.stages.get(TEXT)), lines, ROLES, strict=True)
    whole = Bitext(*(Text.of(map(side.words, own), f"the {role}") for side, own, role in sides))
    settings, stage = manifest.settings, manifest.stages["links"]
    kept = usable_lines(whole, 0 if settings["tokenized"] else settings["max_length"])
    bitext = Bitext(whole.source.take(kept), whole.target.take(kept))
    if alignment:
        return bitext, take_rows(read_links(alignment, whole), kept), kept
    stage.verify(folder)
    aligner = Aligner.load(folder / stage.folder)
    return bitext, aligner.align(bitext, 1, threshold=settings["aligner"]["threshold"]), kept


def _lines(folder: Path, stage: Stage | None, role: str) -> list[str]:
    return list(read_lines(folder / stage.folder / f"{role}.txt")) if stage else []


def _write_segment(
    path: Path, corpus: IndexedCorpus, new: Bitext, links: Ragged, numbers: np.ndarray
) -> None:
    """Index the pairs that were added before, and then the new ones, in the corpus's word ids."""
    trained, *earlier = corpus.segments
    texts = []
    for side, (words, text) in enumerate(
        [(corpus.source_words, new.source), (corpus.target_words, new.target)]
    ):
        ids = np.array([words.add(word) for word in text.words], np.int32)
        rows = Ragged(text.sentences.starts, ids[text.sentences.values])
        before = [without_separators(segment.shard[side]) for segment in earlier]
        texts.append(Text(words, join_rows([*before, rows])))
    write_segment(
        path,
        Bitext(*texts),
        join_rows([*(segment.links for segment in earlier), links]),
        np.concatenate([*(segment.numbers for segment in earlier), numbers]),
        known=(len(trained.source.first) - 1, len(trained.target.first) - 1),
    )
