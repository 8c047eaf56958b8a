"""Gives each value of an argument that is always written as a constant a relation of its own.

    c(S, T, "<") += c(S, R, "<") * i(R, T, "<").    becomes    c#0(S, T) += c#0(S, R) * i#0(R, T).

Each part then has a dense array, and its own place in the order of a cell. The rules keep their
variables and their places, so a binding of a new rule is one of the written rule.
"""

from collections import defaultdict
from typing import Any

from deduce.notation.program import Program
from deduce.notation.syntax import Atom, Constant, auxiliary, rewritten, walk


def split_by_constants(program: Program) -> Program:
    """Return the program in which no derived relation has a column of constants alone."""
    uses = defaultdict(list)
    for rule in program.rules:
        for part in walk(rule):
            if isinstance(part, Atom) and part.relation in program.derived:
                uses[part.relation].append(part.arguments)
    tags = {
        name: [
            column
            for column, terms in enumerate(zip(*rows, strict=True))
            if all(isinstance(term, Constant) for term in terms)
        ]
        for name, rows in uses.items()
    }
    numbers: dict[object, int] = {}

    def split(part: Any) -> Any:
        if not isinstance(part, Atom) or not (columns := tags.get(part.relation)):
            return part
        key = part.relation, *(part.arguments[column] for column in columns)
        name = auxiliary(part.relation, numbers.setdefault(key, len(numbers)))
        rest = tuple(term for column, term in enumerate(part.arguments) if column not in columns)
        return Atom(name, rest, part.place)

    return program.with_rules(rewritten(rule, split) for rule in program.rules)
