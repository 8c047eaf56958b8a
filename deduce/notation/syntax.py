"""The parts of a program."""

import decimal
import functools
import json
import numbers
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

import attrs

from deduce.io.errors import InputError
from deduce.semirings.weights import Written

Value = Any
"""An argument of an item: an int, a str, a span (frozenset), a tuple, a `List` or an `Item`."""

LARGEST_INTEGER = 1 << 53
"""Integers stay within plus or minus this, so that sums of them cannot overflow 64 bits."""

ARITHMETIC = {"+": 1, "-": 1, "*": 2, "//": 2, "mod": 2}  # with their precedence
REAL_ARITHMETIC = {"+": 1, "-": 1, "*": 2, "/": 2, "**": 3}
CONS, NIL = "[|]", "[]"
"""The functors of a list's first member with its rest, and of the empty list."""


@attrs.frozen
class Place:
    """Where something stands in a program's text."""

    path: str | None = None
    line: int | None = None
    column: int | None = None

    def error(self, cause: str) -> InputError:
        """Return an error that points here."""
        return InputError(cause, self.path, self.line, self.column)


@attrs.frozen
class Variable:
    """A variable. Each wildcard is one of its own, with a name that starts with `_#`."""

    name: str
    place: Place = attrs.field(default=Place(), eq=False)


@attrs.frozen
class Constant:
    """A value written in a rule. Unless it is an integer, the compiler gives it a `code`."""

    value: Value
    code: int | None = None

    @property
    def number(self) -> int:
        """The integer that stands for the value in compiled code."""
        return self.value if self.code is None else self.code


@attrs.frozen
class Real:
    """A number with a point or an exponent, which only a weight may hold."""

    value: decimal.Decimal
    place: Place = attrs.field(default=Place(), eq=False)


@attrs.frozen
class Call:
    """An arithmetic operator or a function, applied to terms."""

    function: str
    arguments: tuple["Term", ...]
    place: Place = attrs.field(default=Place(), eq=False)


@attrs.frozen
class Compound:
    """A nested term or a list, which a consequent builds and an antecedent takes apart."""

    functor: str
    arguments: tuple["Term", ...] = ()
    place: Place = attrs.field(default=Place(), eq=False)
    code: int | None = None  # of the functor, as for a constant


Term = Variable | Constant | Real | Call | Compound


@attrs.frozen
class Atom:
    """A pattern of items. Where one name has several arities, a relation is `name/arity`."""

    relation: str
    arguments: tuple[Term, ...] = ()
    place: Place = attrs.field(default=Place(), eq=False)


@attrs.frozen
class Weight:
    """A factor that is computed from a rule's variables. It means what that number would."""

    term: Term
    place: Place = attrs.field(default=Place(), eq=False)


@attrs.frozen
class Comparison:
    """One of == != < <= > >=. An equation may bind a variable, and so may a pair of bounds."""

    operator: str
    left: Term
    right: Term


@attrs.frozen
class Negation:
    """Holds when no item matches the atom, or when the function returns false."""

    condition: Atom | Call


Condition = Atom | Call | Comparison | Negation


@attrs.frozen(cache_hash=True)
class Rule:
    """consequent += antecedent * ... for condition, ...

    A number among the antecedents is an atom named by its own text, with one fact of that weight.
    `number` is the place among the written rules of the one that this is, or was made from.
    """

    consequent: Atom
    antecedents: tuple[Atom | Weight, ...]
    conditions: tuple[Condition, ...] = ()
    number: int = -1

    def __str__(self) -> str:
        return show(self)

    @property
    def head(self) -> str:
        """The relation that the rule derives."""
        return self.consequent.relation

    @functools.cached_property
    def atoms(self) -> dict[int, Atom]:
        """What the rule must match, by its place among the antecedents and then the conditions."""
        parts = enumerate((*self.antecedents, *self.conditions))
        return {place: part for place, part in parts if isinstance(part, Atom)}

    @functools.cached_property
    def tests(self) -> tuple[Call | Comparison | Negation, ...]:
        """The conditions that match no item."""
        return tuple(part for part in self.conditions if not isinstance(part, Atom))

    @functools.cached_property
    def negated(self) -> tuple[Atom, ...]:
        """The atoms after `not`."""
        inner = (part.condition for part in self.conditions if isinstance(part, Negation))
        return tuple(part for part in inner if isinstance(part, Atom))

    @functools.cached_property
    def plain_tests(self) -> tuple[Call | Comparison | Negation, ...]:
        """The tests that read no relation."""
        return tuple(t for t in self.tests if getattr(t, "condition", None) not in self.negated)

    def weighs(self, place: int) -> bool:
        """Return whether the atom at a place of `atoms` is an antecedent, not a condition."""
        return place < len(self.antecedents)


class List(list):
    """A list as an argument of an item. Unlike Python's, it can be part of a key."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self))


class Item(NamedTuple):
    """A relation with values for its arguments. As an argument itself, it is a nested term."""

    relation: str
    arguments: tuple[Value, ...] = ()

    def __str__(self) -> str:
        return show(Atom(self.relation, tuple(map(Constant, self.arguments))))


class Fact(NamedTuple):
    """An item that is given, with its written weight."""

    item: Item
    weight: Written = None
    place: Place = Place()


Part = Term | Condition | Weight | Rule
P = TypeVar("P", bound=Part)


def written_name(relation: str) -> str:
    """Return a relation's name without the arity that tells it from a namesake."""
    return relation.partition("/")[0]


def needed_by(test: Condition) -> list[Variable]:
    """Return the variables that a test waits for. A negation's wildcards need no value."""
    return [v for v in variables(test) if not (isinstance(test, Negation) and is_wildcard(v))]


def auxiliary(relation: str, role: object) -> str:
    """Return the name of a relation that the compiler adds. No written name has a '#'."""
    return f"{relation.replace('/', '#')}#{role}"


def is_auxiliary(relation: str) -> bool:
    """Return whether the compiler added the relation."""
    return "#" in relation


def general(relation: str, arity: int) -> Atom:
    """Return the atom that matches every item of a relation."""
    return Atom(relation, tuple(Variable(f"V{column}") for column in range(arity)))


def children(part: Part) -> tuple[Part, ...]:
    """Return the parts directly inside a part, in written order."""
    match part:
        case Atom(_, arguments) | Call(_, arguments) | Compound(_, arguments):
            return arguments
        case Rule(consequent, antecedents, conditions):
            return (consequent, *antecedents, *conditions)
        case Comparison(_, left, right):
            return left, right
        case Negation(inner) | Weight(inner):
            return (inner,)
    return ()


def walk(part: Part) -> Iterator[Part]:
    """Yield the part and everything inside it, in written order."""
    yield part
    for child in children(part):
        yield from walk(child)


def rewritten(part: P, change: Callable[[Any], Any]) -> P:
    """Return the part with `change` applied to everything in it, from the inside out."""
    inner: list[Any] = [rewritten(child, change) for child in children(part)]
    match part:
        case Atom() | Call() | Compound():
            return change(attrs.evolve(part, arguments=tuple(inner)))
        case Rule(_, antecedents, _, number):
            split = 1 + len(antecedents)
            return change(Rule(inner[0], tuple(inner[1:split]), tuple(inner[split:]), number))
        case Comparison(operator):
            return change(Comparison(operator, *inner))
        case Negation():
            return change(Negation(*inner))
        case Weight(_, place):
            return change(Weight(inner[0], place))
    return change(part)


def substituted(part: P, values: Mapping[Any, Any]) -> P:
    """Return the part with other parts in the places of these."""
    return rewritten(part, lambda inner: values.get(inner, inner))


def variables(*parts: Part) -> list[Variable]:
    """Return every occurrence of a variable, in written order."""
    found: list[Variable] = []
    for part in parts:
        found += [part] if isinstance(part, Variable) else variables(*children(part))
    return found


def canonical(rule: Rule) -> Rule:
    """Return the rule with variables named by their order, so that equal rules look alike."""
    order = dict.fromkeys(variables(rule))
    return substituted(rule, {variable: Variable(f"V{n}") for n, variable in enumerate(order)})


def is_wildcard(term: Term) -> bool:
    """Return whether the term was written `_`."""
    return isinstance(term, Variable) and term.name.startswith("_#")


def built(functor: str, members: tuple[Value, ...]) -> Value:
    """Return the nested term, or the list, that has these parts."""
    if functor == NIL or (functor == CONS and isinstance(members[1], list)):
        return List([members[0], *members[1]] if members else [])
    return Item(functor, members)


def as_value(given: Any) -> Value:
    """Return an argument from Python as an item has it, so that it can be part of a key."""
    if isinstance(given, Item):
        return Item(given.relation, tuple(map(as_value, given.arguments)))
    if isinstance(given, set | range):
        return frozenset(given)
    if isinstance(given, numbers.Integral):
        return int(given)
    return List(map(as_value, given)) if isinstance(given, list) else given


def parts_of(value: Value) -> tuple[str, tuple[Value, ...]] | None:
    """Return what `built` makes a value from, or None if it is neither a term nor a list."""
    if isinstance(value, list):
        return (CONS, (value[0], List(value[1:]))) if value else (NIL, ())
    return value if isinstance(value, Item) else None


def show_value(value: Value) -> str:
    """Return a value as the notation writes it."""
    if isinstance(value, frozenset):
        return "{" + ", ".join(map(str, sorted(value))) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(show_value, value))}]"
    if isinstance(value, Item):
        return show(Compound(value.relation, tuple(map(Constant, value.arguments))))
    return json.dumps(value, ensure_ascii=False)


def show(part: Part, constant: Callable[[Value], str] = show_value, precedence: int = 0) -> str:
    """Return a part as the notation writes it."""

    def listed(parts: tuple[Part, ...], separator: str = ", ") -> str:
        return separator.join(show(inner, constant) for inner in parts)

    match part:
        case Variable(name):
            return "_" if is_wildcard(part) else name
        case Constant(value):
            return constant(value)
        case Real(value):
            return str(value)
        case Call(operator, (left, right)) if own := (ARITHMETIC | REAL_ARITHMETIC).get(operator):
            first = show(left, constant, own + (operator == "**"))
            text = f"{first} {operator} {show(right, constant, own + 1)}"
            return f"({text})" if own < precedence else text
        case Compound("[|]", (first, rest)):
            members = [first]
            while isinstance(rest, Compound) and rest.functor == CONS:
                members, rest = [*members, rest.arguments[0]], rest.arguments[1]
            is_closed = rest == Compound(NIL) or (isinstance(rest, Constant) and rest.value == [])
            return f"[{listed(tuple(members))}{'' if is_closed else f' | {show(rest, constant)}'}]"
        case Atom(name, ()) | Compound(name, ()):
            return written_name(name)
        case Atom(name, arguments) | Call(name, arguments) | Compound(name, arguments):
            return f"{written_name(name)}({listed(arguments)})"
        case Weight(term):
            return show(term, constant, REAL_ARITHMETIC["**"])
        case Comparison(operator, left, right):
            return listed((left, right), f" {operator} ")
        case Negation(condition):
            return f"not {show(condition, constant)}"
        case Rule(consequent, antecedents, conditions):
            product = f" += {listed(antecedents, ' * ')}" if antecedents else ""
            restriction = f" for {listed(conditions)}" if conditions else ""
            return f"{show(consequent, constant)}{product}{restriction}."
    raise TypeError(part)
