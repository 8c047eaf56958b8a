"""deduce-mt train."""

import enum
from typing import Annotated

import typer

from deduce.cli.console import progress_bars
from deduce.cli.options import Encoding, Jobs
from deduce.io.errors import InputError
from mt.cli import options


class Kind(enum.StrEnum):
    """The kinds of model."""

    SLCFRS = "slcfrs"
    HIERO = "hiero"


def train(
    source: options.Source,
    target: options.Target,
    model: options.ModelFolder,
    kind: Annotated[Kind, typer.Option(help="hiero is slcfrs at fan-out 1,1.")] = Kind.SLCFRS,
    fanout: options.Fanout = None,
    constraint: options.Constraint = None,
    alignment: options.Alignment = None,
    lm: options.LanguageModel = None,
    lm_order: Annotated[int, typer.Option(min=1, help="Of the language model to estimate.")] = 3,
    tokenized: Annotated[bool, typer.Option("--tokenized", help="Take the text as it is.")] = False,
    memory: options.Memory = "2G",
    jobs: Jobs = None,
    encoding: Encoding = None,
) -> None:
    """Train a model on parallel text. A stopped run resumes."""
    from mt.model import training

    if not tokenized:
        raise InputError("the text must be tokenised already; say so with --tokenized")
    if kind is Kind.HIERO and fanout not in (None, "1,1"):
        raise InputError("--kind hiero has fan-out 1,1; for another, use --kind slcfrs")
    constraints = options.constraints_of("1,1" if kind is Kind.HIERO else fanout, constraint)
    settings = training.Settings(constraints=constraints, lm_order=lm_order, tokenized=tokenized)
    with progress_bars() as progress:
        training.train(
            source,
            target,
            model,
            settings,
            alignment=alignment,
            lm=lm,
            jobs=jobs,
            memory=options.bytes_of(memory),
            progress=progress,
        )
