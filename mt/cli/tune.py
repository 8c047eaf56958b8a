"""deduce-mt tune."""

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

    MERT = "mert"
    MIRA = "mira"


DevSource = Annotated[str, typer.Option(metavar="FILE", help="Source text to tune on.")]
DevTarget = Annotated[list[str], typer.Option(metavar="FILE...", help="Its references.")]
Optimiser = Annotated[Method, typer.Option("--method", help="How the weights are optimised.")]
Iterations = Annotated[int, typer.Option(min=1, help="The most rounds of optimising.")]


def tune(
    model: options.ModelFolder,
    dev_source: DevSource,
    dev_target: DevTarget,
    method: Optimiser = Method.MIRA,
    iterations: Iterations = 6,
    k: Annotated[int, typer.Option("-k", min=2, help="The length of each list.")] = 200,
    seed: Annotated[int, typer.Option(min=0, help="Of the optimiser.")] = 1,
    weights: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Start from these, not the model's own.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write here, and leave the model as it is.")
    ] = None,
    max_span: options.MaxSpan = 10,
    jobs: Jobs = None,
    encoding: Encoding = None,
) -> None:
    """Tune a model's weights for BLEU. A stopped run keeps the best so far, and resumes."""
    import mt.tune
    from mt.decode.weights import write_weights
    from mt.model.manifest import WEIGHTS
    from mt.model.model import Model
    from mt.model.tuned import dev_words, read_dev

    dev, loaded = read_dev(dev_source, dev_target), Model.load(model, weights, max_span=max_span)
    path = output or model / WEIGHTS
    checkpoints = path.parent / f".{path.name}.checkpoints"
    if not path.is_file():  # also shows at once whether it can be written
        write_weights(loaded.decoder.weights, path)
    with progress_bars() as progress:
        best = mt.tune.tune(
            loaded.decoder,
            *dev_words(loaded, dev),
            mt.tune.TuningSettings(method=method.value, iterations=iterations, k=k, seed=seed),
            folder=checkpoints,
            save=lambda found: write_weights(found, path),
            jobs=jobs,
            progress=progress,
        )
    write_weights(best, path)
    shutil.rmtree(checkpoints)
