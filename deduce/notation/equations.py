"""Arithmetic, and solving an equation for its one unknown."""

import operator
from collections.abc import Callable, Set

from deduce.notation.syntax import Call, Term, Variable, variables

OPERATIONS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "//": operator.floordiv,
    "mod": operator.mod,
}


def solve(left: Term, right: Term, bound: Set[Variable]) -> tuple[Variable, Term] | None:
    """Return the unknown of `left == right` and its value in terms of bound variables.

    Return None unless one unknown occurs, once, and under nothing but `+` and `-`.
    """

    def unknowns(term: Term) -> int:
        return sum(variable not in bound for variable in variables(term))

    if unknowns(left) + unknowns(right) != 1:
        return None
    if unknowns(right):
        left, right = right, left
    while isinstance(left, Call) and left.function in ("+", "-"):
        first, second = left.arguments
        if left.function == "+":
            left, known = (first, second) if unknowns(first) else (second, first)
            right = Call("-", (right, known))
        elif unknowns(first):
            left, right = first, Call("+", (right, second))
        else:
            left, right = second, Call("-", (first, right))
    return (left, right) if isinstance(left, Variable) else None
