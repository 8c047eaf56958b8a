"""Negation where demand has closed a cycle through it (Tekle and Liu 2019).

    tour([Y | S]) += tour(S) * city(Y) for not member(Y, S).

The tours say which members are asked for, so `member` cannot be complete before `tour` starts.
Instead, each question waits until the agenda is empty. By then it has its proof, if there is one:

    tour([Y | S]) += tour(S) * city(Y) for member#fails0(Y, S).
    member#asked0(Y, S) for tour(S), city(Y).
    member#proved0(A, B) for member(A, B).
    member#fails0(A, B) += member#asked0(A, B) for not member#proved0(A, B).

A proof may itself wait for a failure, so the rules of failures are in the order of the strata.
"""

import attrs

from deduce.notation.program import Program
from deduce.notation.syntax import (
    Atom,
    Condition,
    Negation,
    Rule,
    Variable,
    auxiliary,
    is_wildcard,
)


def is_failure(relation: str) -> bool:
    """Return whether a relation's rule may run only when nothing else is left to do."""
    return relation.rstrip("0123456789").endswith("#fails")


def with_failures(program: Program, written: Program) -> Program:
    """Return the program without cycles through negation, given its form before demand."""
    strata = {name: number for number, group in enumerate(written.groups) for name in group}
    waiting: list[tuple[int, list[Rule]]] = []

    def awaited(rule: Rule, condition: Condition) -> Condition:
        atom = condition.condition if isinstance(condition, Negation) else None
        if not isinstance(atom, Atom) or not program.is_recursive(rule, atom):
            return condition
        asked, proved, fails = (
            auxiliary(atom.relation, f"{role}{len(waiting)}")
            for role in ("asked", "proved", "fails")
        )
        fresh = {t: Variable(f"V#{n}") for n, t in enumerate(atom.arguments) if not is_wildcard(t)}
        given, own = tuple(fresh), tuple(fresh.values())
        proof = attrs.evolve(atom, arguments=tuple(fresh.get(t, t) for t in atom.arguments))
        rules = [
            Rule(Atom(asked, given), (), (*rule.atoms.values(), *rule.plain_tests), rule.number),
            Rule(Atom(proved, own), (), (proof,), rule.number),
            Rule(
                Atom(fails, own), (Atom(asked, own),), (Negation(Atom(proved, own)),), rule.number
            ),
        ]
        waiting.append((strata[atom.relation], rules))
        return Atom(fails, given, atom.place)

    rules = [
        attrs.evolve(rule, conditions=tuple(awaited(rule, own) for own in rule.conditions))
        for rule in program.rules
    ]
    waiting.sort(key=lambda pair: pair[0])
    return program.with_rules([*rules, *(rule for _, own in waiting for rule in own)])
