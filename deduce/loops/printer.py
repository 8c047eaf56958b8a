"""Prints a kernel as Python, which numba compiles and the interpreter can run as it is."""

import functools
import itertools
import math
import re
from collections.abc import Iterator, Sequence

from deduce.loops.names import Kernel
from deduce.loops.tree import (
    Accumulate,
    Block,
    Bound,
    Do,
    Expression,
    For,
    Form,
    If,
    Let,
    Load,
    Name,
    Note,
    Set,
    Statement,
    Sum,
    Walk,
    as_sum,
    bound_by,
    linear,
    names_in,
)

_DEEPEST = 18  # Python nests at most 20 loops, so a longer join goes on in a further function
_LONGEST_REPEATED = 12  # letters of an index that is written twice
_ATOMIC = re.compile(r"[\w.]*\(.*\)|\{\}\.\w+")


def source(kernel: Kernel) -> str:
    """Return a module whose function `run` takes the frame."""
    printer = _Printer({*kernel.names.members.values()})
    printer.function("run", [], kernel.body.body)
    imports = "from deduce.engine.runtime.library import *\n"
    return "\n\n".join([imports, *reversed(printer.functions)])


def text(value: Expression, is_operand: bool = False) -> str:
    """Return an expression as source; as an operand, in brackets unless it is a single thing."""
    match value:
        case Name(name):
            return name
        case Load(array, index):
            return f"{array.text}[{text(index)}]"
        case Form(template, parts) if _ATOMIC.fullmatch(template) and template[0] != "(":
            is_listed = not re.search(r"\} [^,]", template)
            return template.format(*(text(part, not is_listed) for part in parts))
        case Form(template, parts):
            is_tuple = bool(re.fullmatch(r"\((\{\},? ?)+\)", template))
            is_loose = is_tuple or template == "{} >= {}"  # it binds less tightly than any sum
            plain = template.format(*(text(part, not is_loose) for part in parts))
            is_operand &= not is_tuple
        case Sum(terms, constant):
            ordered = sorted(terms, key=lambda term: term[1] < 0)
            signed = [(f"{abs(n)} * " * (abs(n) != 1) + _factor(term), n) for term, n in ordered]
            signed += [(text(abs(constant)), constant)] * bool(constant)
            plain = "".join(f" {'+-'[n < 0]} {term}" for term, n in signed)
            plain = plain[3:] if plain[1] == "+" else f"-{plain[3:]}"
        case float() if math.isinf(value):
            plain, is_operand = "-inf" if value < 0 else "inf", False
        case int() if value >= 1 << 60:
            return hex(value)
        case _:
            plain, is_operand = repr(value), is_operand and value < 0
    return f"({plain})" if is_operand else plain


def _factor(term: Expression) -> str:
    return text(term, not (isinstance(term, Form) and term.template == "{} * {}"))


def _extreme(function: str, limits: Sequence[Expression]) -> Expression:
    return functools.reduce(
        lambda left, right: Form(f"{function}({{}}, {{}})", left, right), limits
    )


def _comparison(bound: Bound) -> Form:
    excess = as_sum(bound.excess)
    greater = linear(*(term for term in excess.terms if term[1] > 0))
    return Form("{} >= {}", greater, linear(greater, (excess, -1)))


class _Printer:
    def __init__(self, members: set[Name]) -> None:
        self._members = members
        self.functions: list[str] = []
        self._numbers = itertools.count()

    def function(self, name: str, parameters: list[Name], body: Sequence[Statement]) -> None:
        used = dict.fromkeys(n.text for n in names_in(*body) if n in self._members)
        lines = [
            *["@subroutine"] * (name != "run"),
            f"def {name}({', '.join(['frame', *(parameter.text for parameter in parameters)])}):",
            *(f"    {member} = frame.{member}" for member in used),
            *self._lines(body, 1, 0, parameters),
            *["    return 0"] * (name == "run"),
        ]
        self.functions.append("\n".join(lines) + "\n")

    def _lines(
        self, body: Sequence[Statement], depth: int, loops: int, known: list[Name]
    ) -> Iterator[str]:
        known, closers, body = list(known), [], _merged(body)
        for place, statement in enumerate(body):
            indent = "    " * depth
            if loops >= _DEEPEST and isinstance(statement, For | Walk):
                yield indent + self._continuation(body[place:], known)
                break
            if isinstance(statement, Block):
                yield from self._lines(statement.body, depth, loops, known)
                continue
            yield from (indent + line for line in _statement(statement, self._numbers))
            known += filter(None, [bound_by(statement)])
            loops += isinstance(statement, For | Walk)
            depth += isinstance(statement, For | Walk | If)
            if isinstance(statement, Walk):
                closers.append(f"{indent}    {statement.name.text} = {text(statement.following)}")
        if body and isinstance(body[-1], For | Walk | If):
            yield "    " * depth + "pass"
        yield from reversed(closers)

    def _continuation(self, body: Sequence[Statement], known: list[Name]) -> str:
        """Return the call of a function with the rest of a join, which hands back its totals."""
        used = set(names_in(*body))
        parameters = [name for name in dict.fromkeys(known) if name in used]
        written = {s.target for s in _flattened(body) if isinstance(s, Set | Accumulate)}
        results = ", ".join(name.text for name in parameters if name in written)
        name = f"deeper{next(self._numbers)}"
        self.function(name, parameters, [Block(*body), Do(Form(f"return {results}".strip()))])
        call = f"{name}({', '.join(['frame', *(parameter.text for parameter in parameters)])})"
        return f"{results} = {call}" if results else call


def _merged(body: Sequence[Statement]) -> list[Statement]:
    """Return the statements with each run of bounds as one test, which takes one branch."""
    merged: list[Statement] = []
    for is_bound, run in itertools.groupby(body, lambda statement: isinstance(statement, Bound)):
        statements = list(run)
        if is_bound:
            tests = [_comparison(bound) for bound in statements if isinstance(bound, Bound)]
            statements = [
                If(Form(" & ".join(["{}"] * len(tests)), *tests) if tests[1:] else tests[0])
            ]
        merged += statements
    return merged


def _flattened(body: Sequence[Statement]) -> Iterator[Statement]:
    for statement in body:
        yield from _flattened(statement.body) if isinstance(statement, Block) else [statement]


def _statement(statement: Statement, places: Iterator[int]) -> list[str]:
    match statement:
        case For(name, lows, highs, is_falling):
            least, greatest = _extreme("higher", lows), _extreme("lower", highs)
            ends = (greatest, linear(least, -1), -1) if is_falling else (least, linear(greatest, 1))
            return [f"for {name.text} in range({', '.join(map(text, ends))}):"]
        case Walk(name, first, test):
            return [f"{name.text} = {text(first)}", f"while {text(test)}:"]
        case If(test):
            return [f"if {text(test)}:"]
        case Let(target, value) | Set(target, value):
            return [f"{text(target)} = {text(value)}"]
        case Accumulate(target, factors, arithmetic):
            before = []
            if isinstance(target, Load) and len(index := text(target.index)) > _LONGEST_REPEATED:
                place = Name(f"at{next(places)}")
                before, target = [f"{place.text} = {index}"], Load(target.array, place)
            total = Form(arithmetic.plus, target, arithmetic.product(factors))
            return [*before, f"{text(target)} = {text(total)}"]
        case Do(action):
            return [text(action)]
    assert isinstance(statement, Note)
    return [f"# {statement.text}"]
