"""Where the items of a schedule lie, given the exact bounds of the facts."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from deduce.notation.domains import Column, Domain
from deduce.plan.doubt import doubt
from deduce.plan.extents import needed_boxes
from deduce.plan.intervals import ANY, Box, Interval
from deduce.plan.ordered import OrderedSchedule
from deduce.plan.shapes import NOTHING, Bounds, extent, hull
from deduce.transform.fold import Estimate, Size, bindings

WORD = 64
_ROUNDS = 4  # about how often a repeated rule runs
_STEPS_BETWEEN_SIGNALS = 1 << 26


class Layout:
    """A box around each derived relation, and about how many steps it takes to fill them."""

    def __init__(
        self, schedule: OrderedSchedule, boxes: dict[str, list[Bounds]], sizes: Mapping[str, Size]
    ) -> None:
        self.schedule, self.boxes, self._sizes = schedule, boxes, sizes
        self.geometry = functools.cache(self._geometry)
        self.charts: dict[object, Any] = {}  # small ones, kept for the next run of their thread
        cells = ([boxes[name][n] for n in schedule.order.cell(name)] for name in boxes)
        self.cells = max(math.prod(map(extent, cell)) for cell in cells)

    @classmethod
    def of(
        cls, schedule: OrderedSchedule, bounds: Mapping[Column, Bounds], sizes: Mapping[str, Size]
    ) -> "Layout | None":
        """Return the layout, or None if some argument has no finite bounds."""
        program, of_column = schedule.program, schedule.domains.of_column

        @functools.cache
        def around(domain: Domain) -> Bounds:
            constants = ((constant.number,) * 2 for constant in domain.constants)
            return hull(*(bounds.get(column, NOTHING) for column in domain.columns), *constants)

        def cap(name: str, column: int) -> tuple[float, float]:
            zone, domain = schedule.zones[name], of_column[name, column]
            return (
                around(domain) if domain.is_closed else (-zone[0][column + 1], zone[column + 1][0])
            )

        found: Mapping[str, Box] = {
            name: [cap(name, n) for n in range(program.arities[name])] for name in program.derived
        }
        columns = [(name, n) for name in program.derived for n in range(program.arities[name])]
        if not all(of_column[column].is_closed for column in columns):
            given = {
                n: [bounds.get((n, c), ANY) for c in range(program.arities[n])]
                for n in schedule.shapes
            }
            found = needed_boxes(schedule, given, found)
        exact: dict[str, list[Bounds]] = {name: [] for name in program.derived}
        for name, column in columns:
            ends: Interval = found[name][column] if name in found else NOTHING
            if of_column[name, column].is_closed:
                ends = cap(name, column)
            if math.inf in map(abs, ends):
                return None
            exact[name].append((int(ends[0]), int(ends[1])))
        shared = dict.fromkeys(schedule.leaders.values(), NOTHING)
        for (name, column), leader in schedule.leaders.items():
            shared[leader] = hull(shared[leader], exact[name][column])
        for (name, column), leader in schedule.leaders.items():
            exact[name][column] = shared[leader]
        return cls(schedule, exact, sizes)

    @functools.cached_property
    def steps(self) -> float:
        """About how often the innermost loops turn for one input."""
        schedule, sizes = self.schedule, dict(self._sizes)
        for name, box in self.boxes.items():
            sizes[name] = Size(math.prod(extents := tuple(map(extent, box))), extents)
        estimate = Estimate(schedule.program, schedule.domains, sizes)
        shares = estimate.shares()
        edges = sum(
            bindings(rule, estimate.extents(n), shares) * (_ROUNDS if n in schedule.repeated else 1)
            for n, rule in enumerate(schedule.program.rules)
        )
        return edges + sum(sizes[name].facts for name in self.boxes)

    @functools.cached_property
    def doubt(self) -> str | None:
        """Why the arrays may be nearly empty, if they may."""
        return doubt(self.schedule, self.boxes, self._sizes, self.steps)

    @functools.cached_property
    def pause(self) -> int:
        """A mask: where an outermost loop's value has all its bits, signals are seen to."""
        turns = max((extent(self._range(loop.columns)) for loop in self.schedule.loops), default=1)
        return (
            1 << min(int(turns * _STEPS_BETWEEN_SIGNALS / (self.steps + 1)).bit_length(), 60)
        ) - 1

    def _range(self, columns: Mapping[str, int]) -> Bounds:
        return hull(*(self.boxes[name][column] for name, column in columns.items()))

    def _geometry(self, kept: frozenset[str]) -> dict[tuple[Any, ...], int]:
        """Return the chart's numbers by field, where these relations keep all their items.

        For a field that is an array, that is its length.
        """
        schedule, fields = self.schedule, dict[tuple[Any, ...], int]()
        for name, array in schedule.arrays.items():
            box = self.boxes[name]
            is_pinned = array.pin is None or schedule.shapes[array.pin].is_single
            sizes = [extent(box[column]) for column in array.axes]
            for column, (least, greatest) in enumerate(box):
                fields[name, "least", column], fields[name, "greatest", column] = least, greatest
            is_ring = name not in kept and is_pinned
            for depth, window in enumerate(array.windows):
                is_short = is_ring and window < sizes[depth]
                fields[name, "mask", array.axes[depth]] = window - 1 if is_short else -1
                sizes[depth] = window if is_short else sizes[depth]
            length = sizes.pop() if array.has_bits else 1
            fields |= _strides(name, sizes)
            size, words = math.prod(sizes), -(-length // WORD)
            cell = math.prod(sizes[len(schedule.order.cell(name)) :])
            lengths = {"size": size, "length": length, "words": words, "bits": size * words}
            lengths |= {
                "values": size * length,
                "adjoints": size * length,
                "once": cell,
                "next": cell,
            }
            fields |= {(name, field): number for field, number in lengths.items()}
            fields[name, "cells"] = math.prod(
                size
                for size, column in zip([*sizes, length], array.axes, strict=False)
                if column in schedule.order.cell(name)
            )
        for number, loop in enumerate(schedule.loops):
            fields[number, "exponents"] = extent(self._range(loop.columns))
        fields[None, "places"] = sum(fields[name, "values"] for name in self.boxes)
        fields[None, "cells"] = max(fields[name, "cells"] for name in self.boxes)
        return fields


def _strides(name: str, sizes: Sequence[int]) -> dict[tuple[Any, ...], int]:
    return {(name, "stride", depth): math.prod(sizes[depth:]) for depth in range(1, len(sizes))}
