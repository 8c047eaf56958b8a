"""How variables get their values: from equations, from patterns, and from bounds on both sides."""

import operator
from collections.abc import Callable, Iterable, Set

from deduce.notation.syntax import (
    Call,
    Comparison,
    Compound,
    Constant,
    Part,
    Term,
    Variable,
    substituted,
    variables,
)

OPERATIONS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "//": operator.floordiv,
    "mod": operator.mod,
}

_KNOWN = Constant(0)


def is_known(part: Part, bound: Set[Variable]) -> bool:
    """Return whether all variables of a part are bound."""
    return all(variable in bound for variable in variables(part))


def solve(left: Term, right: Term, bound: Set[Variable]) -> tuple[Variable, Term] | None:
    """Return the unknown of `left == right` and its value in terms of bound variables.

    Return None unless one unknown occurs, once, and under nothing but `+` and `-`.
    """
    unknowns = [variable for variable in variables(left, right) if variable not in bound]
    found = _isolate(unknowns[0], left, right) if len(unknowns) == 1 else None
    return found and (unknowns[0], found[0])


def pattern_of(left: Term, right: Term, bound: Set[Variable]) -> tuple[Compound, Term] | None:
    """Return the side of an equation that is a nested term with unknowns, and the known other."""
    for pattern, known in (left, right), (right, left):
        if isinstance(pattern, Compound) and is_known(known, bound):
            return None if is_known(pattern, bound) else (pattern, known)
    return None


def range_of(
    variable: Variable, conditions: Iterable[Part], bound: Set[Variable]
) -> tuple[Term, Term] | None:
    """Return the least and the greatest value that comparisons leave an integer, if they do.

    A bound may lead through other unknowns, as the upper one of I does in `I <= J, J <= N`.
    """
    orders = [c for c in conditions if isinstance(c, Comparison) and c.operator[0] in "<>"]
    least, greatest = (_limit(variable, is_upper, orders, bound) for is_upper in (False, True))
    return (least, greatest) if least and greatest else None


def bindable(
    matched: Iterable[Term], conditions: Iterable[Part], given: Iterable[Variable] = ()
) -> set[Variable]:
    """Return the variables that get values once these terms have matched the items' arguments."""
    comparisons = [part for part in conditions if isinstance(part, Comparison)]
    equations = [(term, _KNOWN) for term in matched]
    sides: list[tuple[Term, Term]] = [(c.left, c.right) for c in comparisons if c.operator == "=="]
    sides, bound, size = [*equations, *sides], set(given), -1
    while size < (size := len(bound) + len(sides)):
        for left, right in list(sides):
            if found := solve(left, right, bound):
                bound.add(found[0])
            elif nested := pattern_of(left, right, bound):
                sides += [(t, _KNOWN) for t in nested[0].arguments if (t, _KNOWN) not in sides]
        bound |= {v for v in variables(*comparisons) if range_of(v, comparisons, bound)}
    return bound


def _isolate(unknown: Variable, left: Term, right: Term) -> tuple[Term, bool] | None:
    """Return what the unknown is if the sides are equal, and whether it raises `left - right`."""
    if variables(left, right).count(unknown) != 1:
        return None
    rises = unknown in variables(left)
    if not rises:
        left, right = right, left
    while isinstance(left, Call) and left.function in ("+", "-"):
        first, second = left.arguments
        is_first = unknown in variables(first)
        if left.function == "+":
            left, known = (first, second) if is_first else (second, first)
            right = Call("-", (right, known))
        elif is_first:
            left, right = first, Call("+", (right, second))
        else:
            left, right, rises = second, Call("-", (first, right)), not rises
    return (right, rises) if left == unknown else None


def _limit(
    variable: Variable, is_upper: bool, orders: list[Comparison], bound: Set[Variable]
) -> Term | None:
    for order in orders:
        found = _isolate(variable, order.left, order.right)
        if not found or (found[1] == (order.operator[0] == "<")) != is_upper:
            continue
        limit: Term | None = found[0]
        for unknown in [v for v in variables(found[0]) if v not in bound]:
            rest = [other for other in orders if other is not order]
            effect = _isolate(unknown, found[0], _KNOWN)
            further = effect and _limit(unknown, is_upper == effect[1], rest, bound)
            limit = substituted(limit, {unknown: further}) if limit and further else None
        if limit:
            return limit  # a strict comparison is still tested, so its end may stay in
    return None
