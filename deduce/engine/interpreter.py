"""The reference interpreter: slow, plain, and the definition of what a program means."""

import contextlib
import operator
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from deduce.notation.checks import is_real, kind_of, unbound
from deduce.notation.equations import OPERATIONS, is_known, pattern_of, range_of, solve
from deduce.notation.functions import Kind
from deduce.notation.program import Program
from deduce.notation.syntax import (
    Atom,
    Call,
    Comparison,
    Compound,
    Condition,
    Constant,
    Item,
    List,
    Negation,
    Real,
    Rule,
    Term,
    Value,
    Variable,
    Weight,
    built,
    parts_of,
    variables,
    written_name,
)

Binding = dict[Variable, Value]
Chart = Mapping[str, Iterable[Item]]


class Grounding(NamedTuple):
    """One way to bind the variables of the program's rule with this number."""

    consequent: Item
    rule: int
    antecedents: tuple[Item, ...]


class Undefined(Exception):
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
    "append": lambda first, second: List(first + second),
    "list_before": lambda members, cut: List(members[: max(cut, 0)]),
    "list_after": lambda members, cut: List(members[max(cut, 0) :]),
    "len": len,
}
_REAL: dict[str, Callable[..., Any]] = {
    **OPERATIONS,
    **_BUILT_IN,
    "/": operator.truediv,
    "**": pow,
    "exp": np.exp,
    "log": np.log,
}


def interpret(
    program: Program, facts: Iterable[Item] = (), demanded: Collection[Value] = ()
) -> list[Grounding]:
    """Return every edge: apply all rules to all items until nothing new comes (thesis 2.1.2).

    A group of relations is complete before a later one asks for its items. A variable that only
    the demand binds takes each of the `demanded` values.
    """
    items = dict.fromkeys([*(fact.item for fact in program.facts), *facts])
    edges: list[Grounding] = []
    for group in program.groups:
        while True:
            chart: dict[str, list[Item]] = {name: [] for name in program.arities}
            for item in items:
                chart[program.relation(item.relation, len(item.arguments))].append(item)
            own = [
                Grounding(consequent, rule.number, antecedents)
                for rule in program.rules
                if rule.head in group
                for consequent, antecedents in _apply(rule, chart, program, demanded)
            ]
            if all(edge.consequent in items for edge in own):
                break
            items |= dict.fromkeys(edge.consequent for edge in own)
        edges += own
    return edges


def _apply(
    rule: Rule, chart: Chart, program: Program, demanded: Collection[Value]
) -> Iterator[tuple[Item, tuple[Item, ...]]]:
    """A derived condition holds once, so the variables that only it has tell no edges apart."""
    atoms, everywhere, seen = list(rule.atoms.values()), variables(rule), set()
    derived = [
        a for n, a in rule.atoms.items() if not rule.weighs(n) and a.relation in program.derived
    ]
    own = {v for a in derived for v in variables(a) if everywhere.count(v) == variables(a).count(v)}
    free = unbound(rule)
    for items in _choose(atoms, chart, {}):
        equations = [
            Comparison("==", term, Constant(value))
            for atom, item in zip(atoms, items, strict=True)
            for term, value in zip(atom.arguments, item.arguments, strict=True)
        ]
        tests, matched = [*equations, *rule.tests], dict(zip(rule.atoms, items, strict=True))
        for binding in bindings(tests, {}, program, free, demanded):
            with contextlib.suppress(Undefined):
                key = frozenset((v, value) for v, value in binding.items() if v not in own)
                if key not in seen and all(holds(test, binding, chart, program) for test in tests):
                    values = tuple(value_of(t, binding, program) for t in rule.consequent.arguments)
                    tails = tuple(
                        Item(f"{_weight(factor.term, binding, program):.15g}")
                        if isinstance(factor, Weight)
                        else matched[place]
                        for place, factor in enumerate(rule.antecedents)
                    )
                    seen.add(key)
                    yield Item(written_name(rule.head), values), tails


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


def bindings(
    tests: Sequence[Condition],
    known: Binding,
    program: Program,
    open_variables: list[Variable],
    demanded: Collection[Value],
) -> Iterator[Binding]:
    """Yield the bindings that the equations and ranges leave. The tests are still to be made."""
    binding, comparisons = dict(known), [test for test in tests if isinstance(test, Comparison)]
    equations = [(test.left, test.right) for test in comparisons if test.operator == "=="]
    try:
        size = -1
        while size < (size := len(binding)):
            for left, right in equations:
                unify(left, right, binding, program)
        for variable in (v for v in variables(*comparisons) if v not in binding):
            if ends := range_of(variable, comparisons, binding.keys()):
                least, greatest = (
                    _expect(Kind.INTEGER, value_of(t, binding, program)) for t in ends
                )
                choices: Iterable[Value] = range(least, greatest + 1)
                break
        else:
            if not (left_open := [v for v in open_variables if v not in binding]):
                yield binding
                return
            variable, choices = left_open[0], demanded
    except Undefined:
        return
    for value in choices:
        yield from bindings(tests, binding | {variable: value}, program, open_variables, demanded)


def unify(left: Term, right: Term, binding: Binding, program: Program) -> None:
    """Add to a binding what an equation says of its unknowns. It is still to be tested."""
    if solution := solve(left, right, binding.keys()):
        binding[solution[0]] = value_of(solution[1], binding, program)
    elif nested := pattern_of(left, right, binding.keys()):
        functor, parts = parts_of(value_of(nested[1], binding, program)) or (None, ())
        if (functor, len(parts)) != (nested[0].functor, len(nested[0].arguments)):
            raise Undefined
        for pattern, part in zip(nested[0].arguments, parts, strict=True):
            unify(pattern, Constant(part), binding, program)


def holds(condition: Condition, binding: Binding, chart: Chart, program: Program) -> bool:
    """Return whether a condition holds, once its variables have values."""
    match condition:
        case Comparison(name, left, right):
            sides = value_of(left, binding, program), value_of(right, binding, program)
            if name in _ORDERS:
                return _ORDERS[name](*(_expect(Kind.INTEGER, side) for side in sides))
            return (sides[0] == sides[1]) == (name == "==")
        case Negation(inner):
            return not holds(inner, binding, chart, program)
        case Atom(relation, terms):
            return any(_matches(terms, item, binding, program) for item in chart[relation])
    return value_of(condition, binding, program) != 0


def _matches(terms: Sequence[Term], item: Item, binding: Binding, program: Program) -> bool:
    """Return whether an item fits terms in which only wildcards have no value."""
    own, pairs = dict(binding), list(zip(terms, item.arguments, strict=True))
    for term in filter(lambda term: is_known(term, binding.keys()), terms):
        value_of(term, binding, program)  # if that is undefined, so is the negation
    try:
        for term, value in pairs:
            unify(term, Constant(value), own, program)
        return all(value_of(term, own, program) == value for term, value in pairs)
    except Undefined:
        return False


def _weight(term: Term, binding: Binding, program: Program) -> float:
    if isinstance(term, Real):
        return float(term.value)
    own = program.functions.get(term.function) if isinstance(term, Call) else None
    if isinstance(term, Call) and own and own.code:
        values = (value_of(inner, binding, program) for inner in term.arguments)
        return float(
            own.code(*map(_as_parameter, map(_expect, own.kinds(len(term.arguments)), values)))
        )
    if not isinstance(term, Call) or not is_real(term):
        return float(_expect(Kind.INTEGER, value_of(term, binding, program)))
    numbers = [np.float64(_weight(inner, binding, program)) for inner in term.arguments]
    if term.function == "/" and not numbers[1]:
        raise Undefined
    with np.errstate(all="ignore"):
        return float(_REAL[term.function](*numbers))


def value_of(term: Term, binding: Binding, program: Program) -> Value:
    """Return the value of a term whose variables have theirs."""
    if isinstance(term, Compound):
        return built(
            term.functor, tuple(value_of(inner, binding, program) for inner in term.arguments)
        )
    if not isinstance(term, Call):
        return binding[term] if isinstance(term, Variable) else term.value
    name, values = term.function, [value_of(inner, binding, program) for inner in term.arguments]
    if name in OPERATIONS:
        try:
            return OPERATIONS[name](*(_expect(Kind.INTEGER, value) for value in values))
        except ZeroDivisionError:
            raise Undefined from None
    function = program.functions[name]
    arguments = list(map(_expect, function.kinds(len(values)), values))
    if function.code:
        return _as_result(function.result, function.code(*map(_as_parameter, arguments)))
    if any(isinstance(argument, Item) for argument in arguments):  # a term that is no list
        raise Undefined
    result = _BUILT_IN[name](*arguments)
    return int(result) if function.result is Kind.INTEGER else result


def _expect(kind: Kind, value: Value) -> Any:
    if kind_of(Constant(value), {}) is not kind:
        raise Undefined
    return value


def _as_parameter(value: Value) -> Any:
    if isinstance(value, frozenset | tuple):
        return np.array(value if isinstance(value, tuple) else boundaries(value), np.int64)
    return value


def _as_result(kind: Kind, result: Any) -> Value:
    if kind is Kind.INTEGER:
        return int(result)
    parts = tuple(map(int, result))
    return parts if kind is Kind.TUPLE else frozenset().union(*map(range, parts[::2], parts[1::2]))
