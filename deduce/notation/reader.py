"""From text to rules and facts, unchecked."""

import decimal
import functools
import itertools
import re
from typing import Any

import lark

from deduce.io.errors import InputError
from deduce.io.limits import beyond, limit
from deduce.notation.equations import OPERATIONS
from deduce.notation.syntax import (
    LARGEST_INTEGER,
    Atom,
    Call,
    Comparison,
    Condition,
    Constant,
    Fact,
    Item,
    Negation,
    Place,
    Rule,
    Term,
    Variable,
)

_GRAMMAR = r"""
program: statement*
statement: atom [product] [conditions] "."
product: "+=" factor ("*" factor)*
?factor: atom | WEIGHT -> number
atom: NAME [arguments]
arguments: "(" (sum ("," sum)*)? ")"
conditions: "for" condition ("," condition)*
?condition: sum COMPARE sum -> comparison | atom | "not" atom -> negation
?sum: term | sum (PLUS | MINUS) term -> operation
?term: operand | term (TIMES | DIVIDE | MOD) operand -> operation
?operand: INTEGER -> integer | STRING -> string | VARIABLE -> variable | "(" sum ")"
    | atom -> call | MINUS operand -> negative | "{" (INTEGER ("," INTEGER)*)? "}" -> span

NAME: /[a-z][A-Za-z0-9_]*/
VARIABLE: /[A-Z_][A-Za-z0-9_]*/
WEIGHT.2: /[-+]?(([0-9]+(\.[0-9]+)?|\.[0-9]+)([eE][-+]?[0-9]{1,9})?|inf\b)/
INTEGER: /[0-9]+/
STRING: /"(\\.|[^"\\\n])*"|'(\\.|[^'\\\n])*'/
COMPARE: /==|!=|<=|>=|<|>|=/
PLUS: /\+(?!=)/
MINUS: "-"
TIMES: "*"
DIVIDE: "//"
MOD: "mod"
%ignore /\s+|%[^\n]*/
"""

MAX_NESTING = 50
_DEEPEST = 100  # whatever the limit: Python compiles no more than 200 nested brackets
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f"}
_EXPECTED = {  # in the order that a message lists them
    "DOT": "'.'",
    "__ANON_0": "'+='",
    "RPAR": "')'",
    "RBRACE": "'}'",
    "COMMA": "','",
    "FOR": "'for'",
    "NAME": "a relation",
    "WEIGHT": "a weight",
    "VARIABLE": "a variable",
    "INTEGER": "an integer",
    "STRING": "a quoted string",
    "COMPARE": "a comparison",
}
_HINTS = (
    (r":-|<-|(max|min|\*|\||:)?=", "a rule reads 'consequent += antecedent * antecedent.'"),
    (r"\+ ", "for a sum, write one rule for each term"),
    (r"// ", "a comment starts with '%'"),
    (r"/", "integers divide with '//'; weights cannot be divided, so write the decimal number"),
    (r",", "antecedents are joined by '*', and conditions follow 'for'"),
    (r"(if|where|when)\b", "conditions follow 'for'"),
    (r"and\b|&|[<>]", "conditions are separated by commas, one comparison each"),
    (r"is\b", "an equation is written '=='"),
    (r"!|\\\+", "negation is 'not'"),
    (r"(?<=\w)'", "a name has only letters, digits and '_'"),
    (r"[\"']", "this quote is not closed on its line"),
    (r"[“”‘’]", "use straight quotes"),
    (r"#", "a comment starts with '%'"),
    (r"\.[0-9]|(?<=[0-9]\.)[0-9]", "arguments and conditions take integers only"),
    (r"[A-Z]\w*\(", "a relation's name starts with a small letter"),
)


def read_statements(text: str, path: str | None = None) -> tuple[list[Rule], list[Fact]]:
    """Return the rules and the facts of a text. A function as a condition is still an `Atom`."""
    builder = _Builder(path)
    return builder.build(text, "program"), builder.facts


def read_pattern(text: str, name: str = "pattern") -> Atom:
    """Return an atom such as `phrase(X, 0, _)`. `name` is what errors call the text."""
    return _Builder(name).build(text.strip().removesuffix("."), "atom")


@functools.cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", start=["program", "atom"])


@lark.v_args(inline=True)
class _Builder(lark.visitors.Transformer_NonRecursive):
    """Has one method for each name in the grammar."""

    def __init__(self, path: str | None) -> None:
        super().__init__(visit_tokens=False)
        self.path = path
        self.facts: list[Fact] = []
        self._numbers: dict[str, Fact] = {}
        self._wildcards = itertools.count()

    def build(self, text: str, start: str) -> Any:
        try:
            return self.transform(_parser().parse(text, start))
        except lark.UnexpectedInput as error:
            raise self._explain(error, text) from None
        except lark.exceptions.VisitError as error:
            raise error.orig_exc from None

    def _explain(self, error: Any, text: str) -> InputError:
        place, start = Place(self.path, error.line, error.column), error.pos_in_stream
        found = repr(str(error.token) if hasattr(error, "token") else error.char)
        if hasattr(error, "token") and error.token.type == "$END":
            place = Place(self.path, error.token.end_line or 1, error.token.end_column or 1)
            found, start = "end of text", len(text)
        accepted = error.interactive_parser.accepts()
        expected = [description for name, description in _EXPECTED.items() if name in accepted]
        hints = [hint for pattern, hint in _HINTS if re.compile(pattern).match(text, start)]
        if "DOT" in accepted and not text[:start].rpartition("\n")[2].strip():
            hints.append("the statement before this one needs its full stop")
        if re.search(r"[\w)] *% *\w+ *[=!<>),].*\s*$", text[:start]):
            hints = ["'%' starts a comment; the remainder is 'mod'"]
        advice = [f"expected {' or '.join(expected)}"] * bool(expected) + hints[:1]
        return place.error("; ".join([f"unexpected {found}", *advice]))

    def _place(self, token: lark.Token) -> Place:
        return Place(self.path, token.line, token.column)

    def program(self, *statements: Rule | None) -> list[Rule]:
        rules = [rule for rule in statements if rule]
        factors = dict.fromkeys(atom.relation for rule in rules for atom in rule.antecedents)
        self.facts += [self._numbers[name] for name in factors if name in self._numbers]
        return rules

    def statement(self, head: Atom, product: Any, conditions: Any) -> Rule | None:
        rule = Rule(head, product or (), conditions or ())
        values = tuple(term.value for term in head.arguments if isinstance(term, Constant))
        numbers = [self._numbers.get(atom.relation) for atom in rule.antecedents]
        if conditions or len(values) < len(head.arguments) or numbers[1:] or not all(numbers):
            return rule
        weight = numbers[0].weight if numbers and numbers[0] else None
        self.facts.append(Fact(Item(head.relation, values), weight, head.place))
        return None

    def _listed(self, *parts: Any) -> tuple[Any, ...]:
        return parts

    product = arguments = conditions = _listed

    def number(self, token: lark.Token) -> Atom:
        name = "+inf" if token == "inf" else str(token)  # unlike the name of any relation
        self._numbers[name] = Fact(Item(name), decimal.Decimal(name), self._place(token))
        return Atom(name, (), self._place(token))

    def atom(self, name: lark.Token, arguments: tuple[Term, ...] | None) -> Atom:
        return Atom(str(name), arguments or (), self._place(name))

    def comparison(self, left: Term, operator: lark.Token, right: Term) -> Condition:
        return Comparison("==" if operator == "=" else str(operator), left, right)

    def negation(self, atom: Atom) -> Condition:
        return Negation(atom)

    def call(self, atom: Atom) -> Term:
        if not atom.arguments:
            name = atom.relation
            raise atom.place.error(f'write "{name}" for a string, or {name.title()} for a variable')
        return _shallow(Call(atom.relation, atom.arguments, atom.place))

    def operation(self, left: Term, operator: lark.Token, right: Term) -> Term:
        match left, right:
            case _, Constant(0) if operator in ("//", "mod"):
                raise self._place(operator).error("division by zero")
            case Constant(int(first)), Constant(int(second)):
                return self._integer(OPERATIONS[operator](first, second), operator)
        return _shallow(Call(str(operator), (left, right), self._place(operator)))

    def negative(self, minus: lark.Token, operand: Term) -> Term:
        return self.operation(Constant(0), minus, operand)

    def integer(self, token: lark.Token) -> Constant:
        return self._integer(int(token.lstrip("0")[:20] or 0), token)

    def _integer(self, value: int, token: lark.Token) -> Constant:
        if abs(value) > LARGEST_INTEGER:
            raise self._place(token).error("integers must lie within ±2**53; quote it as a string")
        return Constant(value)

    def span(self, *positions: lark.Token) -> Term:
        return Constant(frozenset(self.integer(token).value for token in positions))  # type: ignore[misc]

    def string(self, token: lark.Token) -> Term:
        def unescape(match: re.Match[str]) -> str:
            return chr(int(match[1], 16)) if match[1] else _ESCAPES.get(match[2], match[2])

        return Constant(
            re.sub(r"\\(?:u(?![dD][89a-fA-F])([0-9a-fA-F]{4})|(.))", unescape, token[1:-1])
        )

    def variable(self, token: lark.Token) -> Term:
        name = f"_#{next(self._wildcards)}" if token == "_" else str(token)
        return Variable(name, self._place(token))


def _shallow(call: Call) -> Call:
    """Later passes recurse over terms, so their depth has a limit."""
    level = [call]
    for _ in range(min(limit("nesting"), _DEEPEST)):
        level = [term for outer in level for term in outer.arguments if isinstance(term, Call)]
        if not level:
            return call
    if limit("nesting") >= _DEEPEST:
        raise call.place.error(f"no expression can nest beyond {_DEEPEST} levels; split the rule")
    raise call.place.error(f"this expression is nested {beyond('nesting', 'levels')}")
