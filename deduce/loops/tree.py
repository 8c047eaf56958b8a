"""The middle form.

A block is a sequence of statements, in which a loop or a test governs all that follows it. So a
join is a flat list of headers with an update at its end, and a pass only has to reorder a list.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs


@attrs.frozen(cache_hash=True)
class Name:
    """A local variable, or a member of the frame."""

    text: str


@attrs.frozen(cache_hash=True)
class Sum:
    """A constant plus multiples of integers."""

    terms: tuple[tuple["Expression", int], ...]
    constant: int

    def coefficient(self, name: Name) -> int:
        """Return how many times a name is added."""
        return dict(self.terms).get(name, 0)


@attrs.frozen(cache_hash=True)
class Load:
    """A member of a flat array."""

    array: Name
    index: "Expression"


@attrs.frozen(init=False)
class Form:
    """Any other expression: Python source, with `{}` for each part."""

    template: str
    parts: tuple["Expression", ...]

    def __init__(self, template: str, *parts: "Expression") -> None:
        self.__attrs_init__(template, parts)


Expression = Name | Sum | Load | Form | int | float


def linear(*terms: Expression | tuple[Expression, int]) -> Expression:
    """Return the sum of integers, each perhaps paired with its coefficient, in a normal form."""
    coefficients: dict[Expression, int] = {}
    constant = 0
    for term in terms:
        value, factor = term if isinstance(term, tuple) else (term, 1)
        whole = as_sum(value)
        constant += factor * whole.constant
        for part, own in whole.terms:
            coefficients[part] = coefficients.get(part, 0) + factor * own
    kept = tuple(pair for pair in coefficients.items() if pair[1])
    if not kept:
        return constant
    return (
        kept[0][0] if len(kept) == 1 and kept[0][1] == 1 and not constant else Sum(kept, constant)
    )


def as_sum(value: Expression) -> Sum:
    """Return an integer expression as a sum, if only of one term."""
    if isinstance(value, Sum):
        return value
    return Sum((), value) if isinstance(value, int) else Sum(((value, 1),), 0)


def minus(left: Expression, right: Expression) -> Expression:
    """Return a difference of integers."""
    return linear(left, (right, -1))


def scaled(value: Expression, factor: Expression) -> Expression:
    """Return a product of integers."""
    if isinstance(factor, int):
        return linear((value, factor))
    return linear((factor, value)) if isinstance(value, int) else Form("{} * {}", value, factor)


def key_of(members: Sequence[Expression]) -> Form:
    """Return a key as a tuple. One with no columns is `(0,)`."""
    members = members or [0]
    return Form(f"({', '.join(['{}'] * len(members))}{',' * (len(members) == 1)})", *members)


def names_in(*values: Any) -> Iterator[Name]:
    """Yield every name in expressions or statements."""
    for value in values:
        if isinstance(value, Name):
            yield value
        elif isinstance(value, tuple):
            yield from names_in(*value)
        elif attrs.has(type(value)):
            yield from names_in(*attrs.astuple(value, recurse=False))


@attrs.frozen
class Arithmetic:
    """How values are added and multiplied, as templates of a `Form`."""

    name: str
    zero: Expression
    one: Expression
    plus: str
    times: str
    running: str  # `plus` within a loop that only sums, where the order is free
    commutes: bool = True
    is_idempotent: bool = False
    is_cheap: bool = True  # working out a term costs less than a mispredicted branch

    def product(self, factors: Sequence[Expression]) -> Expression:
        """Return the product of factors, in their order."""
        result, *others = factors or [self.one]
        for factor in others:
            result = Form(self.times, result, factor)
        return result


@attrs.frozen
class For:
    """Go on for each integer from the greatest of `lows` to the least of `highs`, inclusive."""

    name: Name
    lows: tuple[Expression, ...]
    highs: tuple[Expression, ...]
    is_falling: bool = False
    is_ordered: bool = False  # a turn uses what earlier ones made


@attrs.frozen
class Walk:
    """Go on for each value of a sequence, for as long as a test holds."""

    name: Name
    first: Expression
    test: Expression
    following: Expression


@attrs.frozen
class Bound:
    """Go on if a sum of names is not negative. Passes may move it, or make it a loop's limit."""

    excess: Expression


@attrs.frozen
class If:
    """Go on if a test holds."""

    test: Expression
    is_shortcut: bool = False  # all that follows would add zero anyway
    is_filter: bool = False  # what follows could be worked out safely even where it fails
    is_erratic: bool = False  # the processor cannot guess it


@attrs.frozen
class Let:
    """Name a value. If it is that of an item or a fact, `source` is where that is kept."""

    name: Name
    value: Expression
    source: Load | None = None


@attrs.frozen
class Note:
    """A comment."""

    text: str


@attrs.frozen
class Accumulate:
    """Add a product to a value."""

    target: Load | Name
    factors: tuple[Expression, ...]
    arithmetic: Arithmetic


@attrs.frozen
class Set:
    """Overwrite a value. If it `clears`, a sum starts there."""

    target: Load | Name
    value: Expression
    clears: bool = False


@attrs.frozen
class Do:
    """A call, or a `return`."""

    action: Expression


@attrs.frozen(init=False)
class Block:
    """Statements whose loops and tests govern nothing outside."""

    body: tuple["Statement", ...]

    def __init__(self, *body: "Statement") -> None:
        self.__attrs_init__(body)


Header = For | Walk | Bound | If | Let | Note
Statement = Header | Accumulate | Set | Do | Block
Body = list[Statement]


def within(value: Expression, least: Expression, greatest: Expression) -> Body:
    """Return the tests that an integer lies between two others."""
    return [Bound(minus(value, least)), Bound(minus(greatest, value))]


def each_block(block: Block, change: Callable[[Body], Body]) -> Block:
    """Return the block with a pass applied to every sequence of statements, innermost first."""
    body = [each_block(s, change) if isinstance(s, Block) else s for s in block.body]
    return Block(*change(body))


def bound_by(statement: Statement) -> Name | None:
    """Return the name that a header gives a value."""
    return statement.name if isinstance(statement, For | Walk | Let) else None
