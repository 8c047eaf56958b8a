"""Reads `append` as a pattern, which matches each way to cut a list in two.

    item(append(A, [B])) += item(append(A, G)) * rule(B, G).

means

    item(append(A, [B])) += item(List1) * rule(B, G) for 0 <= Cut1, Cut1 <= len(List1),
                            A == list_before(List1, Cut1), G == list_after(List1, Cut1).
"""

import itertools
from collections.abc import Set
from typing import Any

import attrs

from deduce.notation.checks import unbound
from deduce.notation.syntax import (
    Atom,
    Call,
    Comparison,
    Constant,
    Rule,
    Variable,
    rewritten,
    variables,
)


def with_splits(rule: Rule, derived: Set[str]) -> Rule:
    """Return the rule in which each `append` that must give a variable its value does so.

    A condition on a derived relation holds just once, and so cannot be cut in several ways.
    """
    unknown, taken = set(unbound(rule)), {variable.name for variable in variables(rule)}
    numbers = (n for n in itertools.count(1) if not {f"List{n}", f"Cut{n}"} & taken)
    cuts: list[Comparison] = []

    def cut(part: Any) -> Any:
        if not (isinstance(part, Call) and part.function == "append" and len(part.arguments) == 2):
            return part
        if unknown.isdisjoint(variables(part)):
            return part
        number = next(numbers)
        whole, place = (Variable(f"{name}{number}", part.place) for name in ("List", "Cut"))
        unknown.add(whole)
        cuts.append(Comparison("<=", Constant(0), place))
        cuts.append(Comparison("<=", place, Call("len", (whole,), part.place)))
        for half, name in zip(part.arguments, ("list_before", "list_after"), strict=True):
            cuts.append(Comparison("==", half, Call(name, (whole, place), part.place)))
        return whole

    def is_matched(part: Any) -> bool:
        if isinstance(part, Comparison):
            return part.operator == "=="
        return isinstance(part, Atom) and part.relation not in derived

    factors = tuple(rewritten(f, cut) if isinstance(f, Atom) else f for f in rule.antecedents)
    conditions = [rewritten(c, cut) if is_matched(c) else c for c in rule.conditions]
    return attrs.evolve(rule, antecedents=factors, conditions=(*conditions, *cuts))
