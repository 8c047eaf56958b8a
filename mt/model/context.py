"""The stages that look beyond a rule's own words: the context model, and the model of classes."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from deduce.io.memory import spare
from deduce.io.progress import Progress
from deduce.kernels.ragged import Ragged
from mt.align.context import ContextModel
from mt.decode.features import CLASS_MODEL, CONTEXT
from mt.lm.classes import CLASSES, ClassModel
from mt.model.manifest import Manifest, Stage
from mt.model.stages import build
from mt.text.corpus import Bitext, Text

CONTEXT_STAGE, CLASS_STAGE = "context", "classes"

_MOST_WORDS = 4_000_000  # of a text that gets a model of classes, which is as large as its own


def features_of(stages: Collection[str]) -> list[str]:
    """Return the features that these stages of a model bring."""
    by_stage = {CONTEXT_STAGE: CONTEXT, CLASS_STAGE: CLASS_MODEL}
    return [feature for stage, feature in by_stage.items() if stage in stages]


def context_stage(
    folder: Path, bitext: Bitext, links: Ragged, key: str, room: int, progress: Progress
) -> Stage:
    """Return the context model of links whose stage has this key."""

    def make(path: Path) -> None:
        spare(room, ContextModel.bytes_needed(bitext), "the context model")
        ContextModel.learn(bitext, links, progress).save(path)

    return build(folder, CONTEXT_STAGE, key, make)


def wants_classes(text: Text) -> bool:
    """Return whether a text has several words for each class, and is not too large."""
    return len(text.words) > 2 * CLASSES and len(text.sentences.values) <= _MOST_WORDS


def class_stage(folder: Path, text: Text, room: int, progress: Progress) -> Stage:
    """Return the model of a text's word classes."""

    def make(path: Path) -> None:
        progress("word classes", 0, 1)
        ClassModel.estimate_into(path, text, room)
        progress("word classes", 1, 1)

    return build(folder, CLASS_STAGE, text.digest(), make)


def open_context(folder: Path, manifest: Manifest) -> dict[str, Any]:
    """Return a model's context and class models, if it has them, as arguments for its `Decoder`."""
    found: dict[str, Any] = {}
    if stage := manifest.stages.get(CONTEXT_STAGE):
        stage.verify(folder)
        found["context"] = ContextModel.load(folder / stage.folder)
    if stage := manifest.stages.get(CLASS_STAGE):
        stage.verify(folder)
        found["stateful"] = {CLASS_MODEL: ClassModel.load(folder / stage.folder)}
    return found
