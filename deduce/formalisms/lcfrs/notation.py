"""Rules as the literature writes them: `A(a X, b Y) -> B(X, Y) [0.7]` and `A(a, b) -> ε`."""

import re
from collections.abc import Sequence

from deduce.formalisms.phrase_structure.grammar import Grammar, GrammarRule, Variable
from deduce.formalisms.phrase_structure.text import (
    ARROW,
    QUOTED,
    read_rules,
    read_statements,
    read_weight,
    unquote,
)
from deduce.io.errors import FilePath, InputError
from deduce.io.text import display_name

_TOKEN = re.compile(rf"""{QUOTED}|[^\s(),'"][^\s(),"]*|,""")
_PREDICATE = re.compile(rf"([^\s()]+)\s*\(((?:\s*(?>{_TOKEN.pattern}))*+)\s*\)[\s,]*")
_ARROW = re.compile(rf"(?:{ARROW})\s*")
_END = re.compile(r"(?:ε|eps(?:ilon)?)?\s*(\[[^\]]*\])?\s*(?:#.*)?")
_EMPTY = "ε"
_USUAL_VARIABLE = re.compile("[A-Z]_?[0-9]*")


def is_notation(lines: Sequence[str]) -> bool:
    """Return whether the first rule has a bracket before its arrow."""
    first = next((line for line in lines if line.lstrip()[0] != "%"), "")
    return bool(re.match(rf"\s*(?:(?!{ARROW})[^\s(])+\s*\(.*(?:{ARROW})", first)) and (
        " ||| " not in first
    )


def read_notation(path: FilePath, start: str | None = None) -> Grammar:
    """Return a file's grammar. The children's arguments are the variables; all else is a word."""
    return read_rules(read_statements(path), display_name(path), start, lambda line: [_rule(line)])


def _rule(line: str) -> GrammarRule:
    if not (lhs := _PREDICATE.match(line)) or not (arrow := _ARROW.match(line, lhs.end())):
        raise InputError(f"expected a rule such as A(a X, Y) -> B(X, Y), found {line[:60]!r}")
    place = arrow.end()
    children: list[str] = []
    unused: dict[str, Variable] = {}
    while not (end := _END.fullmatch(line, place)):
        if not (child := _PREDICATE.match(line, place)):
            raise InputError(f"expected a child such as B(X, Y), found {line[place:][:60]!r}")
        for block, tokens in enumerate(_arguments(child[2])):
            if len(tokens) != 1 or tokens[0][0] in "'\"":
                raise InputError(f"each argument of the child {child[1]} must be one variable")
            if tokens[0] in unused:
                raise InputError(f"the variable {tokens[0]} occurs twice on the right")
            unused[tokens[0]] = Variable(len(children), block)
        place = child.end()
        children.append(child[1])
    variables = set(unused)

    def part(token: str) -> str | Variable:
        if token in unused:
            return unused.pop(token)
        if token in variables:
            raise InputError(f"the variable {token} occurs twice on the left")
        if children and _USUAL_VARIABLE.fullmatch(token):
            raise InputError(f"no child has the variable {token}; if it is a word, quote it")
        return unquote(token) if token[0] in "'\"" else token

    blocks = tuple(tuple(filter(None, map(part, tokens))) for tokens in _arguments(lhs[2]))
    if unused:
        raise InputError(f"the variable {min(unused)} is missing on the left; are spaces missing?")
    return GrammarRule(lhs[1], blocks, tuple(children), read_weight(end[1]) if end[1] else None)


def _arguments(text: str) -> list[list[str]]:
    arguments: list[list[str]] = [[]]
    for token in _TOKEN.findall(text):
        if token == ",":
            arguments.append([])
        elif token != _EMPTY:
            arguments[-1].append(token)
    return arguments
