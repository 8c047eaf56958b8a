"""What the notations with arrows share: comments, `%start`, quoted words and weights."""

import re
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal

import attrs

from deduce.formalisms.rewriting.grammar import NUMBER, Grammar, Rule
from deduce.io.errors import FilePath, InputError
from deduce.io.text import display_name, read_lines

ARROW = "->|→"
QUOTED = "|".join(rf"{q}(?:\\{q}(?![\s|]|$)|[^{q}])*{q}" for q in "'\"")
"""A backslash is an ordinary character, unless it is followed by a quote that ends no word."""


def unquote(token: str) -> str:
    """Return the word that a match of QUOTED stands for."""
    return token[1:-1].replace(f"\\{token[0]}", token[0])


def read_weight(token: str) -> Decimal:
    """Return the number in `[0.5]`."""
    if not NUMBER.fullmatch(number := token[1:-1].strip()):
        raise InputError(f"expected a weight such as [0.5], found {token}")
    return Decimal(number)


def read_rules(
    path: FilePath, start: str | None, rules_on: Callable[[str], Iterable[Rule]]
) -> Grammar:
    """Return a file's grammar. By default it starts as `%start` says, or at the first rule."""
    name, rules = display_name(path), []
    for number, line in _statements(path):
        try:
            if directive := re.fullmatch(r"%\s*start\s+(\S+)(?:\s+#.*)?", line):
                start = start or directive[1]
            elif line.startswith("%"):
                raise InputError("the only directive is %start, with one symbol")
            else:
                rules += [attrs.evolve(rule, line=number) for rule in rules_on(line)]
        except InputError as error:
            raise error.at(name, number) from None
    if not rules:
        raise InputError("the grammar has no rules", name)
    return Grammar(rules, start or rules[0].lhs, name)


def _statements(path: FilePath) -> Iterator[tuple[int, str]]:
    """Yield the lines that are no comments. One that ends in a backslash goes on in the next."""
    begun, first = "", 0
    for number, line in enumerate(map(str.strip, read_lines(path)), 1):
        if line and not line.startswith("#"):
            first = first if begun else number
            begun += line.removesuffix("\\") + " "
            if not line.endswith("\\"):
                yield first, begun.strip()
                begun = ""
    if begun:
        yield first, begun.strip()
