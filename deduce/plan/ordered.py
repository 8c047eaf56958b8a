"""The schedule of ordered loops over dense arrays."""

import functools
from collections.abc import Iterator, Mapping

import attrs

from deduce.notation.domains import Column, Domain, Domains
from deduce.notation.functions import Kind
from deduce.notation.program import Program
from deduce.notation.syntax import (
    ARITHMETIC,
    Call,
    Comparison,
    Compound,
    Rule,
    Variable,
    Weight,
    walk,
)
from deduce.plan.arrays import Array, Stop, arrays_of, stops_of
from deduce.plan.order import Loop, Order, Repeat, Unordered
from deduce.plan.pull import PullPlanner
from deduce.plan.shapes import FactShape, Storage
from deduce.plan.steps import Step
from deduce.plan.zones import Proof, Zone, box, invariants
from deduce.transform.question import ANSWER
from deduce.transform.strata import has_derived_conditions
from deduce.transform.views import View, with_views


@attrs.frozen(eq=False)
class OrderedSchedule:
    """All that ordered loops are made from. It serves any facts that have these shapes."""

    order: Order
    domains: Domains
    shapes: Mapping[str, FactShape]
    zones: Mapping[str, Zone]
    arrays: Mapping[str, Array]
    views: Mapping[str, View]
    values: Mapping[str, tuple[str, int]]  # the relations that list the values of a fact's column

    @classmethod
    def of(cls, program: Program, shapes: Mapping[str, FactShape]) -> "OrderedSchedule | None":
        """Return the schedule, or None if no rule can lead to an answer. It may be `Unordered`."""
        program, zones = _live(program, shapes)
        if ANSWER not in program.derived:
            return None
        order = Order(program, Domains.infer(program), zones)
        sparse = {name for name, shape in shapes.items() if shape.storage is Storage.ROWS}
        program, views, values = with_views(
            program, {name: order.cell(name) for name in program.derived}, sparse
        )
        lists = dict.fromkeys(values, FactShape(Storage.ROWS, box([(-float("inf"), float("inf"))])))
        shapes = {name: shapes[name] for name in program.inputs if name in shapes} | lists
        zones |= {name: shape.zone for name, shape in lists.items()}
        zones |= {name: zones[view.relation] for name, view in views.items()}
        domains = Domains.infer(program)
        order = Order(program, domains, zones)
        return cls(order, domains, shapes, zones, arrays_of(order, views, shapes), views, values)

    @property
    def program(self) -> Program:
        """The rules that run."""
        return self.order.program

    @functools.cached_property
    def joins(self) -> list[tuple[Step, ...]]:
        """For each rule, the steps that find its edges into the present cell."""
        rules, paths = self.program.rules, self.order.paths
        cells = (
            [rule.consequent.arguments[loop.columns[rule.head]] for loop in paths[number]]
            for number, rule in enumerate(rules)
        )
        return [self.planner(rule).steps(cell) for rule, cell in zip(rules, cells, strict=True)]

    def planner(self, rule: Rule) -> PullPlanner:
        """Return what plans a join over these arrays."""
        return PullPlanner(self.program, self.domains, rule, self.shapes, self.arrays)

    def stops(self, loop: Loop) -> tuple[Stop, ...]:
        """Return where a loop may end."""
        return stops_of(self.order, loop, self.shapes)

    @functools.cached_property
    def loops(self) -> list[Loop]:
        """All loops, outer ones first."""
        return list(dict.fromkeys(loop for path in self.order.paths.values() for loop in path))

    @functools.cached_property
    def has_loops(self) -> bool:
        """Whether there is recursion or a dense join, which is what these loops do well."""
        return bool(self.loops) or any(s.is_dense and s.zone[1:] for s in self.shapes.values())

    @functools.cached_property
    def looped(self) -> frozenset[Domain]:
        """The domains that loops run over."""
        of_column = self.domains.of_column
        return frozenset(
            of_column[column] for loop in self.loops for column in loop.columns.items()
        )

    @functools.cached_property
    def leaders(self) -> dict[Column, Column]:
        """For each derived column, the first that has the same bounds.

        Those of a closed domain all do, and so do the columns of one nest of loops in one domain.
        """
        first: dict[object, Column] = {}
        leaders = {}
        for name in self.program.derived:
            for column in range(self.program.arities[name]):
                domain, key = self.domains.of_column[name, column], (name, column)
                nest = column in self.order.cell(name) and self.order.loops_of(name)[0]
                kind = domain if domain.is_closed else (domain, nest) if nest else key
                leaders[key] = first.setdefault(kind, key)
        return leaders

    @functools.cached_property
    def repeated(self) -> frozenset[int]:
        """The rules that run until a cell settles."""
        nodes = (node for loop in self.loops for node in loop.body)
        return frozenset(n for node in nodes if isinstance(node, Repeat) for n in node.rules)

    @functools.cached_property
    def chains(self) -> tuple[Loop, ...]:
        """The outermost loops in which no rule multiplies two items of the loop."""
        users = [use.rule for use in self.order.uses]
        rules = self.program.rules
        return tuple(
            loop
            for loop in self.order.nodes
            if isinstance(loop, Loop)
            if all(
                sum(atom.relation in loop.columns for atom in rules[number].atoms.values()) <= 1
                for number in users
                if rules[number].head in loop.columns
            )
        )

    @functools.cached_property
    def after_chains(self) -> frozenset[str]:
        """The relations that depend on a chain, and are no part of it."""
        below = self.program.below
        return frozenset(
            name
            for name in self.program.derived
            for loop in self.chains
            if name not in loop.columns and below[name] & loop.columns.keys()
        )

    @functools.cached_property
    def kinds(self) -> frozenset[tuple[Domain, Kind]]:
        """What the values of domains must be, since the loops do not test that."""
        return frozenset(
            (self.domains.of_part[number, variable], kind)
            for number, rule in enumerate(self.program.rules)
            for variable, kind in _expected_kinds(rule, self.program)
        )


def obstacle(program: Program) -> str | None:
    """Return why no facts would let a program run as ordered loops, if that is so."""
    if has_derived_conditions(program):
        return "a condition waits for an item of its own group"
    for part in (part for rule in program.rules for part in walk(rule)):
        function = program.functions.get(part.function) if isinstance(part, Call) else None
        if isinstance(part, Compound) or (function and function.result is not Kind.INTEGER):
            return "rules build or take apart spans or terms"
    return None


def unordered_groups(program: Program, shapes: Mapping[str, FactShape]) -> set[tuple[str, ...]]:
    """Return the groups of relations for which no order can be proved."""
    live, zones = _live(program, shapes, keeps_all=True)
    found = set()
    for group in program.groups:
        own = live.with_rules(rule for rule in live.rules if rule.head in group)
        try:
            Order(own, Domains.infer(own), zones)
            found |= {group} if obstacle(own) else set()
        except Unordered:
            found.add(group)
    return found


def _live(
    program: Program, shapes: Mapping[str, FactShape], keeps_all: bool = False
) -> tuple[Program, dict[str, Zone]]:
    """Return the program without the rules that can have no edge, and each relation's zone."""
    given = {
        name: shape.zone for name, shape in shapes.items() if shape.storage is not Storage.NONE
    }
    zones = invariants(program, given)
    live = program.with_rules(
        rule
        for rule in program.rules
        if all(atom.relation in zones for atom in rule.atoms.values()) and Proof(rule, zones).head()
    )
    return live if keeps_all else live.needed_for(ANSWER), zones


def _expected_kinds(rule: Rule, program: Program) -> Iterator[tuple[Variable, Kind]]:
    for part in walk(rule):
        match part:
            case Call(name, arguments) if name in program.functions and name not in ARITHMETIC:
                pairs = zip(arguments, program.functions[name].kinds(len(arguments)), strict=True)
            case Call(_, arguments):
                pairs = zip(arguments, [Kind.INTEGER] * len(arguments), strict=True)
            case Comparison(operator, left, right) if operator not in ("==", "!="):
                pairs = zip((left, right), [Kind.INTEGER] * 2, strict=True)
            case Weight(term):
                pairs = zip([term], [Kind.INTEGER], strict=True)
            case _:
                continue
        yield from ((term, kind) for term, kind in pairs if isinstance(term, Variable))
