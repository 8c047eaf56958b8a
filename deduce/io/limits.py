"""Where input is refused as too large: the defaults, and the one way to change them."""

import contextlib
import contextvars
import sys
from collections.abc import Iterator, Mapping

from deduce.io.errors import InputError, LimitError, suggest

DEFAULTS: Mapping[str, int] = {
    "line": 10_000_000,
    "words": 10_000,
    "nesting": 50,
    "items": 10_000_000,
    "edges": 100_000_000,
}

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
    return f"beyond the limit of {limit(name):,} {unit or name}; raise it with --max-{name}"


def check_length(words: int) -> None:
    """Refuse a sentence that has too many words."""
    if words > limit("words"):
        raise LimitError(f"a sentence of {words:,} words is {beyond('words')}")
