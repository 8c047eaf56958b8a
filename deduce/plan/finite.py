"""Whether the rules alone show that a program ends."""

from deduce.notation.equations import bindable, is_known
from deduce.notation.program import Program
from deduce.notation.syntax import Compound, Rule, Term, Variable


def may_be_endless(program: Program) -> bool:
    """Return whether a recursive rule could keep making values that no fact or item has yet."""
    return any(_invents(rule, program) for rule in program.rules)


def _invents(rule: Rule, program: Program) -> bool:
    own = [atom for atom in rule.atoms.values() if program.is_recursive(rule, atom)]
    others = (term for atom in rule.atoms.values() if atom not in own for term in atom.arguments)
    settled = bindable(others, rule.tests)
    copied = {variable for atom in own for term in atom.arguments for variable in _parts(term)}
    return not all(term in copied or is_known(term, settled) for term in rule.consequent.arguments)


def _parts(term: Term) -> list[Variable]:
    if isinstance(term, Compound):
        return [variable for inner in term.arguments for variable in _parts(inner)]
    return [term] if isinstance(term, Variable) else []
