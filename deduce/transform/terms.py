"""Numbers every string, span and functor in the rules, so that later stages see integers.

    goal += phrase("S", 0, N).    becomes    goal += phrase(0x1000000100000000, 0, N).

The constants keep their values too, so the rules still print as they were written.
"""

from collections.abc import Callable
from typing import Any

import attrs

from deduce.notation.domains import Domains
from deduce.notation.program import Program
from deduce.notation.syntax import Atom, Comparison, Compound, Constant, Rule, Value, rewritten

Encode = Callable[[Value, int], int]
"""Takes a value and the number of its domain, and returns its code."""


def numbered(program: Program, domains: Domains, encode: Encode) -> Program:
    """Return the program in which every constant that is no integer has its code."""

    def coded(term: Any, domain: int) -> Any:
        is_open = isinstance(term, Constant) and term.code is None
        if is_open and not isinstance(term.value, int):
            return Constant(term.value, encode(term.value, domain))
        if isinstance(term, Compound):
            return attrs.evolve(term, code=encode(term.functor, 0))
        return term

    def in_rule(rule: Rule) -> Rule:
        def in_place(part: Any) -> Any:
            match part:
                case Atom(name, arguments):
                    numbers = (domains.of_column[name, n].number for n in range(len(arguments)))
                    return attrs.evolve(part, arguments=tuple(map(coded, arguments, numbers)))
                case Comparison(operator, left, right):
                    number = domains.of_part[rule.number, part].number
                    return Comparison(operator, coded(left, number), coded(right, number))
            return part

        return rewritten(rewritten(rule, in_place), lambda part: coded(part, 0))

    return program.with_rules(map(in_rule, program.rules))
