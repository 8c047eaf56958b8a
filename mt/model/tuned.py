"""The last stage of a model: weights that are tuned on a development set."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import attrs

from deduce.io.errors import FilePath, InputError
from deduce.io.progress import Progress
from deduce.io.text import display_name
from deduce.io.wording import option
from mt.decode.weights import read_weights, write_weights
from mt.model.assembly import rule_settings
from mt.model.budget import room_beside
from mt.model.defaults import default_weights
from mt.model.manifest import WEIGHTS
from mt.model.model import Model
from mt.model.rules import ADDED
from mt.model.stages import build
from mt.text.files import read_in_step
from mt.tune import TuningSettings, tune

TUNING = "tuning"
_CHECKPOINTS = ".checkpoints"


def read_dev(source: FilePath | None, targets: Sequence[FilePath]) -> list[list[str]]:
    """Return the lines of the source and then of each reference; nothing if there are no files."""
    if source is None and not targets:
        return []
    if source is None or not targets:
        raise InputError(f"tuning needs both {option('--dev-source')} and {option('--dev-target')}")
    texts = read_in_step([source, *targets])
    if not any(line.strip() and "".join(rest).strip() for line, *rest in zip(*texts, strict=True)):
        raise InputError("no line has words on both sides", display_name(source))
    return texts


def dev_words(model: Model, dev: list[list[str]]) -> tuple[list[list[str]], list[list[list[str]]]]:
    """Return the words of each source, and those of each of its references."""
    references = [list(map(model.target_words, own)) for own in zip(*dev[1:], strict=True)]
    return list(map(model.source_words, dev[0])), references


def tune_model(
    model: Model,
    dev: list[list[str]],
    settings: TuningSettings,
    jobs: int | None,
    progress: Progress,
    memory: int,
) -> None:
    """Tune from the default weights, unless the manifest says that this has been done.

    The folder's weights are replaced by each better set, and a stopped run resumes.
    """
    folder, stages = model.folder, dict(model.manifest.stages)
    done = stages.pop(TUNING, None)
    trained = sorted(stage.folder for name, stage in stages.items() if name != ADDED)
    inputs = trained, rule_settings(model.manifest.settings), dev, settings

    def make(path: Path) -> None:
        attrs.evolve(model.manifest, stages=stages).write(folder)  # the weights will change
        weights = tune(
            attrs.evolve(model.decoder, weights=default_weights(model.manifest.settings)),
            *dev_words(model, dev),
            settings,
            folder=folder / _CHECKPOINTS,
            save=lambda best: write_weights(best, folder / WEIGHTS),
            jobs=jobs,
            progress=progress,
            memory=room_beside(memory),
        )
        path.mkdir()
        write_weights(weights, path / WEIGHTS)

    stage = build(folder, TUNING, inputs, make)
    if stage != done:
        write_weights(read_weights(folder / stage.folder / WEIGHTS), folder / WEIGHTS)
    attrs.evolve(model.manifest, stages=stages | {TUNING: stage}).write(folder)
    shutil.rmtree(folder / _CHECKPOINTS, ignore_errors=True)
