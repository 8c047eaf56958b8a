"""What a formalism provides, and how formalisms are found: by entry point, built in or not."""

import abc
import functools
import inspect
import itertools
import logging
from collections.abc import Callable, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any, Generic, TypeVar

import attrs

from deduce.engine.forest import Answers, Forest
from deduce.engine.running.run import Limits
from deduce.hypergraph import Derivation
from deduce.io.errors import FilePath, InputError, suggest
from deduce.io.text import STANDARD_INPUT, display_name, read_lines
from deduce.io.wording import option
from deduce.semirings import BOOLEAN, Semiring

log = logging.getLogger(__name__)

GROUP = "deduce.formalisms"
_OPENING_LINES = 20

T = TypeVar("T")


@attrs.frozen(eq=False)
class Parse(Generic[T]):
    """All derivations of one input."""

    answers: Answers
    """A `Forest`, or what makes only as much of one as each question needs."""
    tree: Callable[[Derivation], T]
    """Returns a derivation in the terms of the user's grammar."""
    _cause: str | Callable[[], str] = ""

    def __bool__(self) -> bool:
        return bool(self.answers.scores(BOOLEAN))

    @functools.cached_property
    def cause(self) -> str:
        """Why there is no derivation, if there is none and the cause is known.

        The constructor takes it as text, or as a function that finds it out when it is wanted.
        """
        return self._cause if isinstance(self._cause, str) else self._cause()

    @property
    def forest(self) -> Forest:
        """The whole forest, which has one root or none."""
        return self.answers.forest_for()

    def value(self, semiring: Semiring | str = "viterbi") -> Any:
        """Return the sum over all derivations."""
        return self.answers.value(semiring)

    def trees(self, k: int = 1, semiring: Semiring | str = "viterbi") -> list[T]:
        """Return the trees of up to k derivations, best first."""
        return [self.tree(derivation) for derivation in self.answers.best(k, semiring)]


class Parser(abc.ABC, Generic[T]):
    """A declared system with a grammar's facts. Any number of threads may use it at once."""

    @abc.abstractmethod
    def parse(self, given: Any, /, limits: Limits | None = None) -> Parse[T]:
        """Return the derivations of one input: a sentence, or a tuple with a part for each side."""

    def show(self, tree: T) -> str:
        """Return a tree as one line of brackets."""
        return str(tree)


@attrs.frozen
class Formalism:
    """What an entry point in the group `deduce.formalisms` names."""

    load: Callable[..., Parser[Any]]
    """Takes the path of a grammar, if the formalism has grammars, and then options by keyword."""
    recognises: Callable[[Sequence[str]], bool] = lambda lines: False
    """Takes a file's first lines that are neither blank nor start with '#'."""
    sides: int = 1
    """The number of sentences in one input."""


def formalisms() -> dict[str, Formalism]:
    """Return the installed formalisms by name, those of other packages first."""
    found: dict[str, Formalism] = {}
    points = metadata.entry_points(group=GROUP)
    for point in sorted(points, key=lambda p: (p.module.startswith("deduce."), p.name)):
        try:
            found.setdefault(point.name, point.load())
        except Exception as error:  # one broken package must not stop the others
            log.warning("cannot load the formalism %s (%s): %s", point.name, point.value, error)
    return found


def load_parser(
    path: FilePath, formalism: str | None = None, *, sides: int | None = None, **options: Any
) -> Parser[Any]:
    """Return the parser of a grammar file, whose content tells the formalism unless it is named.

    With `sides`, the formalism must take so many sentences. An option that is None is left out.
    """
    known = formalisms()
    name = formalism or _recognise(path, known)
    if name not in known:
        hint = suggest(name, known) or f"; choose from {', '.join(known)}"
        raise InputError(f"unknown formalism {name!r}{hint}")
    chosen = known[name]
    if sides not in (None, chosen.sides):
        command = "parse" if chosen.sides == 1 else "biparse"
        raise InputError(f"a grammar of the formalism {name} is for `deduce {command}`", path)
    options = {key: value for key, value in options.items() if value is not None}
    signature = inspect.signature(chosen.load)
    try:
        signature.bind(path, **options)
    except TypeError as error:
        if strange := [key for key in options if key not in signature.parameters]:
            flag = option(f"--{strange[0].replace('_', '-')}")
            raise InputError(f"the formalism {name} does not take {flag}", path) from None
        raise InputError(f"the formalism {name} {error}", path) from None
    return chosen.load(path, **options)


def opening_lines(path: FilePath) -> list[str]:
    """Return what `Formalism.recognises` takes; of a pipe, which can be read only once, nothing."""
    if _is_pipe(path):
        return []
    lines = (line for line in read_lines(path) if line.strip()[:1] not in ("", "#"))
    return list(itertools.islice(lines, _OPENING_LINES))


def _is_pipe(path: FilePath) -> bool:
    return path == STANDARD_INPUT or Path(path).is_fifo()


def _recognise(path: FilePath, known: dict[str, Formalism]) -> str:
    if _is_pipe(path):
        cause = f"a pipe can be read only once, so name the formalism with {option('--formalism')}"
        raise InputError(cause, display_name(path))
    if not (lines := opening_lines(path)):
        raise InputError("the grammar has no rules", path)
    for name, formalism in known.items():
        if formalism.recognises(lines):
            return name
    number = next(n for n, line in enumerate(read_lines(path), 1) if line == lines[0])
    cause = f"not a rule of any known formalism ({', '.join(known)}): {lines[0][:60]!r}"
    raise InputError(cause, path, number)
