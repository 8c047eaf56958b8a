"""Joins over dense arrays. They start from the consequent, and end in a loop along memory."""

from collections.abc import Iterator, Mapping, Sequence

from deduce.notation.domains import Domains
from deduce.notation.equations import bindable, solve
from deduce.notation.program import Program
from deduce.notation.syntax import Atom, Comparison, Rule, Term, Variable, is_wildcard, variables
from deduce.plan.arrays import Array
from deduce.plan.joins import Planner
from deduce.plan.shapes import FactShape, Storage
from deduce.plan.steps import Absent, Access, Count, Lookup, Read, Scan, Step

_REDUCING = 0.5  # what a loop that sums into one item costs, beside one that strides


def given_variable(number: int) -> Variable:
    """Return the variable that holds the nth of the consequent's arguments that a join is given."""
    return Variable(f"#given{number}")


class PullPlanner(Planner):
    """Finds the edges of a rule into the items that have given values in some columns."""

    def __init__(
        self,
        program: Program,
        domains: Domains,
        rule: Rule,
        shapes: Mapping[str, FactShape],
        arrays: Mapping[str, Array],
    ) -> None:
        super().__init__(program, domains, rule)
        self._shapes, self._arrays = shapes, arrays
        self._scanned: set[int] = set()
        # A user's array keeps its layout unless the loops come back to it, which repays a copy.
        ranging = {
            variable
            for atom in rule.atoms.values()
            if atom.relation in arrays
            for variable in variables(atom)
        }
        self._read_once = {
            atom.relation
            for atom in rule.atoms.values()
            if atom.relation in shapes and shapes[atom.relation].storage is Storage.ARRAY
            if ranging <= bindable(atom.arguments, rule.tests)
        }

    def steps(self, given: Sequence[Term]) -> tuple[Step, ...]:
        """Return the steps, once `given_variable(n)` holds the value of each of these terms."""
        self.bind(*map(given_variable, range(len(given))))
        self.pending[:0] = [Comparison("==", given_variable(n), t) for n, t in enumerate(given)]
        return tuple(self.rest())

    def advance(self) -> Step:
        """Take what needs no loop, then the bits, then sparse facts, and count only at the end."""
        facts = {
            n: self._shapes[self._relation(n)]
            for n in self.atoms
            if self._relation(n) in self._shapes
        }
        for place, shape in facts.items():
            if not self.unbound(place) or any(
                self.atoms[place][n] in self.bound for n in shape.sequences
            ):
                return self.match(place)
        if single := [place for place, shape in facts.items() if shape.is_single]:
            return self.match(min(single, key=self.cost))
        for place in self.atoms:
            if not self.unbound(place):
                return Read(place, self.atoms.pop(place))
        if scan := self._scan():
            return scan
        countable = dict(self._countable())
        if rows := [place for place in self.atoms if self._is_walked(place, countable)]:
            return self.match(min(rows, key=self.cost))
        supplied = set(self._supplied())
        variable = max(countable, key=lambda v: (v not in supplied, self._stride(v)))
        self.bind(variable)
        return countable[variable]

    def lookup(self, relation: str, key: dict[int, Term]) -> Lookup:
        shape = self._shapes[relation]
        if shape.is_single and shape.storage is Storage.ROWS:
            return Lookup(relation, (), Access.SINGLE)
        if len(key) == self.program.arities[relation] and not shape.sequences:
            since = {column: self.since(term) for column, term in key.items()}
            axes = key if relation in self._read_once else sorted(key, key=since.__getitem__)
            return Lookup(relation, tuple(axes), Access.TABLE)
        for column in shape.sequences:
            if column in key:
                return Lookup(relation, (column,), Access.SEQUENCE)
        return Lookup(relation, tuple(key), Access.SORTED)

    def absent(self, atom: Atom) -> Absent:
        key = {n: term for n, term in enumerate(atom.arguments) if not is_wildcard(term)}
        is_table = len(key) == len(atom.arguments)
        lookup = Lookup(atom.relation, tuple(key), Access.TABLE if is_table else Access.SORTED)
        return Absent(lookup, tuple(key.values()))

    def _relation(self, place: int) -> str:
        return self.rule.atoms[place].relation

    def _is_walked(self, place: int, countable: Mapping[Variable, Count]) -> bool:
        """Return whether to go through an atom's rows, rather than count through its positions."""
        shape = self._shapes.get(self._relation(place))
        if not shape or shape.is_dense:
            return False
        positions = (self._linked(self.atoms[place][column]) for column in shape.sequences)
        return not any(linked & countable.keys() for linked in positions)

    def _supplied(self) -> Iterator[Variable]:
        """Yield the symbols that a sequence will give, once its position has been counted."""
        for place, arguments in self.atoms.items():
            if (shape := self._shapes.get(self._relation(place))) and shape.sequences:
                yield from (v for n, v in enumerate(arguments) if n not in shape.sequences)

    def _scan(self) -> Scan | None:
        """Return the next line of bits that lacks only the variable that it runs along."""
        lines = {
            place: arguments[array.axes[-1]]
            for place, arguments in self.atoms.items()
            if (array := self._arrays.get(self._relation(place))) and array.has_bits
        }
        for place, variable in lines.items():
            if place not in self._scanned and self.unbound(place) == [variable]:
                self._scanned.add(place)
                is_last = all(n in self._scanned for n, v in lines.items() if v == variable)
                if is_last:
                    self.bind(variable)
                return Scan(place, self.atoms[place], variable, is_last)
        return None

    def _countable(self) -> Iterator[tuple[Variable, Count]]:
        scanning = {v for n in self._scanned & self.atoms.keys() for v in self.unbound(n)}
        for place, arguments in reversed(self.atoms.items()):
            relation = self._relation(place)
            if relation in self._arrays or self._shapes[relation].is_dense:
                for column, variable in enumerate(arguments):
                    if variable not in self.bound and not self._linked(variable) & scanning:
                        yield variable, Count(variable, relation, column)

    def _linked(self, variable: Variable) -> set[Variable]:
        """Return the variables that get their values from this one."""
        known = {*self.bound, variable}
        equations = [t for t in self.pending if isinstance(t, Comparison) and t.operator == "=="]
        while solved := {found[0] for e in equations if (found := solve(e.left, e.right, known))}:
            known |= solved
        return known - self.bound.keys()

    def _stride(self, variable: Variable) -> float:
        """Return how far from contiguous a loop over the variable would be. The worst go first."""
        linked, head = self._linked(variable), self.rule.consequent
        atoms = [(self._relation(place), arguments) for place, arguments in self.atoms.items()]
        total = 0.0 if linked & set(variables(head)) else _REDUCING
        for relation, arguments in [*atoms, (head.relation, head.arguments)]:
            if relation in self._arrays:
                axes: Sequence[int] = self._arrays[relation].axes
            elif relation in self._read_once:
                axes = range(len(arguments))
            else:
                continue
            steps = enumerate(reversed(axes))
            total += sum(far for far, column in steps if linked & {*variables(arguments[column])})
        return total
