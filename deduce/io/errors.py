"""The errors that users can mend. Commands print them without a traceback and exit with 2."""

import difflib
import os
from collections.abc import Iterable

FilePath = str | os.PathLike[str]


class DeduceError(Exception):
    """Something is wrong with what was asked, as opposed to a fault in this package."""


class InputError(DeduceError, ValueError):
    """Bad input, with its place as far as that is known. Lines and columns count from 1."""

    def __init__(
        self,
        cause: str,
        path: FilePath | None = None,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(cause, path, line, column)
        self.cause, self.path, self.line, self.column = cause, path, line, column

    def __str__(self) -> str:
        place = [str(part) for part in (self.path, self.line, self.column) if part is not None]
        if self.path is None and place:
            place[0] = f"line {place[0]}"
        return f"{':'.join(place)}: {self.cause}" if place else self.cause

    def at(self, path: FilePath | None, line: int | None = None) -> "InputError":
        """Return the same error in a file, for a reader whose helper saw only one line."""
        return InputError(self.cause, path, self.line if line is None else line, self.column)


class LimitError(DeduceError):
    """A stated limit was reached. The message says which, and how to raise it."""


def suggest(name: str, known: Iterable[str]) -> str:
    """Return '; did you mean ...?' with the nearest known name, or '' if none is near."""
    nearest = difflib.get_close_matches(name, sorted(known), n=1)
    return f"; did you mean {nearest[0]}?" if nearest else ""
