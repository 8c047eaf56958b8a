"""A schedule with its joins and grids: all that the sweep's source is printed from."""

from collections.abc import Mapping

import attrs

from deduce.engine.domains import Domains
from deduce.engine.plan import Absent, Lookup, Match
from deduce.engine.sweep.plan import DenseStep, Scan, plan_from_head
from deduce.engine.sweep.schedule import Stratum
from deduce.notation.program import Program


@attrs.frozen(eq=False)
class Layout:
    """By rule, `pulls` find the edges into a cell, and `traces` those into one item."""

    program: Program
    strata: tuple[Stratum, ...]
    pulls: tuple[tuple[DenseStep, ...], ...]
    traces: tuple[tuple[DenseStep, ...], ...]
    cells: Mapping[str, tuple[int, ...]]

    @classmethod
    def of(cls, program: Program, domains: Domains, strata: tuple[Stratum, ...]) -> "Layout":
        """Return the layout for a schedule."""
        cells = {name: stratum.cell(name) for stratum in strata for name in stratum.relations}
        heads = list(enumerate(rule.consequent.relation for rule in program.rules))
        pulls = [plan_from_head(program, domains, n, cells[name]) for n, name in heads]
        traces = [
            plan_from_head(program, domains, n, range(program.arities[name])) for n, name in heads
        ]
        return cls(program, strata, tuple(pulls), tuple(traces), cells)

    @property
    def indexes(self) -> list[Lookup]:
        """The indexes of facts that the joins use."""
        steps = (step for join in (*self.pulls, *self.traces) for step in join)
        lookups = dict.fromkeys(step.lookup for step in steps if isinstance(step, Match | Absent))
        return [lookup for lookup in lookups if lookup.needs_index(self.program)]

    def grids(self, relation: str) -> list[int]:
        """Return the columns that a relation's grids run along; one with no columns has a 0.

        The first grid also serves to find single items. It runs along the innermost loop's column
        if any does, as its lines are then the ones last used.
        """
        steps = (step for join in (*self.pulls, *self.traces) for step in join)
        lines = (line for step in steps if isinstance(step, Scan) for line in step.lines)
        columns = {line.along for line in lines if line.relation == relation}
        inner_first = [*reversed(self.cells[relation]), *self.labels(relation)] or [0]
        return [column for column in inner_first if column in columns] or inner_first[:1]

    def labels(self, relation: str) -> list[int]:
        """Return the columns that are not part of a relation's cell."""
        return [n for n in range(self.program.arities[relation]) if n not in self.cells[relation]]

    def across(self, relation: str, along: int) -> list[int]:
        """Return the key of a grid's lines: the cell first, so that its lines lie together."""
        return [n for n in (*self.cells[relation], *self.labels(relation)) if n != along]

    def rules(self, relations: tuple[str, ...], repeated: bool) -> list[int]:
        """Return the relations' rules that run repeatedly in a cell, or those that run once."""
        again = frozenset().union(*(stratum.repeated for stratum in self.strata))
        rules = enumerate(self.program.rules)
        return [
            n
            for n, rule in rules
            if rule.consequent.relation in relations and (n in again) == repeated
        ]
