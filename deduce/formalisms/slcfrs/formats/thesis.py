"""The rule text format of Kaeshammer (2018, section 5.2.2), with escapes that make any word safe.

`ne {0} plus [X(0)] [X] ||| {0} not {1} anymore [X(0,1)] [X]`: each side has its blocks, then its
children with their variables, then its left-hand side. Children are linked by their order.
"""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple

from deduce.formalisms.slcfrs.formats.dialect import WORDS, Dialect, Shape
from deduce.formalisms.slcfrs.rule import WEIGHT, Category, Rule, Side, Variable, variables
from deduce.io.errors import InputError

VERSION = 1
HEADER = "# deduce slcfrs grammar, version "

_GAP = "{,}"
_VARIABLE = re.compile(r"\{([0-9]{1,9})\}")
_NON_TERMINAL = re.compile(r"\[(.+?)(?:\(([0-9]{1,9}(?:,[0-9]{1,9})*)\))?\]")
_SYNTAX = re.compile(f"{re.escape(_GAP)}?|{_VARIABLE.pattern}|{_NON_TERMINAL.pattern}")

_QUOTABLE = "\\[]{}()|"
_CODE_POINT = "(?!0*d[89a-f]..;)(?:10[0-9a-f]{4}|[0-9a-f]{1,5})"  # but no surrogate
_ESCAPE = re.compile(rf"\\(?:([{re.escape(_QUOTABLE)}])|x({_CODE_POINT});)")
_UNSAFE = r"[\\\s\0\ufeff]|\|(?=\|)|(?<=\|)\|"


def _escaper(unsafe: str) -> Callable[[str], str]:
    # Readers normalise their input, so text that is not in NFC has to be spelled in ASCII.
    patterns = {True: re.compile(unsafe), False: re.compile(rf"{unsafe}|[^\0-\x7f]")}

    def spell(found: re.Match[str]) -> str:
        return f"\\{found[0]}" if found[0] in _QUOTABLE else f"\\x{ord(found[0]):x};"

    return lambda text: patterns[unicodedata.is_normalized("NFC", text)].sub(spell, text)


escape_word = _escaper(rf"{_UNSAFE}|^[\[{{]")
escape_name = _escaper(rf"{_UNSAFE}|[=;]")
_escape_label = _escaper(rf"{_UNSAFE}|[\[\]()]")


def _unescape(token: str) -> str:
    if "\\" not in token:
        return token
    return _ESCAPE.sub(lambda found: found[1] or chr(int(found[2], 16)), token)


def format_side(side: Side, labels: Sequence[str], spell: Callable[[str], str]) -> str:
    """Return a side's text. The labels are its own, then its children's; `spell` writes a word."""
    numbers = {variable: number for number, variable in enumerate(variables(side))}
    tokens = []
    for block in side:
        tokens += [spell(s) if isinstance(s, str) else f"{{{numbers[s]}}}" for s in block]
        tokens.append(_GAP)
    tokens.pop()
    lhs, *children = map(_escape_label, labels)
    for child, label in enumerate(children):
        arguments = ",".join(str(numbers[v]) for v in sorted(numbers) if v.child == child)
        tokens.append(f"[{label}({arguments})]")
    return " ".join([*tokens, f"[{lhs}]"])


class _Projection(NamedTuple):
    """One side of a rule, with its children numbered as they are listed."""

    blocks: Side
    heads: list[tuple[str, int]]  # label and fan-out: its own, then its children's


def _parse(shape: Shape) -> Rule:
    source, target = _projection("source", shape.source), _projection("target", shape.target)
    if len(source.heads) != len(target.heads):
        raise InputError("the two sides have different numbers of non-terminals")
    lhs, *children = (
        Category(source_label, target_label, source_fanout, target_fanout)
        for (source_label, source_fanout), (target_label, target_fanout) in zip(
            source.heads, target.heads, strict=True
        )
    )
    order = list(dict.fromkeys(variable.child for variable in variables(source.blocks)))

    def renumbered(side: Side) -> Side:
        return tuple(
            tuple(s if isinstance(s, str) else Variable(order.index(s.child), s.block) for s in b)
            for b in side
        )

    rhs = tuple(children[child] for child in order)
    return Rule(lhs, rhs, renumbered(source.blocks), renumbered(target.blocks))


def _projection(name: str, tokens: tuple[str, ...]) -> _Projection:
    body, listed = list(tokens), list[re.Match[str]]()
    while body and (found := _NON_TERMINAL.fullmatch(body[-1])):
        listed.insert(0, found)
        body.pop()
    if not listed or listed[-1][2]:
        raise InputError(f"the {name} side must end with its left-hand side, such as [X]")
    *children, lhs = listed
    heads, unused = [], {}
    for child, found in enumerate(children):
        if not found[2]:
            raise _misplaced(found[0])
        numbers = found[2].split(",")
        heads.append((_unescape(found[1]), len(numbers)))
        for block, number in enumerate(map(int, numbers)):
            if number in unused:
                raise InputError(f"the {name} side's non-terminals list variable {number} twice")
            unused[number] = Variable(child, block)
    blocks: list[list[str | Variable]] = [[]]
    for token in body:
        if token == _GAP:
            blocks.append([])
        elif token == _GAP[:-1]:
            raise InputError(f"write a gap as {_GAP}, with no space inside")
        elif token == WORDS:
            blocks[-1].append(WORDS)
        elif not (found := _VARIABLE.fullmatch(token)):
            raise _misplaced(token)
        elif int(found[1]) not in unused:
            raise InputError(f"{token} on the {name} side is repeated, or in no non-terminal")
        else:
            blocks[-1].append(unused.pop(int(found[1])))
    if unused:
        raise InputError(f"the {name} side does not use its variable {{{min(unused)}}}")
    return _Projection(tuple(map(tuple, blocks)), [(_unescape(lhs[1]), len(blocks)), *heads])


def _misplaced(token: str) -> InputError:
    return InputError(
        f"{token} is out of place: children follow the words and list their variables, as in "
        f"[X(0)]; as a word, write \\{token}"
    )


def _bare_name(place: int) -> str:
    if place:
        raise InputError("only the first feature can be a bare number; write name=value")
    return WEIGHT


THESIS = Dialect(
    "source [X] ||| target [X] ||| features ||| links",
    _parse,
    _SYNTAX,
    _SYNTAX,
    bare_name=_bare_name,
    unescape=_unescape,
    foreign=False,
)
