"""The first stage of a model of raw text: how each side becomes words, and the corpus as words."""

import functools
import logging
from pathlib import Path

import numpy as np

from deduce.io.atomic import write_text
from deduce.io.errors import InputError
from deduce.io.progress import Progress
from deduce.io.wording import option
from deduce.kernels.fingerprint import fingerprint
from mt.model.manifest import Stage
from mt.model.stages import build
from mt.text.corpus import Bitext, Text
from mt.text.files import Side
from mt.text.languages import Languages, primary
from mt.text.memory import write_memory
from mt.text.pipeline import Pipeline, load_pipeline
from mt.text.preparation import Preparation, Verbatim

log = logging.getLogger(__name__)

TEXT = "text"
ROLES = "source", "target"
_REPORT = 1000  # lines
_VERSION = 2  # so that the stage of a model of format 1 is not taken for this one


def prepare(folder: Path, sides: tuple[Side, Side], splits: bool, progress: Progress) -> Stage:
    """Return the stage with each side's pipeline and words, and the text as it was written.

    Only a German source has its compounds split.
    """

    def make(path: Path) -> None:
        write_memory(path, sides[0].lines, sides[1].lines)
        for role, side in zip(ROLES, sides, strict=True):
            _warn_of_doubts(role, side)
            is_split = splits and role == "source" and primary(side.language) == "de"
            report = functools.partial(
                _report, progress, f"tokenising the {role}", 2 * len(side.lines)
            )
            pipeline = Pipeline.learn(side.language, side.lines, is_split, report)
            pipeline.save(path / f"{role}.json")
            with write_text(path / f"{role}.txt") as stream:
                for done, line in enumerate(side.lines, len(side.lines) + 1):
                    stream.write(" ".join(pipeline.words(line)) + "\n")
                    report(done)

    inputs = [(side.language, fingerprint(side.lines)) for side in sides], splits, _VERSION
    return build(folder, TEXT, inputs, make)


def prepared_text(folder: Path, stage: Stage) -> list[Text]:
    """Return the words of each side."""
    return [Text.read(folder / stage.folder / f"{role}.txt") for role in ROLES]


def pipelines(
    folder: Path, stage: Stage | None, languages: Languages = (None, None)
) -> list[Preparation]:
    """Return the preparation of the source's text and of the target's.

    A model of tokenised text has no such `stage`, and gives only its `languages`.
    """
    if stage is None:
        return list(map(Verbatim, languages))
    stage.verify(folder)
    return [load_pipeline(folder / stage.folder / f"{role}.json") for role in ROLES]


def usable_lines(bitext: Bitext, most: int) -> np.ndarray:
    """Return the lines that have words on both sides, and at most so many unless that is 0."""
    lengths = np.stack([bitext.source.lengths, bitext.target.lengths])
    is_empty = lengths.min(axis=0) == 0
    is_overlong = ~is_empty & (lengths.max(axis=0) > (most or np.inf))
    overlong = (
        f"more than {most} words on a side (see {option('--max-length', 'the setting max_length')})"
    )
    for is_dropped, cause in (is_empty, "an empty side"), (is_overlong, overlong):
        if count := is_dropped.sum():
            message = "skipped %d of %d pairs, first pair %d: %s"
            log.warning(message, count, len(bitext), is_dropped.argmax() + 1, cause)
    if not len(kept := np.flatnonzero(~is_empty & ~is_overlong)):
        raise InputError(f"every pair has an empty side or {overlong}")
    return kept


def _report(progress: Progress, step: str, total: int, done: int) -> None:
    if done % _REPORT == 0 or done == total:
        progress(step, done, total)


def _warn_of_doubts(role: str, side: Side) -> None:
    if side.language is None:
        message = "%s: the %s's language is unknown, so general rules apply; give %s"
        remedy = option(f"--{role}-language", f"the setting {role}_language")
        log.warning(message, side.name, role, remedy)
    if 2 * sum(line.rstrip().endswith(" .") for line in side.lines) > len(side.lines):
        remedy = option("--tokenized", "tokenized=True")
        log.warning("%s: the %s looks tokenised; if it is, give %s", side.name, role, remedy)
