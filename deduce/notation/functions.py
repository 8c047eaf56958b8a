"""The functions that rules may call: those on spans, and users' own."""

import enum
import inspect
import re
import traceback
from collections.abc import Callable
from typing import Any, NewType

import attrs
import numpy as np

from deduce.io.errors import FilePath, InputError
from deduce.io.text import read_text

Span = NewType("Span", np.ndarray)
"""Annotates a function's span, as the starts and ends of its blocks, in order."""

Integers = NewType("Integers", np.ndarray)
"""Annotates a function's tuple of integers, as an array."""


class Kind(enum.Enum):
    """What a value is."""

    INTEGER = "integer"
    STRING = "string"
    SPAN = "span"
    TUPLE = "tuple"
    TERM = "list"  # or any other nested term


_NAME = re.compile("[a-z][A-Za-z0-9_]*")
_ANNOTATIONS = {str: Kind.STRING, Span: Kind.SPAN, Integers: Kind.TUPLE}


@attrs.frozen
class Function:
    """A function's kinds. If it is variadic, its last parameter stands for one or more."""

    parameters: tuple[Kind, ...]
    result: Kind = Kind.INTEGER
    variadic: bool = False
    code: Callable[..., Any] | None = None  # None for those that are built in

    @classmethod
    def of(cls, name: str, code: Callable[..., Any]) -> "Function":
        """Return a user's function. What is not annotated otherwise is an integer."""
        code = getattr(code, "py_func", code)
        if not _NAME.fullmatch(name):
            raise InputError(f"{name!r} cannot name a function: start with a small ASCII letter")
        if not inspect.isfunction(code):
            raise InputError(f"{name} is not written in Python; wrap it in a def or a lambda")
        signature = inspect.signature(code, eval_str=True)
        parameters = signature.parameters.values()
        kinds = tuple(
            _ANNOTATIONS.get(parameter.annotation, Kind.INTEGER)
            for parameter in parameters
            if parameter.default is parameter.empty
        )
        result = Kind.TUPLE if inspect.isgeneratorfunction(code) else Kind.INTEGER
        if signature.return_annotation in (Span, Integers):
            result = _ANNOTATIONS[signature.return_annotation]
        return cls(kinds, result, any(p.kind is p.VAR_POSITIONAL for p in parameters), code)

    def kinds(self, count: int) -> tuple[Kind, ...]:
        """Return the kinds of `count` arguments; another number of kinds means a wrong call."""
        extra = count - len(self.parameters) if self.variadic else 0
        return self.parameters + self.parameters[-1:] * extra


BUILT_IN = {
    "span": Function((Kind.INTEGER, Kind.INTEGER), Kind.SPAN),
    "union": Function((Kind.SPAN,), Kind.SPAN, variadic=True),
    "disjoint": Function((Kind.SPAN, Kind.SPAN)),
    "blocks": Function((Kind.SPAN,)),
    "size": Function((Kind.SPAN,)),
    "boundary": Function((Kind.SPAN, Kind.INTEGER)),
    "min": Function((Kind.INTEGER, Kind.INTEGER)),
    "max": Function((Kind.INTEGER, Kind.INTEGER)),
    "abs": Function((Kind.INTEGER,)),
    "append": Function((Kind.TERM, Kind.TERM), Kind.TERM),
    "list_before": Function((Kind.TERM, Kind.INTEGER), Kind.TERM),
    "list_after": Function((Kind.TERM, Kind.INTEGER), Kind.TERM),
    "len": Function((Kind.TERM,)),
}

REAL_FUNCTIONS = {"exp": 1, "log": 1, "abs": 1, "min": 2, "max": 2}
"""Those that take any numbers where they stand in a weight, with their arities."""

BUILT_IN_TESTS = frozenset({"disjoint"})
"""Those that can be a condition alone. The other names stay free for relations, as `size(N)`."""


def load_functions(path: FilePath) -> tuple[dict[str, Any], dict[str, Any]]:
    """Run a Python file; return its functions by name, and those named heuristic_R by R."""
    namespace: dict[str, Any] = {"__name__": "deduce_functions"}
    try:
        exec(compile(read_text(path), str(path), "exec"), namespace)
    except InputError:
        raise
    except Exception as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)
        ]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        raise InputError(f"{type(error).__name__}: {error}", path, line) from None
    functions = {
        name: code
        for name, code in namespace.items()
        if _NAME.fullmatch(name) and inspect.isfunction(getattr(code, "py_func", code))
        if getattr(code, "py_func", code).__globals__ is namespace
    }
    guides = [name for name in functions if name.startswith("heuristic_")]
    heuristics = {name.removeprefix("heuristic_"): functions.pop(name) for name in guides}
    return functions, heuristics
