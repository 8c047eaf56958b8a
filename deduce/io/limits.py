"""Where input is refused as too large: the defaults, and the one way to change them."""

import contextlib
import contextvars
import re
import sys
from collections.abc import Iterator, Mapping

from deduce.io.errors import InputError, LimitError, suggest
from deduce.io.wording import option

DEFAULTS: Mapping[str, int] = {
    "line": 10_000_000,
    "words": 10_000,
    "nesting": 50,
    "items": 10_000_000,
    "edges": 100_000_000,
}

_CHART_IS_FULL = re.compile(r"stopped at the limit of ([0-9,]+) (items|edges)")
_in_force = contextvars.ContextVar("limits", default=DEFAULTS)


@contextlib.contextmanager
def limited(**limits: int) -> Iterator[None]:
    """Within the block, and in the threads that deduce starts for it, use these limits.

    They are the characters of a `line`, the `words` of a sentence, the `nesting` of an expression,
    and the `items` and `edges` of a chart. 0 lifts a limit.
    """
    for name, most in limits.items():
        if name not in DEFAULTS:
            hint = suggest(name, DEFAULTS) or f"; choose from {', '.join(DEFAULTS)}"
            raise InputError(f"there is no limit {name}{hint}")
        if not isinstance(most, int) or most < 0:
            raise InputError(f"the limit on {name} must be a whole number from 0, not {most!r}")
    token = _in_force.set({**_in_force.get(), **limits})
    try:
        yield
    finally:
        _in_force.reset(token)


def limit(name: str) -> int:
    """Return the limit in force; for one that is lifted, a number that nothing reaches."""
    return _in_force.get()[name] or sys.maxsize


def beyond(name: str, unit: str = "") -> str:
    """Return the words that end a refusal: the limit, and how to raise it."""
    return f"beyond the limit of {limit(name):,} {unit or name}; raise it with {_setting(name)}"


def _setting(name: str) -> str:
    return option(f"--max-{name}", f"deduce.limited({name}=...)")


def too_large(subject: str, name: str, most: int, needed: float | None = None) -> LimitError:
    """Return the refusal of a sentence or pair whose chart has too many `items` or `edges`."""
    size = f"would need about {float(f'{needed:.1g}'):,.0f} {name}," if needed else "is"
    setting = option(f"--max-{name}", f"{_setting(name)} or Limits({name}=...)")
    return LimitError(
        f"{subject} is too long for the chart, which {size} beyond the limit of {most:,} {name};"
        f" split it, or raise the limit with {setting}"
    )


@contextlib.contextmanager
def chart_of(subject: str) -> Iterator[None]:
    """Within the block, a full chart is blamed on the input, and not on a rule of the program."""
    try:
        yield
    except LimitError as error:
        if not (found := _CHART_IS_FULL.search(str(error))):
            raise
        raise too_large(subject, found[2], int(found[1].replace(",", ""))) from None


def check_length(words: int) -> None:
    """Refuse a sentence that has too many words."""
    if words > limit("words"):
        raise LimitError(f"a sentence of {words:,} words is {beyond('words')}")
