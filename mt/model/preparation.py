"""The first stage of a model of raw text: how each side becomes words, and the corpus as words."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from deduce.io.atomic import write_text
from deduce.io.errors import InputError
from deduce.io.progress import Progress
from deduce.kernels.fingerprint import fingerprint
from mt.model.manifest import Stage
from mt.model.stages import build
from mt.text.casing import Casing
from mt.text.corpus import Bitext, Text
from mt.text.files import Side
from mt.text.pipeline import Pipeline, Verbatim
from mt.text.tokens import Tokeniser

log = logging.getLogger(__name__)

ROLES = "source", "target"
_REPORT = 1000  # lines


def prepare(folder: Path, sides: tuple[Side, Side], splits: bool, progress: Progress) -> Stage:
    """Return the stage with each side's pipeline and words. Only a German source is split."""

    def make(path: Path) -> None:
        path.mkdir()
        for role, side in zip(ROLES, sides, strict=True):
            _warn_of_doubts(role, side)
            tokens = Text.of(_tokens(side, f"tokenising the {role}", progress))
            is_split = splits and role == "source" and side.language == "de"
            pipeline = Pipeline(side.language, Casing.learn(tokens), is_split)
            pipeline.save(path / f"{role}.json")
            with write_text(path / f"{role}.txt") as stream:
                stream.writelines(" ".join(pipeline.refine(line)) + "\n" for line in tokens)

    inputs = [(side.language, fingerprint(side.lines)) for side in sides], splits
    return build(folder, "text", inputs, make)


def prepared_text(folder: Path, stage: Stage) -> list[Text]:
    """Return the words of each side."""
    return [Text.read(folder / stage.folder / f"{role}.txt") for role in ROLES]


def pipelines(folder: Path, stage: Stage | None) -> list[Pipeline | Verbatim]:
    """Return that of each side. A model of tokenised text has no such stage."""
    if stage is None:
        return [Verbatim(), Verbatim()]
    stage.verify(folder)
    return [Pipeline.load(folder / stage.folder / f"{role}.json") for role in ROLES]


def usable_lines(bitext: Bitext, most: int) -> np.ndarray:
    """Return the lines that have words on both sides, and at most so many unless that is 0."""
    lengths = np.stack([bitext.source.lengths, bitext.target.lengths])
    is_empty = lengths.min(axis=0) == 0
    is_overlong = ~is_empty & (lengths.max(axis=0) > (most or np.inf))
    overlong = f"more than {most} words on a side (see --max-length)"
    for is_dropped, cause in (is_empty, "an empty side"), (is_overlong, overlong):
        if count := is_dropped.sum():
            message = "skipped %d of %d pairs, first pair %d: %s"
            log.warning(message, count, len(bitext), is_dropped.argmax() + 1, cause)
    if not len(kept := np.flatnonzero(~is_empty & ~is_overlong)):
        raise InputError(f"every pair has an empty side or {overlong}")
    return kept


def _tokens(side: Side, step: str, progress: Progress) -> Iterator[list[str]]:
    tokeniser = Tokeniser(side.language)
    for done, line in enumerate(side.lines, 1):
        yield tokeniser.split(line)
        if done % _REPORT == 0 or done == len(side.lines):
            progress(step, done, len(side.lines))


def _warn_of_doubts(role: str, side: Side) -> None:
    if side.language is None:
        message = "%s: the %s's language is unknown, so general rules apply; give --%s-language"
        log.warning(message, side.name, role, role)
    if 2 * sum(line.rstrip().endswith(" .") for line in side.lines) > len(side.lines):
        log.warning("%s: the %s looks tokenised; if it is, give --tokenized", side.name, role)
