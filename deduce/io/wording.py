"""Advice in the caller's terms: a command's user is told of flags, a program of arguments."""

import contextlib
import contextvars
from collections.abc import Iterator

_is_command = contextvars.ContextVar("is_command", default=False)


@contextlib.contextmanager
def as_command() -> Iterator[None]:
    """Within the block, and in the threads that deduce starts for it, messages name flags."""
    token = _is_command.set(True)
    try:
        yield
    finally:
        _is_command.reset(token)


def option(flag: str, in_python: str | None = None) -> str:
    """Return what a message calls an option. By default, --max-span is the argument max_span."""
    if _is_command.get():
        return flag
    return in_python or f"the argument {flag.removeprefix('--').replace('-', '_')}"
