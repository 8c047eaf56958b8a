"""The parts of a program."""

import json
from collections.abc import Callable, Iterator
from typing import NamedTuple

import attrs

from deduce.io.errors import InputError
from deduce.semirings.weights import Written

Value = int | str | frozenset[int] | tuple[int, ...]
"""An argument of an item: an integer, a string, a span (set of positions) or a tuple."""

LARGEST_INTEGER = 1 << 53
"""Integers stay within plus or minus this, so that sums of them cannot overflow 64 bits."""

ARITHMETIC = {"+": 1, "-": 1, "*": 2, "//": 2, "mod": 2}  # with their precedence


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
    """A value written in a rule."""

    value: Value


@attrs.frozen
class Call:
    """An arithmetic operator or a function, applied to terms."""

    function: str
    arguments: tuple["Term", ...]
    place: Place = attrs.field(default=Place(), eq=False)


Term = Variable | Constant | Call


@attrs.frozen
class Atom:
    """A pattern of items."""

    relation: str
    arguments: tuple[Term, ...] = ()
    place: Place = attrs.field(default=Place(), eq=False)


@attrs.frozen
class Comparison:
    """One of == != < <= > >=. An equation may bind a variable."""

    operator: str
    left: Term
    right: Term


@attrs.frozen
class Negation:
    """Holds when no fact matches the atom, or when the function returns false."""

    condition: Atom | Call


Condition = Atom | Call | Comparison | Negation


@attrs.frozen
class Rule:
    """consequent += antecedent * ... for condition, ...

    A number among the antecedents is an atom named by its own text, with one fact of that weight.
    """

    consequent: Atom
    antecedents: tuple[Atom, ...]
    conditions: tuple[Condition, ...] = ()

    def __str__(self) -> str:
        return show(self)


class Item(NamedTuple):
    """A relation with values for its arguments."""

    relation: str
    arguments: tuple[Value, ...] = ()

    def __str__(self) -> str:
        return show(Atom(self.relation, tuple(map(Constant, self.arguments))))


class Fact(NamedTuple):
    """An item that is given, with its written weight."""

    item: Item
    weight: Written = None
    place: Place = Place()


Part = Term | Condition | Rule


def children(part: Part) -> tuple[Part, ...]:
    """Return the parts directly inside a part, in written order."""
    match part:
        case Rule(consequent, antecedents, conditions):
            return (consequent, *antecedents, *conditions)
        case Atom(_, arguments) | Call(_, arguments):
            return arguments
        case Comparison(_, left, right):
            return left, right
        case Negation(condition):
            return (condition,)
    return ()


def walk(part: Part) -> Iterator[Part]:
    """Yield the part and everything inside it, in written order."""
    yield part
    for child in children(part):
        yield from walk(child)


def variables(*parts: Part) -> list[Variable]:
    """Return every occurrence of a variable, in written order."""
    return [inner for part in parts for inner in walk(part) if isinstance(inner, Variable)]


def is_wildcard(term: Term) -> bool:
    """Return whether the term was written `_`."""
    return isinstance(term, Variable) and term.name.startswith("_#")


def show_value(value: Value) -> str:
    """Return a value as the notation writes it."""
    if isinstance(value, frozenset):
        return "{" + ", ".join(map(str, sorted(value))) + "}"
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
        case Call(operator, (left, right)) if operator in ARITHMETIC:
            own = ARITHMETIC[operator]
            text = f"{show(left, constant, own)} {operator} {show(right, constant, own + 1)}"
            return f"({text})" if own < precedence else text
        case Atom(name, ()):
            return name
        case Atom(name, arguments) | Call(name, arguments):
            return f"{name}({listed(arguments)})"
        case Comparison(operator, left, right):
            return listed((left, right), f" {operator} ")
        case Negation(condition):
            return f"not {show(condition, constant)}"
        case Rule(consequent, antecedents, conditions):
            product = f" += {listed(antecedents, ' * ')}" if antecedents else ""
            restriction = f" for {listed(conditions)}" if conditions else ""
            return f"{show(consequent, constant)}{product}{restriction}."
    raise TypeError(part)
