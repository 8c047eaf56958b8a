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

HALVES = "list_before", "list_after"


def with_splits(rule: Rule, derived: Set[str]) -> Rule:
    """Return the rule in which each `append` that must give a variable its value does so.

    A condition on a derived relation holds just once, and so cannot be cut in several ways.
    """
    cutter = _Cutter(rule, set(unbound(rule)))

    def is_matched(part: Any) -> bool:
        return _is_equation(part) or (isinstance(part, Atom) and part.relation not in derived)

    factors = tuple(cutter.cut(f) if isinstance(f, Atom) else f for f in rule.antecedents)
    conditions = [cutter.cut(c) if is_matched(c) else c for c in rule.conditions]
    return attrs.evolve(rule, antecedents=factors, conditions=(*conditions, *cutter.cuts))


def read_backwards(rule: Rule) -> Rule:
    """Return the rule in which a known consequent also gives values to the halves of its lists."""
    cutter = _Cutter(rule, set(variables(rule)))
    consequent = cutter.cut(rule.consequent)
    equations = [cutter.cut(test) for test in rule.tests if _is_equation(test)]
    conditions = dict.fromkeys([*rule.conditions, *equations, *cutter.cuts])
    return attrs.evolve(rule, consequent=consequent, conditions=tuple(conditions))


def _is_equation(part: Any) -> bool:
    return isinstance(part, Comparison) and part.operator == "=="


class _Cutter:
    """Puts a variable in the place of each `append` of unknowns, and collects its `cuts`."""

    def __init__(self, rule: Rule, unknown: set[Variable]) -> None:
        taken = {variable.name for variable in variables(rule)}
        self._numbers = (n for n in itertools.count(1) if not {f"List{n}", f"Cut{n}"} & taken)
        self._unknown = unknown
        self.cuts: list[Comparison] = []

    def cut(self, part: Any) -> Any:
        return rewritten(part, self._whole)

    def _whole(self, part: Any) -> Any:
        if not (isinstance(part, Call) and part.function == "append" and len(part.arguments) == 2):
            return part
        if self._unknown.isdisjoint(variables(part)):
            return part
        number = next(self._numbers)
        whole, place = (Variable(f"{name}{number}", part.place) for name in ("List", "Cut"))
        self._unknown.add(whole)
        self.cuts.append(Comparison("<=", Constant(0), place))
        self.cuts.append(Comparison("<=", place, Call("len", (whole,), part.place)))
        for half, name in zip(part.arguments, HALVES, strict=True):
            self.cuts.append(Comparison("==", half, Call(name, (whole, place), part.place)))
        return whole
