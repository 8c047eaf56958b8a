"""One sweep: fill the grids, then read values off them or trace a forest."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from deduce.engine.chart import Bounds, shape_of, volume
from deduce.engine.harvest import matching
from deduce.engine.listing import index_name, items_name
from deduce.engine.run import Run
from deduce.engine.sweep.batches import batches_of
from deduce.engine.sweep.compiler import Admitted, SweepCompiler
from deduce.engine.sweep.emit_join import batches_name, grid_name, values_name
from deduce.engine.sweep.grids import Unsettled, entries, new_grid, new_sums
from deduce.kernels.vector import Vector
from deduce.notation.syntax import Atom
from deduce.semirings import Semiring

_MOST_PLACES = 1 << 29  # in all grids together; only the pages that are touched take memory
_NO_VALUES = Vector(np.float64)


class Filled:
    """The grids of a run. Without a semiring, they only tell which items exist."""

    def __init__(
        self, compiler: SweepCompiler, admitted: Admitted, run: Run, semiring: Semiring | None
    ) -> None:
        self._compiler, self._run, self._semiring = compiler, run, semiring
        self._layout = admitted.layout
        self._parts = {
            "progress": np.zeros(2, np.int64),
            **{items_name(name): run.relations[name] for name in admitted.bounds},
            **dict(_facts(admitted, semiring)),
            **dict(_grids(admitted, semiring)),
        }

    @classmethod
    def of(cls, compiler: SweepCompiler, run: Run, semiring: Semiring | None) -> "Filled | None":
        """Return the filled grids, or None if the agenda has to do the work.

        That is so if no order can be proved, the grids would be too large or have more cells than
        the run may have items, or a cell's values do not settle.
        """
        admitted = compiler.admit(run.database)
        if admitted is None or _places(admitted) > _MOST_PLACES:
            return None
        if _cells(admitted) > run.limits.items:
            return None
        filled = cls(compiler, admitted, run, semiring)
        try:
            run.execute(compiler.fill(admitted.layout, semiring), filled._parts)
        except Unsettled:
            return None
        return filled

    def answers(self, query: Atom) -> tuple[np.ndarray, np.ndarray]:
        """Return the codes of the items that match, a row each, and their values."""
        name = query.relation
        along = self._layout.grids[name][0]
        keys, values = entries(self._parts[grid_name(name, along)])
        columns = [*self._layout.across(name, along), along]
        keys = keys[:, -len(columns) :][:, np.argsort(columns)]
        matches = matching(keys, query, self._run.database.terms)
        return np.ascontiguousarray(keys[matches]), values[matches]

    def trace(self, query: Atom) -> None:
        """Record in the run the edges below the answers: all, or with a semiring the best."""
        self._run.add_items(query.relation, self.answers(query)[0])
        self._run.execute(self._compiler.trace(self._layout, self._semiring), self._parts)


def _places(admitted: Admitted) -> int:
    layout = admitted.layout
    return sum(
        volume(own) * len(layout.grids[name]) + 4 * volume([own[n] for n in layout.labels(name)])
        for name, own in admitted.bounds.items()
    )


def _cells(admitted: Admitted) -> int:
    cells = admitted.layout.cells
    return sum(volume([own[n] for n in cells[name]]) for name, own in admitted.bounds.items())


def _facts(admitted: Admitted, semiring: Semiring | None) -> Iterator[tuple[str, Any]]:
    """Yield the parts of the chart that are only read, by name."""
    layout, given, _ = admitted
    for name, facts in given.items():
        yield items_name(name), facts.relation
        yield values_name(name), facts.values(semiring) if semiring else _NO_VALUES
    for lookup in layout.indexes:
        yield index_name(lookup), given[lookup.relation].index(lookup)
    for name, columns in layout.batches:
        yield batches_name(name, columns), given[name].once(batches_of, columns, semiring)


def _grids(admitted: Admitted, semiring: Semiring | None) -> Iterator[tuple[str, Any]]:
    """Yield the parts of the chart that a sweep fills, by name."""
    layout, zero = admitted.layout, float(semiring.zero) if semiring else 0.0
    for name, own in admitted.bounds.items():
        yield f"{name}_shape", shape_of(own)
        for sums in f"{name}_once", f"{name}_again":
            yield sums, new_sums([own[n] for n in layout.labels(name)], zero)
        for along in layout.grids[name]:
            wanted = _wanted(admitted, name, along)
            across = [wanted[n] for n in layout.across(name, along)]
            yield grid_name(name, along), new_grid(across, (own or [(0, 0)])[along], bool(semiring))


def _wanted(admitted: Admitted, name: str, along: int) -> list[Bounds]:
    """Return the bounds of the items that enter a grid."""
    bounds = list(admitted.bounds[name])
    if demand := admitted.layout.demands.get((name, along)):
        facts = admitted.facts[demand.lookup.relation]
        for own, other in zip(demand.columns, demand.lookup.columns, strict=True):
            least, greatest = zip(bounds[own], facts.bounds[other], strict=True)
            bounds[own] = max(least), min(greatest)
    return bounds
