"""The options --max-line, --max-words and so on, which every sub-command takes."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from deduce.io.limits import DEFAULTS, limited

_Limit = Annotated[int | None, typer.Option(min=0, hidden=True)]
_LARGEST = 2**53  # leaves kernels room to compute in 64 bits


def help_on_limits(command: Callable[..., None]) -> str:
    """Return the paragraph that ends a sub-command's help."""
    lines = (f"  --max-{name} {DEFAULTS[name]}" for name in _added(command).values())
    return "\n".join(["\b", "Limits, with their defaults; 0 lifts one:", *lines])


def _added(command: Callable[..., None]) -> dict[str, str]:
    """Return the limit of each new parameter. A sub-command's own option keeps its name."""
    own = inspect.signature(command).parameters
    return {f"max_{name}": name for name in DEFAULTS if f"max_{name}" not in own}


def with_limits(command: Callable[..., None]) -> Callable[..., None]:
    """Return the sub-command with an option for each limit."""
    signature, added = inspect.signature(command), _added(command)

    @functools.wraps(command)
    def run(**options: Any) -> None:
        given = {name: options.pop(option) for option, name in added.items()}
        for value in options.values():
            if isinstance(value, int | float) and not abs(value) <= _LARGEST:
                raise typer.BadParameter(f"{value} is not a number of at most 2**53.")
        with limited(**{name: most for name, most in given.items() if most is not None}):
            command(**options)

    further = [
        inspect.Parameter(option, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=_Limit)
        for option in added
    ]
    whole = signature.replace(parameters=[*signature.parameters.values(), *further])
    run.__signature__ = whole  # type: ignore[attr-defined]
    return run
