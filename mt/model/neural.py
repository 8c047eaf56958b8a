"""The stage that holds a model's neural model. PyTorch is imported only when there is one."""

from pathlib import Path

from deduce.io.progress import Progress
from deduce.kernels.fingerprint import fingerprint
from mt.decode.results.rescoring import Rescorer
from mt.model.manifest import Stage
from mt.model.stages import build
from mt.neural import NeuralSettings, require_torch
from mt.text.corpus import Bitext

NEURAL = "neural"


def neural_stage(
    folder: Path, bitext: Bitext, settings: NeuralSettings, jobs: int | None, progress: Progress
) -> Stage:
    """Return the stage. A stopped run resumes from a checkpoint, which `sweep` removes later."""
    from mt.neural.training import train_neural

    inputs = fingerprint(bitext.source.digest(), bitext.target.digest(), settings)
    checkpoint = folder / f".{NEURAL}-{inputs[:12]}.partial"

    def make(path: Path) -> None:
        train_neural(bitext, settings, checkpoint, jobs, progress).save(path)

    return build(folder, NEURAL, inputs, make)


def open_neural(folder: Path, stage: Stage) -> Rescorer:
    """Return the neural model, checked."""
    require_torch(folder)
    from mt.neural.model import NeuralModel

    stage.verify(folder)
    return NeuralModel.load(folder / stage.folder)
