"""Which columns and variables range over the same values, such as labels or positions."""

import itertools
from collections import defaultdict
from collections.abc import Hashable

import attrs

from deduce.notation.program import Program
from deduce.notation.syntax import Atom, Call, Comparison, Constant, Term, Value, Variable, walk

Column = tuple[str, int]


@attrs.define(eq=False)
class Domain:
    """A class of columns and variables that rules equate, compare, or add integers to."""

    columns: list[Column] = attrs.Factory(list)
    variables: list[Variable] = attrs.Factory(list)
    constants: list[Value] = attrs.Factory(list)
    is_counted: bool = False  # rules add to it or order it, as with positions
    is_computed: bool = False  # it takes results of functions, so facts do not bound it


@attrs.frozen
class Domains:
    """The domain of each column, and of each variable by the number of its rule."""

    of_column: dict[Column, Domain]
    of_variable: dict[tuple[int, Variable], Domain]

    @classmethod
    def infer(cls, program: Program) -> "Domains":
        """Return a program's domains."""
        domains: dict[Hashable, Domain] = defaultdict(Domain)

        def join(key: Hashable, rule: int, term: Term) -> None:
            kept = domains[key]
            match term:
                case Constant(value):
                    kept.constants.append(value)
                case Variable():
                    if (other := domains[rule, term]) is not kept:
                        kept.constants += other.constants
                        kept.is_counted |= other.is_counted
                        kept.is_computed |= other.is_computed
                        domains.update({k: kept for k, old in domains.items() if old is other})
                case Call("+" | "-" | "min" | "max", operands):
                    kept.is_counted = True
                    for operand in operands:
                        join(key, rule, operand)
                case Call():
                    kept.is_computed = True

        comparisons = itertools.count()
        for number, rule in enumerate(program.rules):
            for part in walk(rule):
                if isinstance(part, Atom):
                    for column, term in enumerate(part.arguments):
                        join((part.relation, column), number, term)
                elif isinstance(part, Comparison):
                    key = next(comparisons)
                    join(key, number, part.left)
                    join(key, number, part.right)
                    domains[key].is_counted |= part.operator not in ("==", "!=")
        columns = [(name, n) for name, arity in program.arities.items() for n in range(arity)]
        uses = dict.fromkeys(
            (number, part)
            for number, rule in enumerate(program.rules)
            for part in walk(rule)
            if isinstance(part, Variable)
        )
        for place in columns:
            domains[place].columns.append(place)
        for use in uses:
            domains[use].variables.append(use[1])
        return cls(
            {place: domains[place] for place in columns}, {use: domains[use] for use in uses}
        )
