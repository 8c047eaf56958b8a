"""Joins for a sweep. They start from the consequent, and find derived items in dense grids."""

from collections.abc import Iterator, Sequence

import attrs

from deduce.engine.domains import Domains
from deduce.engine.plan import Match, Planner, Step
from deduce.notation.program import Program
from deduce.notation.syntax import Comparison, Variable


@attrs.frozen
class Access:
    """An antecedent, as a line of its relation's grid that runs along one column."""

    atom: int
    relation: str
    arguments: tuple[Variable, ...]
    along: int | None = None  # any grid will do to find one item


@attrs.frozen
class Scan:
    """For each value of the variable that all the lines have. With none, find one item."""

    variable: Variable | None
    lines: tuple[Access, ...]


@attrs.frozen
class Count:
    """For each value that a column can have."""

    variable: Variable
    relation: str
    column: int


@attrs.frozen
class Sieve:
    """A pass over all facts of a relation and the scan that follows it, as one step.

    Most facts lead to no item, and the processor cannot guess which. So a batch of facts is first
    tested without a branch. If the scan joins lines, the facts of a batch share the first of them,
    and are all passed over where that is empty.
    """

    match: Match
    scan: Scan

    @property
    def columns(self) -> tuple[int, ...]:
        """The columns in which the facts of a batch agree."""
        shared = self.scan.lines[0].arguments if self.scan.variable else ()
        return tuple(column for column, variable in self.match.binds if variable in shared)


DenseStep = Step | Scan | Count | Sieve


def given_variable(number: int) -> Variable:
    """Return the variable that holds the nth of the consequent's arguments that a join is given."""
    return Variable(f"#given{number}")


def plan_from_head(
    program: Program, domains: Domains, rule: int, columns: Sequence[int]
) -> tuple[DenseStep, ...]:
    """Return the steps that find a rule's edges, given these columns of its consequent."""
    return tuple(_DensePlanner(program, domains, rule).from_head(program, rule, columns))


def with_sieves(steps: Sequence[DenseStep]) -> tuple[DenseStep, ...]:
    """Return the steps with a sieve wherever one will do."""
    fused: list[DenseStep] = []
    for step in steps:
        match fused[-1:], step:
            case [Match(key=(), binds=[_, *_]) as facts], Scan(None) | Scan(_, [_, _, *_]):
                fused[-1] = Sieve(facts, step)
            case _:
                fused.append(step)
    return tuple(fused)


class _DensePlanner(Planner):
    """Goes through the facts first, so that the grids are left with the innermost loops."""

    def from_head(self, program: Program, rule: int, columns: Sequence[int]) -> Iterator[DenseStep]:
        self.matches = 1
        arguments = program.rules[rule].consequent.arguments
        for number, column in enumerate(columns):
            self.bound[given_variable(number)] = 1
            self.pending.insert(number, Comparison("==", given_variable(number), arguments[column]))
        yield from self.settle()
        while self.atoms:
            derived = [n for n, (name, _) in self.atoms.items() if name in self.derived]
            facts = [n for n in self.atoms if n not in derived]
            nearest = min(derived, key=lambda atom: len(self._unbound(atom)), default=None)
            if nearest is None or (facts and self._unbound(nearest)):
                yield self.match(min(facts, key=self.cost), False)
            else:
                yield self._dense_step(nearest, derived)
            yield from self.settle()

    def _unbound(self, atom: int) -> list[Variable]:
        return [variable for variable in self.atoms[atom][1] if variable not in self.bound]

    def _dense_step(self, atom: int, derived: list[int]) -> Scan | Count:
        unbound, (relation, arguments) = self._unbound(atom), self.atoms[atom]
        if not unbound:
            return Scan(None, (self._access(atom, None),))
        sharing = [other for other in derived if self._unbound(other) == unbound]
        self.matches += 1
        self.bound[variable := unbound[0]] = self.matches
        if unbound[1:]:
            return Count(variable, relation, arguments.index(variable))
        return Scan(variable, tuple(self._access(other, variable) for other in sharing))

    def _access(self, atom: int, variable: Variable | None) -> Access:
        relation, arguments = self.atoms.pop(atom)
        along = arguments.index(variable) if variable else None
        return Access(atom, relation, tuple(arguments), along)
