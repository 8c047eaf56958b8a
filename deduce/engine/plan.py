"""Join planning: for each rule and each atom that can set it off, an order of the other steps."""

import itertools
from collections.abc import Iterator

import attrs

from deduce.engine.domains import Domains
from deduce.notation.equations import solve
from deduce.notation.program import Program
from deduce.notation.syntax import (
    Atom,
    Call,
    Comparison,
    Negation,
    Rule,
    Term,
    Variable,
    is_wildcard,
    variables,
)


@attrs.frozen
class Lookup:
    """A relation's items by some columns: through an index, unless the columns are all."""

    relation: str
    columns: tuple[int, ...]
    is_complete: bool

    def needs_index(self, program: Program) -> bool:
        """Return whether the rows alone will not do, as they do for one item or for all facts."""
        return not self.is_complete and (bool(self.columns) or self.relation in program.derived)


@attrs.frozen
class Match:
    """For each item that has `key` in the lookup's columns, bind the other columns."""

    atom: int  # antecedents count first, then the facts among the conditions
    lookup: Lookup
    key: tuple[Variable, ...]
    binds: tuple[tuple[int, Variable], ...]
    skips_trigger: bool = False


@attrs.frozen
class Absent:
    """Go on if no fact has `key` in the lookup's columns."""

    lookup: Lookup
    key: tuple[Term, ...]


@attrs.frozen
class Let:
    """Bind a variable to a term's value."""

    variable: Variable
    term: Term


Test = Comparison | Call | Negation
Step = Match | Absent | Let | Test


@attrs.frozen
class Join:
    """One loop nest. If an item sets it off, the first step binds that item's arguments.

    A rule with no derived antecedent runs at the start instead, by just one of its joins: that
    whose leading relation is the smallest, so that a sentence does not pay for a whole lexicon.
    """

    rule: int
    leader: str | None
    steps: tuple[Step, ...]
    is_triggered: bool


@attrs.frozen
class Plan:
    """A program with its joins."""

    program: Program
    domains: Domains
    joins: tuple[Join, ...]

    @property
    def indexes(self) -> list[Lookup]:
        """The lookups that need an index."""
        lookups = dict.fromkeys(
            step.lookup
            for join in self.joins
            for step in join.steps[join.is_triggered :]
            if isinstance(step, Match | Absent)
        )
        return [lookup for lookup in lookups if lookup.needs_index(self.program)]


def plan(program: Program) -> Plan:
    """Return the plan. It depends on the rules alone, so one kernel serves all facts."""
    domains = Domains.infer(program)
    joins = []
    for number, rule in enumerate(program.rules):
        atoms = atoms_of(rule)
        triggers = [n for n, atom in enumerate(atoms) if atom.relation in program.derived]
        for leader in triggers or _leaders(atoms):
            steps = tuple(Planner(program, domains, number).steps(leader, bool(triggers)))
            relation = None if leader is None else atoms[leader].relation
            joins.append(Join(number, relation, steps, bool(triggers)))
    return Plan(program, domains, tuple(joins))


def atoms_of(rule: Rule) -> list[Atom]:
    """Return what a rule must match: its antecedents, then the facts among its conditions."""
    return [*rule.antecedents, *(c for c in rule.conditions if isinstance(c, Atom))]


def _leaders(atoms: list[Atom]) -> list[int | None]:
    """Return the atoms that share a variable with another; if none does, the planner chooses."""
    return [
        n
        for n, atom in enumerate(atoms)
        if set(variables(atom)) & set(variables(*atoms[:n], *atoms[n + 1 :]))
    ] or [None]


class Planner:
    """Orders the steps of one join greedily, and tests each condition as early as it can."""

    def __init__(self, program: Program, domains: Domains, number: int) -> None:
        self.derived, self.domains = program.derived, domains
        rule = program.rules[number]
        self.bound: dict[Variable, int] = {}  # by how many matches; 0 means by constants alone
        self.matches = 0
        self.pending: list[Test] = []
        self._fresh = (Variable(f"#{n}") for n in itertools.count())
        self.atoms = {n: self._flatten(atom) for n, atom in enumerate(atoms_of(rule))}
        self.pending += [c for c in rule.conditions if not isinstance(c, Atom)]

    def steps(self, leader: int | None, is_triggered: bool) -> Iterator[Step]:
        """Yield the steps of the join that starts from this atom."""
        if not is_triggered:
            yield from self.settle()
        if leader is not None:
            trigger = self.atoms[leader][0] if is_triggered else None
            yield self.match(leader, False)
            yield from self.settle()
        while self.atoms:
            atom = min(self.atoms, key=self.cost)
            is_earlier_twin = (
                leader is not None and atom < leader and self.atoms[atom][0] == trigger
            )
            yield self.match(atom, is_earlier_twin)
            yield from self.settle()

    def _flatten(self, atom: Atom) -> tuple[str, list[Variable]]:
        """Give an atom distinct variables for arguments; all else becomes an equation."""
        arguments: list[Variable] = []
        for term in atom.arguments:
            if not isinstance(term, Variable) or term in arguments:
                self.pending.append(Comparison("==", fresh := next(self._fresh), term))
                term = fresh
            arguments.append(term)
        return atom.relation, arguments

    def cost(self, atom: int) -> tuple[object, ...]:
        """Prefer a test, then a keyed lookup, then facts, then the fewest new variables.

        Among equals, a position is taken to select more sharply than a label does.
        """
        relation, arguments = self.atoms[atom]
        unbound = sum(variable not in self.bound for variable in arguments)
        keys = {n: self.bound[v] for n, v in enumerate(arguments) if self.bound.get(v)}
        by_position = any(self.domains.of_column[relation, n].is_counted for n in keys)
        known_since = max(keys.values(), default=0)
        is_derived = relation in self.derived
        return unbound > 0, not keys, is_derived, unbound, not by_position, known_since, atom

    def match(self, atom: int, skips_trigger: bool) -> Match:
        """Return the step for an atom, whose variables are bound from then on."""
        relation, arguments = self.atoms.pop(atom)
        key = {n: variable for n, variable in enumerate(arguments) if variable in self.bound}
        binds = tuple((n, variable) for n, variable in enumerate(arguments) if n not in key)
        self.matches += 1
        self.bound |= {variable: self.matches for _, variable in binds}
        lookup = Lookup(relation, tuple(key), not binds)
        return Match(atom, lookup, tuple(key.values()), binds, skips_trigger)

    def settle(self) -> Iterator[Step]:
        """Yield the tests that can be made now, and solve equations, until neither is left."""
        while step := self._next_test() or self._next_solution():
            yield step

    def _next_test(self) -> Step | None:
        for condition in self.pending:
            step: Step = condition
            needed = variables(condition)
            match condition:
                case Negation(Atom(relation, arguments)):
                    key = {n: term for n, term in enumerate(arguments) if not is_wildcard(term)}
                    lookup = Lookup(relation, tuple(key), len(key) == len(arguments))
                    step, needed = Absent(lookup, tuple(key.values())), variables(*key.values())
            if all(variable in self.bound for variable in needed):
                self.pending.remove(condition)
                return step
        return None

    def _next_solution(self) -> Let | None:
        for condition in self.pending:
            match condition:
                case Comparison("==", left, right) if found := solve(
                    left, right, self.bound.keys()
                ):
                    variable, term = found
                    self.bound[variable] = max((self.bound[v] for v in variables(term)), default=0)
                    self.pending.remove(condition)
                    return Let(variable, term)
        return None
