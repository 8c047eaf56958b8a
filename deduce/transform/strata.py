"""Conditions on derived relations, which read whether an item exists and never its weight.

A variable that occurs nowhere else is projected away, so that the condition holds once:

    a(J) for item(_, J).    becomes    a(J) for item#some0(J).   item#some0(J) for item(_, J).

Where a relation is complete before it is asked about, as a negated one must be, the rule reads a
copy among the facts, which the engine fills by a run of its own:

    dead(X) for node(X), not reach(X).    becomes    dead(X) for node(X), not reach#holds(X).
"""

import itertools
from typing import Any

import attrs

from deduce.notation.checks import unbound
from deduce.notation.program import Program
from deduce.notation.syntax import (
    Atom,
    Condition,
    Negation,
    Rule,
    Variable,
    auxiliary,
    is_wildcard,
    variables,
)


def with_projections(program: Program) -> Program:
    """Return the program in which no derived condition has a variable of its own."""
    rules, numbers = [], itertools.count()

    def projected(rule: Rule, condition: Condition) -> Condition:
        atom = condition.condition if isinstance(condition, Negation) else condition
        if not isinstance(atom, Atom):
            return condition
        everywhere, inside = variables(rule), variables(atom)
        own = {v for v in inside if everywhere.count(v) == inside.count(v)}
        if isinstance(condition, Negation):  # a lookup itself can ignore a whole argument
            own -= set(atom.arguments)
        elif atom.relation not in program.derived:
            return condition
        if not own:
            return condition
        shared = [t for t in atom.arguments if not is_wildcard(t) and not own & set(variables(t))]
        fresh = {term: Variable(f"V#{n}") for n, term in enumerate(shared)}
        source = attrs.evolve(atom, arguments=tuple(fresh.get(t, t) for t in atom.arguments))
        inner = (v for v in variables(source) if v in inside and not (v in own or is_wildcard(v)))
        kept, name = dict.fromkeys(inner), auxiliary(atom.relation, f"some{next(numbers)}")
        definition = Rule(Atom(name, (*fresh.values(), *kept), atom.place), (), (source,))
        if unbound(definition):
            return condition
        rules.append(attrs.evolve(definition, number=rule.number))
        use = Atom(name, (*fresh, *kept), atom.place)
        return Negation(use) if isinstance(condition, Negation) else use

    written = [
        attrs.evolve(rule, conditions=tuple(projected(rule, c) for c in rule.conditions))
        for rule in program.rules
    ]
    return program.with_rules([*written, *rules])


def with_strata(program: Program) -> tuple[Program, dict[str, str]]:
    """Return the program whose conditions on lower relations are facts, and what those copy."""
    copies: dict[str, str] = {}

    def lowered(rule: Rule, part: Any) -> Any:
        if isinstance(part, Negation):
            return Negation(lowered(rule, part.condition))
        if not isinstance(part, Atom) or part.relation not in program.derived:
            return part
        if program.is_recursive(rule, part):
            return part
        copies[name := auxiliary(part.relation, "holds")] = part.relation
        return attrs.evolve(part, relation=name)

    rules = [
        attrs.evolve(rule, conditions=tuple(lowered(rule, part) for part in rule.conditions))
        for rule in program.rules
    ]
    return program.with_rules(rules), copies


def has_derived_conditions(program: Program) -> bool:
    """Return whether some rule waits for an item whose weight it ignores."""
    return any(
        atom.relation in program.derived and not rule.weighs(place)
        for rule in program.rules
        for place, atom in rule.atoms.items()
    )
