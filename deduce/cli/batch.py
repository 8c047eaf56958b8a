"""Answering line after line, so that one which fails loses no other."""

import logging
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from deduce.io.errors import DeduceError, InputError
from deduce.pools.forks import forked_map

log = logging.getLogger(__name__)

T = TypeVar("T")
R = TypeVar("R")


class Failure(NamedTuple):
    """In the place of an answer."""

    cause: str


def answer_each(
    answer: Callable[[int, T], R], inputs: Iterable[T | InputError], name: str, jobs: int | None
) -> Iterator[tuple[int, R | Failure]]:
    """Yield each line's number, from 1, and its answer, as soon as that is ready.

    A line that fails is a warning when its turn comes, and an error after the last line.
    """

    def attempt(numbered: tuple[int, T | InputError]) -> R | Failure:
        line, given = numbered
        try:
            if isinstance(given, InputError):
                raise given
            return answer(line, given)
        except InputError as error:
            return Failure(_cause(error, name, line))
        except DeduceError as error:
            return Failure(str(error))
        except MemoryError:
            return Failure("out of memory")

    failures = 0
    for line, outcome in enumerate(forked_map(attempt, enumerate(inputs, 1), jobs), 1):
        if isinstance(outcome, Failure):
            failures += 1
            log.warning("%s:%d: %s", name, line, outcome.cause)
        yield line, outcome
    if failures:
        raise InputError(f"{failures} of {line} lines got no answer", name)


def _cause(error: InputError, name: str, line: int) -> str:
    """Return the error without what the warning says anyway."""
    if error.path is not None and (error.path, error.line) != (name, line):
        return str(error)
    return f"column {error.column}: {error.cause}" if error.column else error.cause
