"""The option --scheduler, which any sub-command can be given."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

_Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Work on this Dask cluster; never changes a result."),
]


def with_scheduler(command: Callable[..., None]) -> Callable[..., None]:
    """Return the command with one more option, under which its maps run on Dask."""

    @functools.wraps(command)
    def run(scheduler: str | None = None, **options: Any) -> None:
        if scheduler is None:
            return command(**options)
        from mt.cluster import connected

        with connected(scheduler):
            return command(**options)

    signature, kind = inspect.signature(command), inspect.Parameter.KEYWORD_ONLY
    option = inspect.Parameter("scheduler", kind, default=None, annotation=_Scheduler)
    parameters = [*signature.parameters.values(), option]
    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    return run
