"""deduce-mt train."""

from typing import Annotated, Any

import typer

from deduce.cli.console import progress_bars
from deduce.cli.options import Encoding, Jobs
from mt.cli import options
from mt.cli.tune import TuningMetric
from mt.model.kinds import DEFAULT_KIND

Language = Annotated[
    str | None,
    typer.Option(
        metavar="CODE", help="A language tag such as de.  [default: from the file's name]"
    ),
]


def _file(help_: str, metavar: str = "FILE") -> Any:
    return typer.Option(metavar=metavar, help=help_)


def train(
    model: options.ModelFolder,
    source: options.Source = None,
    target: options.Target = None,
    corpus: options.Corpus = None,
    dev_source: Annotated[str | None, _file("Source text to tune the weights on.")] = None,
    dev_target: Annotated[list[str] | None, _file("Its references.", "FILE...")] = None,
    monolingual: Annotated[
        list[str] | None, _file("More target text for the language model.", "FILE...")
    ] = None,
    tokenized: options.Tokenized = False,
    source_language: Language = None,
    target_language: Language = None,
    max_length: Annotated[int, typer.Option(min=0, help="Drop longer raw pairs; 0 for none.")] = 80,
    split_compounds: Annotated[
        bool, typer.Option(help="Split the rare compounds of raw German source text.")
    ] = True,
    kind: options.Kind = DEFAULT_KIND,
    fanout: options.Fanout = None,
    target_trees: options.TargetTrees = None,
    gap_groups: Annotated[
        str, typer.Option(metavar="NAME,...", help="The groups of rules that wei-xu adds.")
    ] = "target,glue,source,both",
    constraint: options.Constraint = None,
    loose_phrases: options.LoosePhrases = None,
    context: Annotated[
        bool, typer.Option(help="Also learn word classes, and how context chooses words.")
    ] = True,
    max_span: options.ModelSpan = None,
    alignment: options.Alignment = None,
    lm: options.LanguageModel = None,
    lm_order: Annotated[
        int, typer.Option(min=1, help="The order of the language model to estimate.")
    ] = 5,
    neural: Annotated[
        bool, typer.Option("--neural", help="Also train a neural model, to rescore translations.")
    ] = False,
    neural_epochs: Annotated[
        int | None,
        typer.Option(
            min=1, help="The neural model's most passes over the corpus.  [default: by its size]"
        ),
    ] = None,
    metric: TuningMetric = None,
    seed: Annotated[int, typer.Option(min=0, help="The random seed of tuning.")] = 1,
    memory: options.Memory = "2G",
    jobs: Jobs = None,
    encoding: Encoding = None,
) -> None:
    """Train a model on parallel text, and tune it if there is a dev set. A stopped run resumes."""
    import mt
    from mt.neural import NeuralSettings
    from mt.tune import TuningSettings

    defaults = options.constraints_of_kind(kind, target_trees is not None)
    settings = mt.Settings(
        kind=kind,
        constraints=options.constraints_of(fanout, constraint, defaults),
        gap_groups=filter(None, gap_groups.split(",")),
        tuning=TuningSettings(metric=metric and metric.value, seed=seed),
        lm_order=lm_order,
        tokenized=tokenized,
        source_language=source_language,
        target_language=target_language,
        max_length=max_length,
        max_span=max_span,
        split_compounds=split_compounds,
        loose_phrases=options.looseness(loose_phrases, constraint),
        context=context,
        neural=NeuralSettings(epochs=neural_epochs) if neural else None,
    )
    with progress_bars() as progress:
        mt.train(
            options.source_files(source, target, corpus),
            target,
            model,
            settings,
            dev_source=dev_source,
            dev_target=dev_target or (),
            monolingual=monolingual or (),
            target_trees=target_trees,
            alignment=alignment,
            lm=lm,
            jobs=jobs,
            memory=options.bytes_of(memory),
            progress=progress,
        )
