"""One run of ordered loops: their arrays, and the answers and marginals that they leave."""

import collections
import mmap
import threading
import weakref
from collections.abc import Callable, Collection
from typing import Any, ClassVar

import numpy as np

from deduce.engine.running.admission import Admitted
from deduce.engine.running.layout import Layout
from deduce.engine.running.run import Limits, Run, stored
from deduce.engine.runtime.module import STOPS, Compiled, Fields, FrameSegment
from deduce.engine.runtime.readings import OutOfRange, SemiringReading, Unfit
from deduce.engine.runtime.terms import Terms
from deduce.engine.storage.lookups import member_of, segment_of, write_marginals
from deduce.engine.storage.stored import StoredFacts
from deduce.io.errors import DeduceError
from deduce.io.limits import DEFAULTS
from deduce.loops.arithmetic import SCALED
from deduce.loops.names import RUN, ChartSource
from deduce.loops.ordered import DONE, OUT_OF_RANGE
from deduce.plan.shapes import extent
from deduce.plan.steps import Access, Lookup
from deduce.transform.question import ANSWER

NOTHING_KEPT: frozenset[str] = frozenset()
_MOST_PLACES = 1 << 29  # in all arrays together; only the pages that are touched take memory
_TURNS_AN_ITEM = 1000  # a cell that is not kept costs only time, unless the limit was lowered
_SMALL, _LARGEST_REUSED = 1 << 14, 1 << 28  # places, and bytes
_BUFFERS = {"values", "adjoints", "bits", "once", "next", "exponents", "hits"}
_UNWANTED = np.zeros(0)


class _Spare(threading.local):
    """Each thread's memory, by slot. A thread that ends leaves its own to the next that starts."""

    _left: ClassVar[collections.deque[dict[int, np.ndarray]]] = collections.deque()

    def __init__(self) -> None:
        try:
            memory = self._left.pop()
        except IndexError:
            memory = {}
        self.memory = lambda: memory
        weakref.finalize(self.memory, self._left.append, memory)


_spare = _Spare()


def fits(layout: Layout, kept: frozenset[str], limits: Limits) -> bool:
    """Return whether the arrays are within the limits, if these relations keep all their items."""
    geometry = layout.geometry(kept)
    is_small = geometry[None, "places"] <= _MOST_PLACES and geometry[None, "cells"] <= limits.items
    turns = _TURNS_AN_ITEM if limits.items >= DEFAULTS["items"] else 1
    return is_small and layout.cells <= turns * limits.items


class _Arrays:
    """The dense chart. Its memory is this thread's, and is used again by the next one."""

    def __init__(
        self, layout: Layout, kept: frozenset[str], reading: SemiringReading, inputs: int, hits: int
    ) -> None:
        self._layout, self._reading, self._inputs = layout, reading, inputs
        self._geometry = layout.geometry(kept) | {(None, "hits"): hits}
        self.buffers: dict[tuple[Any, ...], np.ndarray] = {}
        self._segments: dict[int, FrameSegment] = {}

    def segment(self, fields: Fields) -> FrameSegment:
        if id(fields) not in self._segments:
            self._segments[id(fields)] = FrameSegment(list(map(self._member, fields)))
        return self._segments[id(fields)]

    def _member(self, field: tuple[Any, ...]) -> Any:
        owner, name, length = field[0], field[1], self._geometry[field]
        if name not in _BUFFERS:
            return length
        if field not in self.buffers:
            dtype = {"bits": np.int64, "hits": np.int64, "adjoints": float, "exponents": float}.get(
                name, self._reading.dtype
            )
            if name in ("values", "once", "next") and self._reading.arithmetic is SCALED:
                dtype = complex if owner in self._layout.schedule.after_chains else dtype
            slot = sum(len(buffer) > _SMALL for buffer in self.buffers.values())
            self.buffers[field] = _allocated(
                slot, length * (self._inputs if owner == ANSWER else 1), np.dtype(dtype)
            )
        return self.buffers[field]


def _allocated(slot: int, length: int, dtype: np.dtype) -> np.ndarray:
    """Return an array that is good until this thread asks for the slot again."""
    size = length * dtype.itemsize
    if length <= _SMALL or size > _LARGEST_REUSED:
        return np.empty(length, dtype)
    spare = _spare.memory()
    if slot not in spare or len(spare[slot]) < size:  # fresh pages cost more than filling them
        spare[slot] = np.frombuffer(_private(size + size // 4), np.uint8)
    return spare[slot][:size].view(dtype)


class Fill:
    """The loops of a plan on some facts, which may be those of a batch."""

    def __init__(
        self,
        admitted: Admitted,
        terms: Terms,
        reading: SemiringReading,
        kept: frozenset[str] = NOTHING_KEPT,
        inputs: int = 1,
    ) -> None:
        self._plan, self._layout, self._facts = admitted
        self._terms, self._reading, self._inputs = terms, reading, inputs
        self._wanted: Collection[str] = ()
        self._scale = _UNWANTED
        self._adjoints: dict[Lookup, tuple[np.ndarray, np.ndarray]] = {}
        self._run: Run | None = None
        layout, hits = self._layout, 0
        if self._plan.schedule.values:
            widest = max(extent(bounds) for box in layout.boxes.values() for bounds in box)
            hits = 1 + max(widest, *(facts.count for facts in self._facts.values()))
        key = kept, reading, inputs, hits, threading.get_ident()
        if not (arrays := layout.charts.get(key)):
            arrays = _Arrays(layout, kept, reading, inputs, hits)
            if layout.geometry(kept)[None, "places"] * inputs + hits <= _SMALL >= layout.cells:
                layout.charts[key] = arrays
        self._arrays = arrays

    def answers(self, wanted: Collection[str] = (), scale: np.ndarray = _UNWANTED) -> np.ndarray:
        """Run the loops, and return the answers' values, flat. Go backward if anything is `wanted`.

        The array is only good until this thread's next run.
        """
        self._wanted, self._scale = wanted, scale
        hashed = self._plan.hashed(self._facts, False)
        kernel = self._plan.fill(self._reading, hashed, bool(wanted))
        self._execute(kernel, lambda: self, self._layout.steps * self._inputs)
        return self._arrays.buffers[ANSWER, "values"]

    def write_marginals(self, relation: str, uses: np.ndarray) -> None:
        """Write the expected uses of a relation's facts, once `answers` has wanted them."""
        lookups = [lookup for lookup in self._adjoints if lookup.relation == relation]
        if not lookups:
            uses[:] = 0
        for number, lookup in enumerate(lookups):
            own = np.empty_like(uses) if number else uses
            facts = self._facts[relation]
            write_marginals(facts, lookup, self._reading, *self._adjoints[lookup], own)
            if number:
                uses += own

    def trace(self, start: Callable[[], Run], is_ranked: bool, steps: float) -> Run:
        """Return a run with the edges below the items that it starts with."""

        def anew() -> "Fill":
            self._run = start()
            return self

        kernel = self._plan.trace(self._reading, self._plan.hashed(self._facts, True), is_ranked)
        self._execute(kernel, anew, steps)
        assert self._run
        return self._run

    def segment(self, source: Any, fields: Fields) -> FrameSegment:
        """Return members of the frame."""
        if isinstance(source, Lookup):
            facts = self._facts[source.relation]
            if source.access is not Access.TABLE:
                facts = facts.rows(self._reading.absent)
            if self._wanted and ("adjoints",) in fields:
                return self._with_adjoints(facts, source, fields)
            return facts.weighed_once(segment_of, source, fields, self._reading)
        if isinstance(source, ChartSource):
            return self._arrays.segment(fields)
        if self._run:
            return self._run.segment(source, fields)
        assert source == RUN
        own = {"inputs": self._inputs, "pause": self._layout.pause, "scale": self._scale}
        return FrameSegment(
            [own[name] if name in own else stored(self._terms, name) for (name,) in fields]
        )

    def _with_adjoints(self, facts: StoredFacts, lookup: Lookup, fields: Fields) -> FrameSegment:
        values = facts.weighed_once(member_of, lookup, ("values",), self._reading)
        is_wanted = lookup.relation in self._wanted
        own = {"values": values, "is_wanted": int(is_wanted), "adjoints": _UNWANTED}
        if is_wanted:
            slot = -1 - [*self._adjoints, lookup].index(lookup)  # the chart has those from 0 up
            own["adjoints"] = _allocated(slot, len(values), np.dtype(float))
            own["adjoints"].fill(0)
            self._adjoints[lookup] = values, own["adjoints"]
        return FrameSegment(
            [
                own[f[0]] if f[0] in own else member_of(facts, lookup, f, self._reading)
                for f in fields
            ]
        )

    def _execute(self, kernel: Compiled, start: Callable[[], "Fill"], steps: float) -> None:
        try:
            status = kernel.run(start, steps)
        except (DeduceError, MemoryError, BufferError, Unfit):
            raise
        except Exception as error:
            if self._run:
                self._run.raise_for_limits(error)
            if not isinstance(error, STOPS) and not kernel.functions:
                raise
            raise Unfit from error  # it may have been of an item that does not exist
        if status != DONE:
            raise OutOfRange if status == OUT_OF_RANGE else Unfit


def keys_at(layout: Layout, places: np.ndarray) -> list[np.ndarray]:
    """Return the codes of the answers at these places of their array, by column."""
    box = layout.boxes[ANSWER]
    offsets = np.unravel_index(places, [max(extent(bounds), 1) for bounds in box]) if box else ()
    return [offset + least for offset, (least, _) in zip(offsets, box, strict=True)]


def _private(size: int) -> mmap.mmap:
    """Return memory in small pages, so that little is touched; a forked process gets its own."""
    if hasattr(mmap, "MAP_PRIVATE"):
        return mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
    return mmap.mmap(-1, size)
