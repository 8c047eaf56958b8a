"""deduce-mt experiment."""

from pathlib import Path
from typing import Annotated

import typer

from deduce.cli.console import print_json, progress_bars
from deduce.cli.options import Encoding, Jobs, Json
from mt.cli import options
from mt.cli.train import Language
from mt.cli.tune import DevSource, DevTarget, Iterations, Method, Optimiser


def experiment(
    dev_source: DevSource,
    dev_target: DevTarget,
    test_source: Annotated[str, typer.Option(metavar="FILE", help="Source text to test on.")],
    test_target: Annotated[list[str], typer.Option(metavar="FILE...", help="Its references.")],
    output: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for weights and translations.")
    ],
    source: options.Source = None,
    target: options.Target = None,
    corpus: options.Corpus = None,
    tokenized: options.Tokenized = False,
    source_language: Language = None,
    target_language: Language = None,
    constraint: options.Constraint = None,
    loose_phrases: Annotated[
        bool, typer.Option("--loose-phrases", help="As for train. The thesis's are tight.")
    ] = False,
    max_span: options.ModelSpan = None,
    lm_order: Annotated[int, typer.Option(min=1, help="The order of the language model.")] = 3,
    runs: Annotated[int, typer.Option(min=1, help="Tuning runs for each system.")] = 4,
    method: Optimiser = Method.RISK,
    iterations: Iterations = 6,
    trials: Annotated[
        int, typer.Option(min=1, help="How many trials each test of significance makes.")
    ] = 10_000,
    as_json: Json = False,
    jobs: Jobs = None,
    encoding: Encoding = None,
) -> None:
    """Compare fan-outs and gap features, as in the thesis's Table 9. A stopped run resumes."""
    import attrs

    import mt
    from mt.model.experiment import Experiment
    from mt.model.experiment_table import compared, table
    from mt.model.tuned import read_dev
    from mt.text.files import read_in_step
    from mt.tune import TuningSettings

    settings = mt.Settings(
        constraints=options.constraints_of(None, constraint),
        tuning=TuningSettings(method=method.value, iterations=iterations),
        lm_order=lm_order,
        max_span=max_span,
        loose_phrases=loose_phrases,
        tokenized=tokenized,
        source_language=source_language,
        target_language=target_language,
    )
    first = options.source_files(source, target, corpus)
    dev, test = read_dev(dev_source, dev_target), read_in_step([test_source, *test_target])
    with progress_bars() as progress:
        results = Experiment(first, target, dev, test, settings, runs).run(output, jobs, progress)
    rows = compared(results, test[1:], settings, trials)
    if as_json:
        for row in rows:
            print_json(attrs.asdict(row))
    else:
        print(table(rows))
