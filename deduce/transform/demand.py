"""Passes what the query fixes down to the rules (magic templates; Ramakrishnan 1991).

    path(I, I) += 1.                       path(I, I) += 1 for path#demand(I).
    path(I, K) += path(I, J) * e(J, K).    path(I, K) += path(I, J) * e(J, K) for path#demand(I).
    goal += start(I) * path(I, K).         path#demand(I) for start(I).

Only conditions are added, so items, edges and weights stay those of the written rules. To that end
a relation is demanded in one way: by the columns that all its uses fix. A column is left out if
the demand for it might never end.
"""

import contextlib
from collections.abc import Iterator, Mapping, Set

import attrs

from deduce.io.errors import InputError
from deduce.notation.checks import unbound, unbound_error
from deduce.notation.equations import bindable, is_known
from deduce.notation.program import Program
from deduce.notation.splits import read_backwards
from deduce.notation.syntax import (
    Atom,
    Negation,
    Rule,
    Variable,
    auxiliary,
    needed_by,
    variables,
)
from deduce.transform.failure import with_failures
from deduce.transform.growth import grows
from deduce.transform.question import Question

Fixed = Mapping[str, tuple[int, ...]]


def needs_demand(program: Program) -> bool:
    """Return whether a rule has a variable that only the demand for its consequent can bind."""
    return any(map(unbound, program.rules))


def with_demand(program: Program, question: Question, is_eager: bool) -> Program:
    """Return the program with demand where it is needed, and if `is_eager` where it saves work."""
    open_heads = {rule.head for rule in program.rules if unbound(rule)}
    needy = {name for name in program.derived if open_heads & {name, *program.below[name]}}
    names = program.derived if is_eager else [name for name in program.derived if name in needy]
    allowed = {name: tuple(range(program.arities[name])) for name in names}
    demanding, fixed = _demanding(program, question, allowed, needy)
    tried: set[tuple[str, int]] = set()
    while endless := [own for own in _endless(demanding, fixed) if own not in tried]:
        name, column = endless[0]
        tried.add(endless[0])
        if name in needy and _grows(program, name, column):  # then demand is the only hope
            continue
        fewer = allowed | {name: tuple(n for n in allowed[name] if n != column)}
        with contextlib.suppress(InputError):  # a variable needs that column
            (demanding, fixed), allowed = _demanding(program, question, fewer, needy), fewer
    return with_failures(demanding, program)


def _demanding(
    program: Program, question: Question, allowed: Fixed, needy: Set[str]
) -> tuple[Program, Fixed]:
    """Return the program with demand for as many of the allowed columns as are worth it."""
    for is_thorough in False, True:
        fixed = _fixed(program, question, allowed, is_thorough)
        while idle := {n for n in fixed.keys() - needy if not _pays(program, question, fixed, n)}:
            kept = {name: allowed[name] for name in fixed if name not in idle}
            fixed = _fixed(program, question, kept, is_thorough)
        guarded = [_guarded(rule, fixed) for rule in program.rules]
        if not any(map(unbound, guarded)):
            break
    for rule in guarded:
        for variable in unbound(rule):
            raise unbound_error(variable, rule, ", and nothing that asks for this rule fixes it")
    asked, constants = question.atoms(program)
    rules = [Rule(_demand(asked, fixed), (), constants)] if asked.relation in fixed else []
    for rule in _as_asked(program):
        for atom, before in _uses(program, rule, fixed, is_thorough):
            if atom.relation in fixed and (wanted := _demand(atom, fixed)) not in before:
                known = _known(rule, before)
                # All negations that have their values ask at once.
                guards = rule.plain_tests if atom in rule.negated else rule.tests
                tests = [test for test in guards if known.issuperset(needed_by(test))]
                rules.append(Rule(wanted, (), (*before, *tests), rule.number))
    return program.with_rules([*guarded, *rules]), fixed


def _endless(demanding: Program, fixed: Fixed) -> Iterator[tuple[str, int]]:
    """Yield the columns in which demand could lead to ever more demand."""
    demands = {auxiliary(name, "demand"): name for name in fixed}
    for rule in demanding.rules:
        if name := demands.get(rule.head):
            atoms = (atom for atom in rule.atoms.values() if atom.relation in demands)
            own = [atom for atom in atoms if demanding.is_recursive(rule, atom)]
            yield from ((name, c) for n, c in enumerate(fixed[name]) if own and grows(rule, own, n))


def _grows(program: Program, name: str, column: int) -> bool:
    """Return whether the written rules could go on without end in a column."""
    return any(
        grows(rule, own, column)
        for rule in program.rules
        if rule.head == name
        if (own := [atom for atom in rule.atoms.values() if program.is_recursive(rule, atom)])
    )


def _fixed(program: Program, question: Question, allowed: Fixed, is_thorough: bool) -> Fixed:
    """Return the most of the allowed columns that every use of their relation fixes."""
    fixed, asked = dict(allowed), _as_asked(program)
    if question.relation in fixed:
        fixed[question.relation] = tuple(n for n in question.fixed if n in fixed[question.relation])
    while True:
        before = fixed = {name: columns for name, columns in fixed.items() if columns}
        fixed = dict(fixed)
        for rule in asked:
            for atom, earlier in _uses(program, rule, before, is_thorough):
                if atom.relation in fixed:
                    known, arguments = _known(rule, earlier), atom.arguments
                    columns = (n for n in fixed[atom.relation] if is_known(arguments[n], known))
                    fixed[atom.relation] = tuple(columns)
        if fixed == before:
            return fixed


def _uses(
    program: Program, rule: Rule, fixed: Fixed, is_thorough: bool
) -> Iterator[tuple[Atom, list[Atom]]]:
    """Yield each derived atom of a rule, with the atoms that are matched before it.

    Those are the demand, the facts among the conditions, and the antecedents to its left. To be
    thorough, the facts to its right come first too. A negation comes as soon as it has its values.
    """
    facts = [
        atom
        for place, atom in rule.atoms.items()
        if atom.relation not in program.derived and (is_thorough or not rule.weighs(place))
    ]
    before = [_demand(rule.consequent, fixed)] if rule.head in fixed else []
    waiting = list(rule.negated)
    for atom in (*facts, *rule.atoms.values(), None):
        if not atom or atom.relation in program.derived:
            known = _known(rule, before)
            due = [own for own in waiting if not atom or known.issuperset(needed_by(Negation(own)))]
            waiting = [own for own in waiting if own not in due]
            for own in (*due, atom):
                if own and own.relation in program.derived:
                    yield own, [earlier for earlier in before if is_known(earlier, known)]
        if atom and atom not in before and variables(atom):
            before.append(atom)


def _as_asked(program: Program) -> list[Rule]:
    is_built_in = not any(program.functions[name].code for name in ("append", "len"))
    return [read_backwards(rule) if is_built_in else rule for rule in program.rules]


def _known(rule: Rule, atoms: list[Atom]) -> set[Variable]:
    return bindable((term for atom in atoms for term in atom.arguments), rule.tests)


def _pays(program: Program, question: Question, fixed: Fixed, name: str) -> bool:
    """Demand repays its own cost if it ends a recursion, or leaves out a dimension of one."""
    if name not in program.below[name]:  # it may still hand the demand down
        return any(other in fixed for other in program.below[name])
    if any(_grows(program, name, column) for column in fixed[name]):
        return True
    if program.arities[name] < 2:
        return False
    is_handed_on = all(
        atom.relation == name and atom.arguments[n] == rule.consequent.arguments[n]
        for rule in program.rules
        if rule.head == name
        for atom in rule.atoms.values()
        if program.is_recursive(rule, atom)
        for n in fixed[name]
    )
    return is_handed_on or bool(question.fixed)


def _demand(atom: Atom, fixed: Fixed) -> Atom:
    arguments = tuple(atom.arguments[column] for column in fixed[atom.relation])
    return Atom(auxiliary(atom.relation, "demand"), arguments, atom.place)


def _guarded(rule: Rule, fixed: Fixed) -> Rule:
    if rule.head not in fixed:
        return rule
    return attrs.evolve(rule, conditions=(*rule.conditions, _demand(rule.consequent, fixed)))
