"""deduce-mt tune."""

import contextlib
import enum
import shutil
from pathlib import Path
from typing import Annotated

import typer

from deduce.cli.console import progress_bars
from deduce.cli.options import Encoding, Jobs
from mt.cli import options


class Method(enum.StrEnum):
    """The optimisers."""

    RISK = "risk"
    MERT = "mert"
    MIRA = "mira"


class Metric(enum.StrEnum):
    """What tuning maximises."""

    BLEU = "bleu"
    CHRF = "chrf"


DevSource = Annotated[str, typer.Option(metavar="FILE", help="Source text to tune on.")]
DevTarget = Annotated[list[str], typer.Option(metavar="FILE...", help="Its references.")]
Optimiser = Annotated[Method, typer.Option("--method", help="How the weights are optimised.")]
TuningMetric = Annotated[
    Metric | None, typer.Option(help="What to tune for.  [default: bleu, or chrf if BLEU is low]")
]
Iterations = Annotated[int, typer.Option(min=1, help="The most rounds of optimising.")]


def tune(
    model: options.ModelFolder,
    dev_source: DevSource,
    dev_target: DevTarget,
    method: Optimiser = Method.RISK,
    metric: TuningMetric = None,
    iterations: Iterations = 6,
    k: Annotated[
        int,
        typer.Option("-k", min=2, help="How many translations of each sentence a round collects."),
    ] = 200,
    seed: Annotated[int, typer.Option(min=0, help="The random seed of the optimiser.")] = 1,
    weights: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Start from these weights, not the model's own."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write here, and leave the model as it is.")
    ] = None,
    max_span: options.ModelSpan = None,
    sample: options.Sample = None,
    memory: options.Memory = "2G",
    jobs: Jobs = None,
    encoding: Encoding = None,
) -> None:
    """Tune a model's weights. A stopped run keeps the best so far, and resumes."""
    import mt.tune
    from mt.decode.weights import write_weights
    from mt.model.budget import room_beside
    from mt.model.manifest import WEIGHTS, Manifest
    from mt.model.model import Model
    from mt.model.stages import writing
    from mt.model.tuned import dev_words, read_dev

    most, dev = options.bytes_of(memory), read_dev(dev_source, dev_target)
    settings = mt.tune.TuningSettings(
        method=method.value, metric=metric and metric.value, iterations=iterations, k=k, seed=seed
    )
    path = output or model / WEIGHTS
    checkpoints = path.parent / f".{path.name}.checkpoints"
    Manifest.read(model)  # so that no lock is left in a folder that is no model
    with contextlib.nullcontext() if output else writing(model), progress_bars() as progress:
        loaded = Model.load(model, weights, max_span=max_span, sample=sample)
        if not path.is_file():  # also shows at once whether it can be written
            write_weights(loaded.decoder.weights, path)
        best = mt.tune.tune(
            loaded.decoder,
            *dev_words(loaded, dev),
            settings,
            folder=checkpoints,
            save=lambda found: write_weights(found, path),
            jobs=jobs,
            progress=progress,
            memory=room_beside(most),
        )
        write_weights(best, path)
        shutil.rmtree(checkpoints)
