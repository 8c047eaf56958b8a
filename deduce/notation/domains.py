"""Which columns and variables range over the same values, such as labels or positions."""

from collections import defaultdict
from collections.abc import Hashable

import attrs

from deduce.notation.equations import bindable
from deduce.notation.functions import Kind
from deduce.notation.program import Program
from deduce.notation.syntax import (
    Atom,
    Call,
    Comparison,
    Compound,
    Constant,
    Term,
    Variable,
    variables,
    walk,
)

Column = tuple[str, int]

_STORED = "stored"  # the key of the domain whose values go into nested terms or users' functions


@attrs.define(eq=False)
class Domain:
    """A class of columns and variables that rules equate, compare, or add integers to.

    Each domain numbers its strings apart, so that they lie close together. Only those of domain 0
    can be parts of nested terms, or be read by functions.
    """

    number: int = 0
    columns: list[Column] = attrs.Factory(list)
    variables: list[Variable] = attrs.Factory(list)
    constants: list[Constant] = attrs.Factory(list)  # those that may become arguments
    is_ordered: bool = False  # rules compare or add its values, as with positions
    is_counted: bool = False  # rules add to it, so it has values that no fact has
    is_computed: bool = False  # it takes results of functions

    @property
    def is_closed(self) -> bool:
        """Whether all its values stand in the facts or in the rules."""
        return not (self.is_counted or self.is_computed)


@attrs.frozen
class Domains:
    """The domain of each column, and by the number of its rule of each variable and comparison."""

    of_column: dict[Column, Domain]
    of_part: dict[tuple[int, Variable | Comparison], Domain]

    @classmethod
    def infer(cls, program: Program) -> "Domains":
        """Return a program's domains."""
        domains: dict[Hashable, Domain] = defaultdict(Domain)

        def merge(key: Hashable, other_key: Hashable) -> None:
            if (other := domains[other_key]) is not (kept := domains[key]):
                kept.constants += other.constants
                kept.is_ordered |= other.is_ordered
                kept.is_counted |= other.is_counted
                kept.is_computed |= other.is_computed
                domains.update({k: kept for k, old in domains.items() if old is other})

        def join(key: Hashable, rule: int, term: Term) -> None:
            match term:
                case Variable():
                    merge(key, (rule, term))
                case Constant():
                    domains[key].constants.append(term)
                case Call("+" | "-" | "min" | "max", operands):
                    domains[key].is_ordered = domains[key].is_counted = True
                    for operand in operands:
                        join(key, rule, operand)
                case Call() | Compound():
                    domains[key].is_computed = True

        parts: list[tuple[int, Variable | Comparison]] = []
        for number, rule in enumerate(program.rules):
            parts += [(number, variable) for variable in variables(rule)]
            equations = [t for t in rule.tests if isinstance(t, Comparison) and t.operator == "=="]
            matched = bindable((t for a in rule.atoms.values() for t in a.arguments), equations)
            for variable in bindable(matched, rule.tests) - matched:  # it runs through a range
                domains[number, variable].is_counted = True
            for part in walk(rule):
                match part:
                    case Atom(name, arguments):
                        for column, term in enumerate(arguments):
                            join((name, column), number, term)
                    case Comparison(operator, left, right):
                        parts.append(key := (number, part))
                        for side in left, right:
                            if operator == "==" or not isinstance(side, Constant):
                                join(key, number, side)
                        domains[key].is_ordered |= operator not in ("==", "!=")
                    case Compound(_, arguments):
                        for term in arguments:
                            join(_STORED, number, term)
                    case Call(name, arguments) if name in program.functions:
                        kinds = program.functions[name].kinds(len(arguments))
                        for term, kind in zip(arguments, kinds, strict=True):
                            if kind is Kind.STRING:
                                join(_STORED, number, term)
        columns = [(name, n) for name, arity in program.arities.items() for n in range(arity)]
        for column_key in columns:
            domains[column_key].columns.append(column_key)
        for number, part in dict.fromkeys(parts):
            domains[number, part].variables += [part] if isinstance(part, Variable) else []
        for number, domain in enumerate(dict.fromkeys([domains[_STORED], *domains.values()])):
            domain.number = number
        return cls({key: domains[key] for key in columns}, {key: domains[key] for key in parts})
