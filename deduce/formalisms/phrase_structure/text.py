"""What the notations with arrows share: comments, `%start`, quoted words and weights."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal

import attrs

from deduce.formalisms.phrase_structure.doubts import (
    warn_of_missing_weights,
    warn_of_repeats,
    warn_of_undefined,
)
from deduce.formalisms.phrase_structure.grammar import NUMBER, Grammar, GrammarRule
from deduce.io.errors import FilePath, InputError
from deduce.io.text import read_lines

ARROW = "->|→"
QUOTED = "|".join(rf"{q}(?:\\{q}(?![\s|]|$)|[^{q}])*{q}" for q in "'\"")
"""A backslash is an ordinary character, unless it is followed by a quote that ends no word."""

_POUND_SIGN = re.compile(r"#(\^<\S*>)? -> '[#£]'( \[\S+\])?")  # the Penn Treebank's tag, no comment

Statement = tuple[int, str]
"""A rule or a directive, after the number of its first line."""


def unquote(token: str) -> str:
    """Return the word that a match of QUOTED stands for."""
    return token[1:-1].replace(f"\\{token[0]}", token[0])


def read_weight(token: str) -> Decimal:
    """Return the number in `[0.5]`."""
    if not NUMBER.fullmatch(number := token[1:-1].strip()):
        raise InputError(f"expected a weight such as [0.5], found {token}")
    return Decimal(number)


def read_rules(
    statements: Iterable[Statement],
    name: str,
    start: str | None,
    rules_on: Callable[[str], Iterable[GrammarRule]],
) -> Grammar:
    """Return a file's grammar. By default it starts as `%start` says, or at the first rule."""
    rules = []
    for number, line in statements:
        try:
            if directive := re.fullmatch(r"%\s*start\s+(\S+)(?:\s+#.*)?", line):
                start = start or directive[1]
            elif line.startswith("%"):
                raise InputError("the only directive is %start, with one symbol")
            else:
                rules += [attrs.evolve(rule, line=number) for rule in rules_on(line)]
        except InputError as error:
            raise error.at(name, number) from None
    grammar = Grammar.starting(rules, start, name)
    for warn in warn_of_undefined, warn_of_repeats, warn_of_missing_weights:
        warn(rules, name)
    return grammar


def read_statements(path: FilePath) -> list[Statement]:
    """Return the lines that are no comments. One that ends in a backslash goes on in the next."""
    statements, begun, first = [], "", 0
    for number, line in enumerate(map(str.strip, read_lines(path)), 1):
        if line and (not line.startswith("#") or _POUND_SIGN.fullmatch(line)):
            first = first if begun else number
            begun += line.removesuffix("\\") + " "
            if not line.endswith("\\"):
                statements.append((first, begun.strip()))
                begun = ""
    return [*statements, (first, begun.strip())] if begun else statements
