"""What a function reads from outside itself. numba freezes all of that into its machine code."""

import dis
import sys
import types
from collections.abc import Callable, Iterator
from typing import Any

_LOADS = ("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_NAME")
_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD")
_STANDARD = dis.__file__.removesuffix("dis.py")  # the folder of the standard library


def is_library(value: Any) -> bool:
    """Return whether a module, class or function belongs to Python, numpy or numba."""
    module = value.__name__ if isinstance(value, types.ModuleType) else value.__module__
    package = (module or "").partition(".")[0]
    if package in ("numpy", "numba", "llvmlite", "builtins"):
        return True
    file = getattr(sys.modules.get(package), "__file__", None) or _STANDARD
    return package in sys.stdlib_module_names and file.startswith(_STANDARD)


def has_declared_types(dispatcher: Any) -> bool:
    """Return whether numba's decorator was given signatures, and so compiles for no others."""
    return not dispatcher._can_compile


def variables(function: types.FunctionType) -> dict[str, Any]:
    """Return the globals and the variables of its closure that a function may name."""
    names = (name for code in _codes(function.__code__) for name in code.co_names)
    found = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            found[name] = cell.cell_contents
        except ValueError:  # not assigned yet
            found[name] = None
    return found


def values_read(function: types.FunctionType, is_whole: Callable[[Any], bool]) -> Iterator[Any]:
    """Yield the values that a function reads, such as 7 for `settings.bounds.MOST`.

    Attributes are followed until a value `is_whole`, or the function takes no further attribute.
    """
    for name, value in variables(function).items():
        # Reading the bytecode is slow, and most variables are functions or numbers.
        for path in [[]] if is_whole(value) else _paths(function.__code__, name):
            reached = value
            for attribute in path:
                if not is_whole(reached):
                    reached = getattr(reached, attribute, None)
            yield reached


def _paths(code: types.CodeType, variable: str) -> list[list[str]]:
    """Return, for each use of a variable, the attributes that are taken of it in a row."""
    paths: list[list[str]] = []
    for inner in _codes(code):
        is_open = False
        for step in dis.get_instructions(inner):
            if step.opname in _LOADS and step.argval == variable:
                paths.append([])
                is_open = True
            elif is_open and step.opname in _ATTRIBUTES:
                paths[-1].append(step.argval)
            elif step.opname != "EXTENDED_ARG":
                is_open = False
    return paths


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes(constant)
