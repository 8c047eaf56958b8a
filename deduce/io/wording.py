"""Advice in the caller's terms: a command's user is told of flags, a program of arguments."""

import contextlib
from collections.abc import Iterator

_commands = 0  # that are running; no context variable, since a server's threads must see it


@contextlib.contextmanager
def as_command() -> Iterator[None]:
    """Within the block, all messages of this process name flags."""
    global _commands
    _commands += 1
    try:
        yield
    finally:
        _commands -= 1


def option(flag: str, in_python: str | None = None) -> str:
    """Return what a message calls an option. By default, --max-span is the argument max_span."""
    if _commands:
        return flag
    return in_python or f"the argument {flag.removeprefix('--').replace('-', '_')}"
