"""What all planners of joins share: each condition is tested, or solved, as early as it can be."""

import abc
import itertools
from collections.abc import Iterator

from deduce.notation.domains import Domains
from deduce.notation.equations import is_known, pattern_of, range_of, solve
from deduce.notation.program import Program
from deduce.notation.syntax import (
    Atom,
    Comparison,
    Negation,
    Rule,
    Term,
    Variable,
    Weight,
    is_wildcard,
    needed_by,
    variables,
)
from deduce.plan.steps import Absent, Let, Lookup, Match, Range, Step, Test, Unpack, Weigh


class Planner(abc.ABC):
    """Orders the steps of one join greedily."""

    def __init__(self, program: Program, domains: Domains, rule: Rule) -> None:
        self.program, self.domains, self.rule = program, domains, rule
        self.bound: dict[Variable, int] = {}  # by how many loops; 0 means by constants alone
        self.loops = 0
        self.pending: list[Test] = []
        self._fresh = (Variable(f"#{n}") for n in itertools.count())
        self.atoms = {place: self.flattened(atom) for place, atom in rule.atoms.items()}
        self.pending += rule.tests
        self._weights = {n: f for n, f in enumerate(rule.antecedents) if isinstance(f, Weight)}

    @abc.abstractmethod
    def advance(self) -> Step:
        """Return the next step that matches an atom or binds one of its variables."""

    @abc.abstractmethod
    def lookup(self, relation: str, key: dict[int, Term]) -> Lookup:
        """Return how to find a relation's rows, given these columns."""

    def rest(self) -> Iterator[Step]:
        """Yield all the steps that are left."""
        yield from self.settle()
        while self.atoms or self.pending:
            yield self.advance() if self.atoms else self._range()
            yield from self.settle()
        yield from map(Weigh, self._weights)

    def flattened(self, atom: Atom) -> tuple[Variable, ...]:
        """Return distinct variables for an atom's arguments; all else becomes an equation."""
        arguments: list[Variable] = []
        for term in atom.arguments:
            if not isinstance(term, Variable) or term in arguments:
                self.pending.append(Comparison("==", fresh := next(self._fresh), term))
                term = fresh
            arguments.append(term)
        return tuple(arguments)

    def unbound(self, place: int) -> list[Variable]:
        """Return the arguments of an atom that have no value yet."""
        return [variable for variable in self.atoms[place] if variable not in self.bound]

    def cost(self, place: int) -> tuple[object, ...]:
        """Prefer a test, then a keyed lookup, then facts, then the fewest new variables.

        Among equals, a position is taken to select more sharply than a label does.
        """
        relation, unbound = self.rule.atoms[place].relation, len(self.unbound(place))
        keys = {n: self.bound[v] for n, v in enumerate(self.atoms[place]) if self.bound.get(v)}
        by_position = any(self.domains.of_column[relation, n].is_ordered for n in keys)
        known_since = max(keys.values(), default=0)
        is_derived = relation in self.program.derived
        return unbound > 0, not keys, is_derived, unbound, not by_position, known_since, place

    def bind(self, *new: Variable) -> None:
        """Note that a further loop gives these variables their values."""
        self.loops += 1
        self.bound |= dict.fromkeys(new, self.loops)

    def match(self, place: int, skips_trigger: bool = False) -> Match:
        """Return the step for an atom, whose variables are bound from then on."""
        arguments = self.atoms.pop(place)
        known: dict[int, Term] = {n: v for n, v in enumerate(arguments) if v in self.bound}
        lookup = self.lookup(self.rule.atoms[place].relation, known)
        binds = []
        for column, variable in enumerate(arguments):
            if column in known and column not in lookup.columns:  # it is read, then compared
                self.pending.insert(0, Comparison("==", variable, variable := next(self._fresh)))
            binds += [(column, variable)] * (column not in lookup.columns)
        self.bind(*(variable for _, variable in binds))
        key = tuple(arguments[column] for column in lookup.columns)
        return Match(place, lookup, key, tuple(binds), skips_trigger)

    def settle(self) -> Iterator[Step]:
        """Yield the tests that can be made now, and solve equations, until neither is left."""
        while step := self._next_test() or self._next_solution():
            yield step

    def absent(self, atom: Atom) -> Absent:
        """Return the step for a negated atom."""
        key = {n: term for n, term in enumerate(atom.arguments) if not is_wildcard(term)}
        lookup = self.lookup(atom.relation, key)
        return Absent(lookup, tuple(key[column] for column in lookup.columns))

    def _next_test(self) -> Step | None:
        for test in self.pending:
            atom = test.condition if isinstance(test, Negation) else None
            if all(variable in self.bound for variable in needed_by(test)):
                self.pending.remove(test)
                return self.absent(atom) if isinstance(atom, Atom) else test
        return None

    def _next_solution(self) -> Let | Unpack | None:
        for test in self.pending:
            if not isinstance(test, Comparison) or test.operator != "==":
                continue
            if found := solve(test.left, test.right, self.bound.keys()):
                self.pending.remove(test)
                self.bound[found[0]] = self.since(found[1])
                return Let(*found)
            if nested := pattern_of(test.left, test.right, self.bound.keys()):
                self.pending.remove(test)
                (pattern, term), since = nested, self.since(nested[1])
                parts = tuple(next(self._fresh) for _ in pattern.arguments)
                self.pending[:0] = map(Comparison, ["=="] * len(parts), parts, pattern.arguments)
                self.bound |= dict.fromkeys(parts, since)
                return Unpack(term, pattern, parts)
        return None

    def since(self, term: Term) -> int:
        """Return how many loops it took to know a term's value."""
        return max((self.bound[variable] for variable in variables(term)), default=0)

    def _range(self) -> Range:
        for variable in variables(*self.pending):
            limits = range_of(variable, self.pending, self.bound.keys())
            if limits and not is_known(variable, self.bound.keys()):
                self.bind(variable)
                return Range(variable, *limits)
        raise AssertionError(f"a variable of {self.rule} is unbound")
