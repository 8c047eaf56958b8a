"""One sweep: fill the grids, then read values off them or trace a forest."""

from typing import Any

import numpy as np

from deduce.engine.chart import shape_of, volume
from deduce.engine.harvest import matching
from deduce.engine.listing import index_name, items_name
from deduce.engine.run import Run
from deduce.engine.sweep.compiler import Admitted, SweepCompiler
from deduce.engine.sweep.emit_join import grid_name, values_name
from deduce.engine.sweep.grids import Unsettled, entries, new_grid, new_sums
from deduce.kernels.vector import Vector
from deduce.notation.syntax import Atom
from deduce.semirings import Semiring

_MOST_PLACES = 1 << 29  # in all grids together; only the pages that are touched take memory


class Filled:
    """The grids of a run. Without a semiring, they only tell which items exist."""

    def __init__(
        self, compiler: SweepCompiler, admitted: Admitted, run: Run, semiring: Semiring | None
    ) -> None:
        self._compiler, self._run, self._semiring = compiler, run, semiring
        self._layout, self._bounds = layout, bounds = admitted.layout, admitted.bounds
        zero = float(semiring.zero) if semiring else 0.0
        parts: dict[str, Any] = {"progress": Vector(np.int64, 2)}
        for name, facts in admitted.facts.items():
            parts[items_name(name)] = facts.relation
            parts[values_name(name)] = facts.values(semiring) if semiring else Vector(np.float64)
        parts |= {index_name(i): admitted.facts[i.relation].index(i) for i in layout.indexes}
        for name, own in bounds.items():
            parts[items_name(name)], parts[f"{name}_shape"] = run.relations[name], shape_of(own)
            for sums in f"{name}_once", f"{name}_again":
                parts[sums] = new_sums([own[n] for n in layout.labels(name)], zero)
            for along in layout.grids(name):
                across = [own[n] for n in layout.across(name, along)]
                parts[grid_name(name, along)] = new_grid(
                    across, (own or [(0, 0)])[along], bool(semiring)
                )
        self._parts = parts

    @classmethod
    def of(cls, compiler: SweepCompiler, run: Run, semiring: Semiring | None) -> "Filled | None":
        """Return the filled grids, or None if the agenda has to do the work.

        That is so if no order can be proved, the grids would be too large, or a cell's values do
        not settle.
        """
        admitted = compiler.admit(run.database)
        if admitted is None:
            return None
        layout, _, bounds = admitted
        if (
            sum(
                volume(own) * len(layout.grids(name))
                + 4 * volume([own[n] for n in layout.labels(name)])
                for name, own in bounds.items()
            )
            > _MOST_PLACES
        ):
            return None
        filled = cls(compiler, admitted, run, semiring)
        try:
            run.execute(compiler.fill(layout, semiring), filled._parts)
        except Unsettled:
            return None
        return filled

    def answers(self, query: Atom) -> tuple[np.ndarray, np.ndarray]:
        """Return the codes of the items that match, a row each, and their values."""
        name = query.relation
        along = self._layout.grids(name)[0]
        keys, values = entries(self._parts[grid_name(name, along)])
        columns = [*self._layout.across(name, along), along]
        keys = keys[:, -len(columns) :][:, np.argsort(columns)]
        matches = matching(keys, query, self._run.database.terms)
        return np.ascontiguousarray(keys[matches]), values[matches]

    def trace(self, query: Atom) -> None:
        """Record in the run the edges below the answers: all, or with a semiring the best."""
        self._run.add_items(query.relation, self.answers(query)[0])
        self._run.execute(self._compiler.trace(self._layout, self._semiring), self._parts)
