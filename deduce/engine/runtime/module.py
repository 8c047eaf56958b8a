"""Runs a kernel's source: as Python while that is quicker than waiting, then as machine code."""

import array
import functools
import linecache
import math
import re
import sys
import threading
import time
import types
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any, Protocol

import numba
import numpy as np

from deduce.engine.runtime.agenda import LimitReached
from deduce.engine.runtime.computed import IntegerTooLarge, UnfitWeight
from deduce.engine.runtime.nested import ListsTooLong
from deduce.engine.runtime.search import Inconsistent, WrongKind
from deduce.engine.runtime.tracing import Lost
from deduce.io.errors import InputError
from deduce.kernels.fingerprint import fingerprint
from deduce.kernels.foreign import foreign
from deduce.kernels.frame import FrameType, words_of
from deduce.kernels.instructions import forget_range, left_range
from deduce.kernels.internals import is_ready
from deduce.kernels.jit import kernel
from deduce.kernels.tiers import SECONDS_A_STEP, TimeBudget
from deduce.loops import printer
from deduce.loops.names import Kernel
from deduce.loops.passes import improved

Fields = tuple[Any, ...]
STOPS = (LimitReached, ListsTooLong, IntegerTooLarge, UnfitWeight, Inconsistent, WrongKind, Lost)
_TURNS_BETWEEN_LOOKS = 512  # at the clock

_lock = threading.Lock()


class FrameSegment:
    """Some members of a frame, also as compiled code reads them."""

    __slots__ = ("members", "words")

    def __init__(self, members: Sequence[Any]) -> None:
        self.members, self.words = members, words_of(members)


class Supply(Protocol):
    """What has the members of a kernel's frame."""

    def segment(self, source: Any, fields: Fields) -> FrameSegment:
        """Return the members that are these fields of a source."""


class _Impatient(Exception):
    """The time for running uncompiled is up."""


class Compiled:
    """A kernel. `functions` are those of the user that it calls, and `constants` other globals."""

    def __init__(
        self,
        loops: Kernel,
        functions: Mapping[str, Callable[..., Any]],
        constants: Mapping[str, Any] = types.MappingProxyType({}),
    ) -> None:
        loops = improved(loops)
        self.source = printer.source(loops)
        self.functions = {n: f for n, f in functions.items() if re.search(rf"{n}[(,]", self.source)}
        self._constants, self._budget = dict(constants), TimeBudget()
        by_source: dict[Hashable, dict[Hashable, str]] = defaultdict(dict)
        for (source, field), name in loops.names.members.items():
            by_source[source][field] = name.text
        self.sources = [(source, tuple(fields)) for source, fields in by_source.items()]
        self._names = [name for fields in by_source.values() for name in fields.values()]
        self._entry: Callable[[int], int] | None = None
        key = fingerprint(self.source, [*self.functions.items()], repr(self._constants))
        self._name = f"deduce_program_{key}"

    def run(self, start: Callable[[], Supply], steps: float) -> int:
        """Return what the kernel does. It takes about `steps`, and may `start` a second time."""
        segments = self._segments(supply := start())
        if self._entry is None:
            members = dict(zip(self._names, (m for s in segments for m in s.members), strict=True))
            seconds = self._budget.left(lambda: is_ready(self._dispatcher, (FrameType(members),)))
            if steps * SECONDS_A_STEP < seconds:
                if (status := self._interpret(members, seconds)) is not None:
                    return status
                segments = self._segments(supply := start())
            self._entry, TimeBudget.has_compiled = self._compile(members), True
        words = array.array("q")
        for segment in segments:
            words.extend(segment.words)
        forget_range()
        status = self._entry(words.buffer_info()[0])
        del supply  # only now may it free what the words point to
        return status

    def _segments(self, supply: Supply) -> list[FrameSegment]:
        return [supply.segment(source, fields) for source, fields in self.sources]

    def _interpret(self, members: Mapping[str, Any], seconds: float) -> int | None:
        """Return None if time ran out, or on an error that compiled code has the last word on."""
        started, turns, is_final = time.thread_time(), 0, seconds == math.inf

        def counted(*ends: int) -> Iterator[int]:
            nonlocal turns
            for number in range(*ends):
                turns += 1
                if not turns % _TURNS_BETWEEN_LOOKS and time.thread_time() > started + seconds:
                    raise _Impatient
                yield number

        namespace = self._namespace(_keeping_range)
        namespace["range"] = counted
        frame = types.SimpleNamespace(
            **{name: _viewed(part, is_final) for name, part in members.items()}
        )
        try:
            forget_range()
            return namespace["run"](frame)
        except STOPS:
            raise
        except Exception as error:
            if (is_final or isinstance(error, IndexError)) and not self.functions:
                raise
            return None
        finally:
            self._budget.spent += time.thread_time() - started

    def _namespace(
        self, wrap: Callable[[Any], Any], name: str = "deduce_program"
    ) -> dict[str, Any]:
        namespace = {"__name__": name, **self._constants}
        namespace |= {key: wrap(code) for key, code in self.functions.items()}
        exec(self._code, namespace)
        return namespace

    @functools.cached_property
    def _code(self) -> types.CodeType:
        file = f"<{self._name}>"
        linecache.cache[file] = len(self.source), None, self.source.splitlines(True), file
        return compile(self.source, file, "exec")

    @functools.cached_property
    def _dispatcher(self) -> Any:
        with _lock:
            if self._name not in sys.modules:
                module = types.ModuleType(self._name)
                vars(module).update(self._namespace(foreign, self._name))
                vars(module)["run"] = kernel(module.run)
                sys.modules[self._name] = module
        return sys.modules[self._name].run

    def _compile(self, members: Mapping[str, Any]) -> Callable[[int], int]:
        try:
            return self._dispatcher.compile((FrameType(members),))
        except numba.NumbaError as error:
            raise self._blame(error) if self.functions else error from None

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
        names = " or ".join(code.__name__ for code in self.functions.values())
        return InputError(
            f"{names}: a function must return an integer or a truth value, unless it is annotated"
            " `-> deduce.Integers` for a tuple, or `-> deduce.Span`"
        )


def _keeping_range(function: Callable[..., Any]) -> Callable[..., Any]:
    """numpy forgets that a float has left its range, so that is looked at before a user's code."""

    def call(*arguments: Any) -> Any:
        had_left = left_range()
        result = function(*arguments)
        _ = had_left and sys.float_info.max * (1 + had_left)  # overflows, to say so again
        return result

    return call


class _Numbers:
    """An array whose members are read as Python's numbers, and whose indices are checked."""

    def __init__(self, members: np.ndarray) -> None:
        self._members = members

    def __getitem__(self, index: int) -> Any:
        return self._members.item(self._checked(index))

    def __setitem__(self, index: int, value: Any) -> None:
        self._members[self._checked(index)] = value

    def _checked(self, index: int) -> int:
        if not 0 <= index < len(self._members):
            raise BufferError("index out of range")
        return index


def _viewed(member: Any, is_checked: bool) -> Any:
    if not isinstance(member, np.ndarray):
        return member
    return _Numbers(member) if is_checked or member.dtype == complex else member.data
