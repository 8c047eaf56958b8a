"""The reference interpreter: slow, plain, and the definition of what a program means."""

import itertools
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from deduce.notation.equations import OPERATIONS, solve
from deduce.notation.functions import Kind
from deduce.notation.program import Program, kind_of
from deduce.notation.syntax import (
    Atom,
    Call,
    Comparison,
    Condition,
    Constant,
    Item,
    Negation,
    Rule,
    Term,
    Value,
    Variable,
    is_wildcard,
)

Binding = dict[Variable, Value]
Chart = Mapping[str, Iterable[Item]]


class Edge(NamedTuple):
    """One way to bind the variables of the program's rule with this number."""

    consequent: Item
    rule: int
    antecedents: tuple[Item, ...]


class _Undefined(Exception):
    """A value of the wrong kind, or a division by zero: the binding does not match."""


def boundaries(span: Iterable[int]) -> list[int]:
    """Return where the blocks of a set of positions start and end, in order."""
    return sorted(set(span) ^ {position + 1 for position in span})


_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_BUILT_IN: dict[str, Callable[..., Any]] = {
    "span": lambda start, end: frozenset(range(start, end)),
    "union": frozenset.union,
    "disjoint": frozenset.isdisjoint,
    "blocks": lambda span: len(boundaries(span)) // 2,
    "size": len,
    "boundary": lambda span, k: dict(enumerate(boundaries(span))).get(k, -1),
    "min": min,
    "max": max,
    "abs": abs,
}


def interpret(program: Program, facts: Iterable[Item] = ()) -> list[Edge]:
    """Return every edge: apply all rules to all items until nothing new comes (thesis 2.1.2)."""
    items = dict.fromkeys([*(fact.item for fact in program.facts), *facts])
    while True:
        chart = {name: [i for i in items if i.relation == name] for name in program.arities}
        edges = [
            Edge(consequent, number, antecedents)
            for number, rule in enumerate(program.rules)
            for consequent, antecedents in _apply(rule, chart, program)
        ]
        if all(edge.consequent in items for edge in edges):
            return edges
        items |= dict.fromkeys(edge.consequent for edge in edges)


def _apply(rule: Rule, chart: Chart, program: Program) -> Iterator[tuple[Item, tuple[Item, ...]]]:
    atoms = [*rule.antecedents, *(c for c in rule.conditions if isinstance(c, Atom))]
    tests = [condition for condition in rule.conditions if not isinstance(condition, Atom)]
    for items in _choose(atoms, chart, {}):
        equations = [
            Comparison("==", term, Constant(value))
            for atom, item in zip(atoms, items, strict=True)
            for term, value in zip(atom.arguments, item.arguments, strict=True)
        ]
        try:
            binding = _bind([*equations, *tests], program)
            if all(_holds(test, binding, chart, program) for test in [*equations, *tests]):
                values = [_value(term, binding, program) for term in rule.consequent.arguments]
                yield Item(rule.consequent.relation, tuple(values)), items[: len(rule.antecedents)]
        except _Undefined:
            continue


def _choose(atoms: list[Atom], chart: Chart, seen: Binding) -> Iterator[tuple[Item, ...]]:
    """Yield an item for each atom, in every way in which the plain variables agree."""
    if not atoms:
        yield ()
        return
    for item in chart[atoms[0].relation]:
        now = dict(seen)
        pairs = zip(atoms[0].arguments, item.arguments, strict=True)
        if all(now.setdefault(t, value) == value for t, value in pairs if isinstance(t, Variable)):
            yield from ((item, *rest) for rest in _choose(atoms[1:], chart, now))


def _bind(conditions: list[Condition], program: Program) -> Binding:
    binding: Binding = {}
    equations = [c for c in conditions if isinstance(c, Comparison) and c.operator == "=="]
    for _, equation in itertools.product(equations, equations):
        if solution := solve(equation.left, equation.right, binding.keys()):
            binding[solution[0]] = _value(solution[1], binding, program)
    return binding


def _holds(condition: Condition, binding: Binding, chart: Chart, program: Program) -> bool:
    match condition:
        case Comparison(name, left, right):
            sides = _value(left, binding, program), _value(right, binding, program)
            if name in _ORDERS:
                return _ORDERS[name](*(_expect(Kind.INTEGER, side) for side in sides))
            return (sides[0] == sides[1]) == (name == "==")
        case Negation(inner):
            return not _holds(inner, binding, chart, program)
        case Atom(relation, terms):
            key = {
                n: _value(t, binding, program) for n, t in enumerate(terms) if not is_wildcard(t)
            }
            return any(all(i.arguments[n] == key[n] for n in key) for i in chart[relation])
    return _value(condition, binding, program) != 0


def _value(term: Term, binding: Binding, program: Program) -> Value:
    if not isinstance(term, Call):
        return binding[term] if isinstance(term, Variable) else term.value
    name, values = term.function, [_value(inner, binding, program) for inner in term.arguments]
    if name in OPERATIONS:
        try:
            return OPERATIONS[name](*(_expect(Kind.INTEGER, value) for value in values))
        except ZeroDivisionError:
            raise _Undefined from None
    function = program.functions[name]
    arguments = list(map(_expect, function.kinds(len(values)), values))
    if function.code:
        return int(function.code(*map(_as_parameter, arguments)))
    result = _BUILT_IN[name](*arguments)
    return result if function.result is Kind.SPAN else int(result)


def _expect(kind: Kind, value: Value) -> Any:
    if kind_of(Constant(value), {}) is not kind:
        raise _Undefined
    return value


def _as_parameter(value: Value) -> Any:
    if isinstance(value, frozenset | tuple):
        return np.array(value if isinstance(value, tuple) else boundaries(value), np.int64)
    return value
