"""A schedule with its joins and grids: all that the sweep's source is printed from."""

import functools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import attrs

from deduce.engine.domains import Domains
from deduce.engine.plan import Absent, Lookup, Match, atoms_of
from deduce.engine.sweep.plan import Access, DenseStep, Scan, Sieve, plan_from_head, with_sieves
from deduce.engine.sweep.schedule import Stratum
from deduce.notation.program import Program
from deduce.notation.syntax import Rule


class Demand(NamedTuple):
    """An item is wanted if the lookup finds a fact for these columns of it."""

    lookup: Lookup
    columns: tuple[int, ...]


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
        pulls = [with_sieves(plan_from_head(program, domains, n, cells[name])) for n, name in heads]
        traces = [
            plan_from_head(program, domains, n, range(program.arities[name])) for n, name in heads
        ]
        return cls(program, strata, tuple(pulls), tuple(traces), cells)

    @functools.cached_property
    def indexes(self) -> list[Lookup]:
        """The indexes of facts that the sweep uses."""
        steps = (step for join in (*self.pulls, *self.traces) for step in join)
        lookups = [step.lookup for step in steps if isinstance(step, Match | Absent)]
        lookups += [lookup for lookup, _ in self.demands.values()]
        return [lookup for lookup in dict.fromkeys(lookups) if lookup.needs_index(self.program)]

    @functools.cached_property
    def batches(self) -> list[tuple[str, tuple[int, ...]]]:
        """The relations that are sieved, each with the columns that a batch shares."""
        sieves = (step for join in self.pulls for step in join if isinstance(step, Sieve))
        return list(dict.fromkeys((s.match.lookup.relation, s.columns) for s in sieves))

    @functools.cached_property
    def grids(self) -> dict[str, list[int]]:
        """By relation, the columns that its grids run along; one with no columns has a 0.

        The first grid has all items, and serves to find single ones. It runs along the innermost
        loop's column if any does, as its lines are then the ones last used.
        """
        scanned, grids = {(line.relation, line.along) for _, line in self._lines()}, {}
        for name, cell in self.cells.items():
            inner_first = [*reversed(cell), *self.labels(name)] or [0]
            grids[name] = [n for n in inner_first if (name, n) in scanned] or inner_first[:1]
        return grids

    @functools.cached_property
    def demands(self) -> dict[tuple[str, int], Demand]:
        """For a further grid that is only read by way of certain facts, how to find those.

        An item with no such fact stays out of it. In CKY, few labels are ever a left child.
        """
        found = defaultdict(set)
        for rule, line in self._lines():
            if line.along in self.grids[line.relation][1:]:
                found[line.relation, line.along].add(self._demand(rule, line))
        return {grid: only for grid, (only, *others) in found.items() if only and not others}

    def _demand(self, rule: Rule, line: Access) -> Demand | None:
        labels = {line.arguments[column]: column for column in self.labels(line.relation)}
        for atom in atoms_of(rule):
            shared = {n: labels[term] for n, term in enumerate(atom.arguments) if term in labels}
            if atom.relation not in self.cells and 0 < len(shared) < len(atom.arguments):
                return Demand(Lookup(atom.relation, tuple(shared), False), tuple(shared.values()))
        return None

    def _lines(self) -> Iterator[tuple[Rule, Access]]:
        for rule, pull, trace in zip(self.program.rules, self.pulls, self.traces, strict=True):
            for step in (*pull, *trace):
                scan = step.scan if isinstance(step, Sieve) else step
                if isinstance(scan, Scan):
                    yield from ((rule, line) for line in scan.lines)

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
