"""Makes what a join compares an argument, so that items can be looked up by it.

    c(X, I, K) += c(fwd(X, Y), I, J) * c(Y, J, K).

compares a part of a term, and so becomes

    c#by0(X, Y, I, J) += c(fwd(X, Y), I, J).
    c(X, I, K)        += c#by0(X, Y, I, J) * c(Y, J, K).

An equation such as `boundary(S, 1) == boundary(T, 0)` is treated alike: each side that depends on
one antecedent becomes a further argument of it. A new item has just one edge, so a hypergraph of
the written rules is left when each is replaced by its tail.
"""

import itertools
from typing import Any

import attrs

from deduce.notation.checks import unbound
from deduce.notation.equations import bindable, is_known, solve
from deduce.notation.program import Program
from deduce.notation.syntax import (
    Atom,
    Call,
    Comparison,
    Compound,
    Constant,
    Rule,
    Term,
    Variable,
    auxiliary,
    substituted,
    variables,
)


def is_index(relation: str) -> bool:
    """Return whether each item of a relation only stands for its one antecedent."""
    return "#by" in relation


def with_indexes(program: Program) -> Program:
    """Return the program in which joins on parts of terms, and on functions, are on arguments."""
    definitions: dict[object, Rule] = {}
    fresh = (Variable(f"Key#{n}") for n in itertools.count())

    def indexed(rule: Rule, place: int) -> Rule:
        atom = rule.atoms[place]
        others = [other for n, other in rule.atoms.items() if n != place and variables(other)]
        own = bindable(atom.arguments, ())
        keys = {term: next(fresh) for term in _keys(rule, own)}
        nested = variables(*(term for term in atom.arguments if isinstance(term, Compound)))
        is_joined = not set(nested).isdisjoint(variables(*others))
        if not others or not is_known(atom, own) or not (keys or is_joined):
            return rule
        if not keys and atom.relation not in program.derived:  # facts are shared between runs
            return rule
        arguments = (*keys.values(), *dict.fromkeys(variables(atom)))
        equations = tuple(Comparison("==", key, term) for term, key in keys.items())
        definition = Rule(Atom("", arguments, atom.place), (atom,), equations, rule.number)
        order = {v: Variable(f"V{n}") for n, v in enumerate(arguments)}
        same = attrs.evolve(substituted(definition, order), number=-1)
        name = auxiliary(atom.relation, f"by{len(definitions)}")
        head = attrs.evolve(definition.consequent, relation=name)
        name = definitions.setdefault(same, attrs.evolve(definition, consequent=head)).head
        parts: list[Any] = [*rule.antecedents, *rule.conditions]
        parts[place] = Atom(name, arguments, atom.place)
        split = len(rule.antecedents)
        conditions = tuple(substituted(c, keys) if c in rule.tests else c for c in parts[split:])
        result = attrs.evolve(rule, antecedents=tuple(parts[:split]), conditions=conditions)
        return rule if unbound(result) else result

    rules = []
    for rule in program.rules:
        for place in rule.atoms:
            rule = indexed(rule, place)
        rules.append(rule)
    return program.with_rules([*rules, *definitions.values()])


def _keys(rule: Rule, own: set[Variable]) -> list[Term]:
    """Return the sides of equations that the atom fixes, and that cannot be solved for its part."""
    found = []
    for test in rule.tests:
        if isinstance(test, Comparison) and test.operator == "==":
            for side, other in (test.left, test.right), (test.right, test.left):
                is_own = isinstance(side, Call) and variables(side) and is_known(side, own)
                foreign = set(variables(other)) - own
                is_shared = foreign & set(variables(*rule.atoms.values()))
                if is_own and is_shared and not solve(side, Constant(0), set()):
                    found.append(side)
    return list(dict.fromkeys(found))
