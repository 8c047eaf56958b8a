"""Turns generated source into a module, and its kernel into machine code."""

import functools
import linecache
import re
import sys
import threading
import types
from collections.abc import Callable, Mapping
from typing import Any

import numba

from deduce.io.errors import InputError
from deduce.kernels.fingerprint import fingerprint
from deduce.kernels.foreign import foreign

_lock = threading.Lock()


class Compiled:
    """A program's kernel. It is compiled, or read from the kernel cache, at its first run."""

    def __init__(self, source: str, functions: Mapping[str, Callable[..., Any]]) -> None:
        self.source, self.functions = source, functions
        self._entry: Callable[[Any], bool] | None = None

    def chart(self, **structures: Any) -> Any:
        """Return the named tuple that `run` takes."""
        return self._module.chart_type(**structures)

    def run(self, chart: Any) -> bool:
        """Derive items until it is time to pause; return whether all is done."""
        if self._entry is None:
            # All charts of a program have one type, and working it out anew would be slow.
            try:
                self._entry = self._module.run.compile((numba.typeof(chart),))
            except numba.core.errors.NumbaError as error:
                raise self._blame(error) if self.functions else error from None
        return self._entry(chart)

    @functools.cached_property
    def _module(self) -> Any:
        name = f"deduce_program_{fingerprint(self.source, list(self.functions.items()))}"
        with _lock:
            if name not in sys.modules:
                module, file = types.ModuleType(name), f"<{name}>"
                vars(module).update({key: foreign(code) for key, code in self.functions.items()})
                linecache.cache[file] = len(self.source), None, self.source.splitlines(True), file
                exec(compile(self.source, file, "exec"), vars(module))
                sys.modules[name] = module
        return sys.modules[name]

    def _blame(self, error: Exception) -> InputError:
        """Return an error that points at the user's function, if numba's report names one."""
        report = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
        lines = report.rpartition("Failed in nopython mode")[2].splitlines()[1:]
        reason = next((line.strip() for line in lines if line.strip()), "").rstrip(":")
        for code in self.functions.values():
            if f"{code.__name__}_{fingerprint(code)}" in report:
                cause = (
                    f"numba cannot compile {code.__name__}: {reason}"
                    " (a parameter is an integer unless it is annotated, as in `word: str`)"
                )
                return InputError(cause, code.__code__.co_filename, code.__code__.co_firstlineno)
        return InputError(f"a function must return an integer or a truth value: {reason}")
