"""What a function's truth implies, said once for all the rules that test it.

    touches(X, Y) implies boundary(X, 1) == boundary(Y, 0).

Each rule that tests `touches` then tests the equation too. The compiler cannot see into a function,
but it can look items up by an equation.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import attrs

from deduce.io.errors import suggest
from deduce.notation.syntax import (
    Atom,
    Condition,
    Negation,
    Rule,
    Variable,
    show,
    substituted,
    variables,
)


class Implication(NamedTuple):
    """A function of some variables, and tests that hold whenever it does."""

    premise: Atom
    consequences: tuple[Condition, ...]

    def checked(self, functions: Collection[str]) -> "Implication":
        """Return the implication, which may speak only of functions and the premise's variables."""
        premise = self.premise
        inner = (c.condition if isinstance(c, Negation) else c for c in self.consequences)
        for atom in (premise, *inner):
            if isinstance(atom, Atom) and atom.relation not in functions:
                hint = suggest(atom.relation, functions)
                raise atom.place.error(f"implies is for functions; {atom.relation} is none{hint}")
        if len({t for t in premise.arguments if isinstance(t, Variable)}) < len(premise.arguments):
            raise premise.place.error(
                f"the arguments of {show(premise)} must be distinct variables"
            )
        for variable in variables(*self.consequences):
            if variable not in premise.arguments:
                raise variable.place.error(f"{show(variable)} is no argument of {show(premise)}")
        return self

    def of(self, test: Condition) -> Iterator[Condition]:
        """Yield what follows from a rule's condition."""
        name, parameters = self.premise.relation, self.premise.arguments
        if isinstance(test, Atom) and (test.relation, len(test.arguments)) == (
            name,
            len(parameters),
        ):
            values = dict(zip(parameters, test.arguments, strict=True))
            yield from (substituted(consequence, values) for consequence in self.consequences)


def with_consequences(rule: Rule, implications: Sequence[Implication]) -> Rule:
    """Return the rule with all that its conditions imply among them."""
    implied = (new for test in rule.conditions for own in implications for new in own.of(test))
    added = [test for test in dict.fromkeys(implied) if test not in rule.conditions]
    return attrs.evolve(rule, conditions=(*rule.conditions, *added))
