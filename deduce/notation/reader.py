"""From text to rules and facts, unchecked."""

import decimal
import functools
import itertools
import re
from collections.abc import Collection, Iterator
from typing import Any

import lark

from deduce.io.errors import InputError
from deduce.io.limits import beyond, limit
from deduce.notation.equations import OPERATIONS
from deduce.notation.functions import BUILT_IN, BUILT_IN_TESTS, REAL_FUNCTIONS
from deduce.notation.hints import ONLY_MULTIPLIED, advice
from deduce.notation.implications import Implication, with_consequences
from deduce.notation.syntax import (
    CONS,
    LARGEST_INTEGER,
    Atom,
    Call,
    Comparison,
    Compound,
    Condition,
    Constant,
    Fact,
    Item,
    List,
    Negation,
    Place,
    Real,
    Rule,
    Term,
    Variable,
    Weight,
    built,
)

_GRAMMAR = r"""
program: statement*
statement: atom [product] [conditions] "." | atom ":-" clauses [conditions] "." -> clause
    | atom "implies" clauses "." -> implication
product: ADDS factor ((TIMES | OVER) factor)*
?factor: atom | (INTEGER | REAL) -> number | (PLUS | MINUS) factor -> signed
    | VARIABLE -> variable | "(" sum ")" -> bracketed | base POWER signed_base -> operation
?base: atom -> call | INTEGER -> integer | REAL -> real | VARIABLE -> variable | "(" sum ")"
?signed_base: base | base POWER signed_base -> operation | MINUS signed_base -> negative
atom: NAME [arguments]
arguments: "(" (sum ("," sum)*)? ")"
conditions: "for" condition ("," condition)*
clauses: condition ("," condition)*
?condition: sum (COMPARE sum)+ -> comparison | atom | "not" atom -> negation
?sum: term | sum (PLUS | MINUS) term -> operation
?term: operand | term (TIMES | OVER | DIVIDE | MOD) operand -> operation
?operand: base | base POWER signed_base -> operation | STRING -> string
    | MINUS operand -> negative | LBRACE [members] "}" -> span
    | LSQB [members ["|" sum]] "]" -> sequence
members: sum ("," sum)*

NAME: /[a-z][A-Za-z0-9_]*/
VARIABLE: /[A-Z_][A-Za-z0-9_]*/
REAL.2: /[0-9]*\.[0-9]+([eE][-+]?[0-9]{1,9})?|[0-9]+[eE][-+]?[0-9]{1,9}/
INTEGER: /[0-9]+/
STRING: /"(\\.|[^"\\\n])*"|'(\\.|[^'\\\n])*'/
COMPARE: /==|!=|<=|>=|<|>|=/
ADDS: "+="
PLUS: /\+(?!=)/
MINUS: "-"
POWER: "**"
TIMES: "*"
DIVIDE: "//"
OVER: "/"
MOD: "mod"
LSQB: "["
LBRACE: "{"
%ignore /\s+|%[^\n]*/
"""

_DEEPEST = 100  # whatever the limit: Python compiles no more than 200 nested brackets
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f"}


def read_statements(
    text: str, path: str | None = None, functions: Collection[str] = BUILT_IN
) -> tuple[list[Rule], list[Fact]]:
    """Return the rules and the facts of a text in which these names are functions.

    A function that stands alone, as a condition or as a factor, is still an `Atom`.
    """
    builder = _Builder(path, functions)
    return builder.build(text, "program"), builder.facts


def read_pattern(text: str, name: str = "pattern") -> Atom:
    """Return an atom such as `phrase(X, 0, _)`. `name` is what errors call the text."""
    return _Builder(name, BUILT_IN).build(text.strip().removesuffix("."), "atom")


@functools.cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", start=["program", "atom"])


@lark.v_args(inline=True)
class _Builder(lark.visitors.Transformer_NonRecursive):
    """Has one method for each name in the grammar."""

    def __init__(self, path: str | None, functions: Collection[str]) -> None:
        super().__init__(visit_tokens=False)
        self.path, self._functions = path, functions
        self.facts: list[Fact] = []
        self._numbers: dict[str, Fact] = {}
        self._implications: list[Implication] = []
        self._wildcards, self._weighed = itertools.count(), set[object]()

    def build(self, text: str, start: str) -> Any:
        try:
            tree = _parser().parse(text, start)
            self._weighed = {(name.line, name.column) for name in _names_in_weights(tree)}
            return self.transform(tree)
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
        return place.error("; ".join([f"unexpected {found}", *advice(text, start, accepted)]))

    def _place(self, token: lark.Token) -> Place:
        return Place(self.path, token.line, token.column)

    def program(self, *statements: Rule | None) -> list[Rule]:
        rules = [with_consequences(rule, self._implications) for rule in statements if rule]
        factors = dict.fromkeys(atom.relation for rule in rules for atom in rule.atoms.values())
        self.facts += [self._numbers[name] for name in factors if name in self._numbers]
        return rules

    def statement(self, head: Atom, product: Any, conditions: Any) -> Rule | None:
        rule = Rule(head, product or (), conditions or ())
        values = tuple(term.value for term in head.arguments if isinstance(term, Constant))
        numbers = [isinstance(a, Atom) and self._numbers.get(a.relation) for a in rule.antecedents]
        if conditions or len(values) < len(head.arguments) or numbers[1:] or not all(numbers):
            return rule
        weight = numbers[0].weight if numbers and numbers[0] else None
        self.facts.append(Fact(Item(head.relation, values), weight, head.place))
        return None

    def clause(self, head: Atom, body: tuple[Condition, ...], conditions: Any) -> Rule | None:
        tests = {*self._functions} - BUILT_IN.keys() | BUILT_IN_TESTS

        def is_factor(part: Condition) -> bool:
            return isinstance(part, Atom) and part.relation not in tests

        others = itertools.filterfalse(is_factor, body)
        return self.statement(head, tuple(filter(is_factor, body)), (*others, *(conditions or ())))

    def implication(self, premise: Atom, consequences: tuple[Condition, ...]) -> None:
        self._implications.append(Implication(premise, consequences).checked(self._functions))

    def product(self, adds: lark.Token, *chain: Any) -> tuple[Atom | Weight, ...]:
        factors = [chain[0]]
        for operator, factor in zip(chain[1::2], chain[2::2], strict=True):
            if operator == "/":
                factor = self.operation(self._term(factors.pop()), operator, self._term(factor))
            factors.append(factor)
        place = self._place(adds)
        return tuple(f if isinstance(f, Atom | Weight) else Weight(f, place) for f in factors)

    def _term(self, factor: Any) -> Term:
        """Return a factor as a part of a computed weight."""
        if isinstance(factor, Weight):
            return factor.term
        if not isinstance(factor, Atom):
            return factor
        if number := self._numbers.get(factor.relation):
            return Real(decimal.Decimal(factor.relation), number.place)
        if not factor.arguments:
            raise factor.place.error(
                f"the weight of {factor.relation} cannot be divided or negated;"
                " multiply it by a number"
            )
        return Call(factor.relation, factor.arguments, factor.place)

    def _listed(self, *parts: Any) -> tuple[Any, ...]:
        return parts

    def conditions(self, *parts: Any) -> tuple[Condition, ...]:
        return tuple(c for part in parts for c in (part if isinstance(part, list) else [part]))

    arguments = members = _listed
    clauses = conditions

    def number(self, token: lark.Token) -> Atom:
        return self._number(str(token), self._place(token))

    def _number(self, name: str, place: Place) -> Atom:
        self._numbers[name] = Fact(Item(name), decimal.Decimal(name), place)
        return Atom(name, (), place)

    def signed(self, sign: lark.Token, factor: Any) -> Any:
        if isinstance(factor, Atom) and factor.relation in self._numbers:
            digits = factor.relation.lstrip("+-")
            is_negative = (sign == "-") != factor.relation.startswith("-")
            return self._number("+-"[is_negative] + digits, self._place(sign))
        term = self._term(factor)
        return self.negative(sign, term) if sign == "-" else term

    def bracketed(self, term: Term) -> Weight:
        return Weight(term, getattr(term, "place", Place(self.path)))

    def atom(self, name: lark.Token, arguments: tuple[Term, ...] | None) -> Atom:
        if name == "inf" and not arguments:  # with its sign, it is the name of no relation
            return self._number("+inf", self._place(name))
        return Atom(str(name), arguments or (), self._place(name))

    def comparison(self, *chain: Any) -> list[Condition]:
        operators = ("==" if operator == "=" else str(operator) for operator in chain[1::2])
        return list(map(Comparison, operators, chain[::2], chain[2::2]))

    def negation(self, atom: Atom) -> Condition:
        return Negation(atom)

    def call(self, atom: Atom) -> Term:
        name = atom.relation
        if not atom.arguments:
            hint = f'write "{name}" for a string, or {name.title()} for a variable'
            is_weighed = (atom.place.line, atom.place.column) in self._weighed
            raise atom.place.error(
                f"{name} is no number; {ONLY_MULTIPLIED}" if is_weighed else hint
            )
        if name in self._functions:
            return _shallow(Call(name, atom.arguments, atom.place))
        return _compound(name, atom.arguments, atom.place)

    def sequence(self, bracket: lark.Token, members: Any, rest: Term | None) -> Term:
        rest, members = rest or Constant(List()), [*(members or ())]
        if isinstance(rest, Constant) and isinstance(rest.value, List):
            known = []
            while members and isinstance(members[-1], Constant):
                known.append(members.pop().value)
            rest = Constant(List([*reversed(known), *rest.value]))
        for member in reversed(members):
            rest = _compound(CONS, (member, rest), self._place(bracket))
        return rest

    def operation(self, left: Term, operator: lark.Token, right: Term) -> Term:
        match left, right:
            case _, Constant(0) if operator in ("/", "//", "mod"):
                raise self._place(operator).error("division by zero")
            case Constant(int(first)), Constant(int(second)) if operator in OPERATIONS:
                return self._integer(OPERATIONS[operator](first, second), operator)
        return _shallow(Call(str(operator), (left, right), self._place(operator)))

    def negative(self, minus: lark.Token, operand: Term) -> Term:
        if isinstance(operand, Real):
            return Real(-operand.value, operand.place)
        return self.operation(Constant(0), minus, operand)

    def real(self, token: lark.Token) -> Real:
        return Real(decimal.Decimal(token), self._place(token))

    def integer(self, token: lark.Token) -> Constant:
        return self._integer(int(token.lstrip("0")[:20] or 0), token)

    def _integer(self, value: int, token: lark.Token) -> Constant:
        if abs(value) > LARGEST_INTEGER:
            raise self._place(token).error("integers must lie within ±2**53; quote it as a string")
        return Constant(value)

    def span(self, brace: lark.Token, members: tuple[Term, ...] | None) -> Term:
        place, members = self._place(brace), members or ()
        values = [member.value for member in members if isinstance(member, Constant)]
        if not all(isinstance(value, int) for value in values):
            raise place.error("a span holds only integers; for other values, use a list")
        if len(values) == len(members):
            return Constant(frozenset(values))
        each = [Call("span", (m, Call("+", (m, Constant(1)), place)), place) for m in members]
        return _shallow(Call("union", tuple(each), place) if each[1:] else each[0])

    def string(self, token: lark.Token) -> Term:
        def unescape(match: re.Match[str]) -> str:
            return chr(int(match[1], 16)) if match[1] else _ESCAPES.get(match[2], match[2])

        return Constant(
            re.sub(r"\\(?:u(?![dD][89a-fA-F])([0-9a-fA-F]{4})|(.))", unescape, token[1:-1])
        )

    def variable(self, token: lark.Token) -> Term:
        name = f"_#{next(self._wildcards)}" if token == "_" else str(token)
        return Variable(name, self._place(token))


def _names_in_weights(program: Any) -> Iterator[lark.Token]:
    """Yield the names that stand where a computed weight has its numbers."""
    products = (
        part for statement in program.children for part in getattr(statement, "children", ())
    )
    waiting = [part for part in products if getattr(part, "data", None) == "product"]
    while waiting:
        part = waiting.pop()
        if part.data == "atom":
            yield part.children[0]
        if part.data != "atom" or part.children[0] in REAL_FUNCTIONS:
            waiting += [inner for inner in part.children if isinstance(inner, lark.Tree)]


def _compound(functor: str, arguments: tuple[Term, ...], place: Place) -> Term:
    """A term without variables is a constant."""
    _shallow(term := Compound(functor, arguments, place))
    values = tuple(part.value for part in arguments if isinstance(part, Constant))
    return Constant(built(functor, values)) if len(values) == len(arguments) else term


def _shallow(term: Any) -> Any:
    """Later passes recurse over terms, so their depth has a limit."""
    level = [term]
    for _ in range(min(limit("nesting"), _DEEPEST)):
        level = [inner for outer in level for inner in _inside(outer)]
        level = [inner for inner in level if _inside(inner)]
        if not level:
            return term
    if limit("nesting") >= _DEEPEST:
        raise term.place.error(f"no expression can nest beyond {_DEEPEST} levels; split the rule")
    raise term.place.error(f"this expression is nested {beyond('nesting', 'levels')}")


def _inside(part: Any) -> Any:
    part = part.value if isinstance(part, Constant) else part
    return part if isinstance(part, List) else getattr(part, "arguments", ())
