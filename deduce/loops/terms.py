"""Lowers the terms and tests of one rule to expressions, with the guards that they need."""

from deduce.loops.arithmetic import COUNTS, EXISTENCE, HIGHEST, SCALED, WIDE
from deduce.loops.names import RUN, Namer
from deduce.loops.tree import (
    Arithmetic,
    Body,
    Bound,
    Expression,
    Form,
    If,
    Let,
    Name,
    Sum,
    key_of,
    linear,
    minus,
    scaled,
)
from deduce.notation.checks import is_real, kind_of
from deduce.notation.functions import Kind
from deduce.notation.program import Program
from deduce.notation.syntax import (
    ARITHMETIC,
    Call,
    Comparison,
    Compound,
    Constant,
    Negation,
    Real,
    Term,
    Variable,
)
from deduce.plan.steps import Test

_REAL_CALLS = {
    "**": "pow({}, {})",
    "exp": "exp({})",
    "log": "log({})",
    "abs": "abs({})",
    "min": "lower({}, {})",
    "max": "higher({}, {})",
}


def function_name(function: str) -> str:
    """Return what a kernel calls a user's function."""
    return f"{function}_function"


class TermLowering:
    """Appends to `body` whatever must happen before an expression that it returns.

    If the values are `proved`, their kinds are right and their sums stay small, so neither is
    tested, and a comparison becomes a `Bound`.
    """

    def __init__(self, names: Namer, program: Program, is_proved: bool) -> None:
        self.names, self.program, self.is_proved = names, program, is_proved
        self.body: Body = []
        self.values: dict[Term, Expression] = {}
        self._kinds: dict[Expression, Kind | None] = {}

    def let(self, hint: str, value: Expression) -> Expression:
        """Return a name for a value, unless it is plain enough to be repeated."""
        if isinstance(value, Name | int) or (isinstance(value, Sum) and self.is_proved):
            return value
        self.body.append(Let(name := self.names.local(hint), value))
        return name

    def bind(self, variable: Variable, value: Expression, kind: Kind | None = None) -> None:
        """Give a variable its value."""
        self.values[variable] = named = self.let(variable.name, value)
        self._kinds[named] = self._kinds.get(named) or kind

    def value(self, term: Term) -> Expression:
        """Return a term's code."""
        match term:
            case Constant():
                return term.number
            case Compound(_, arguments, _, int(functor)):
                parts = key_of([functor, *map(self.value, arguments)])
                return self.let("term", Form("nested.build({}, {})", self._run("store"), parts))
            case Call(operator, operands) if operator in ARITHMETIC:
                return self._arithmetic(operator, *(self.expect(Kind.INTEGER, t) for t in operands))
            case Call(name):
                call, function = self._call(term), self.program.functions[name]
                is_unchecked = function.code and function.result is Kind.INTEGER
                result = self.let(name, Form("whole({})", call) if is_unchecked else call)
                if Kind.TERM in function.parameters:  # these fail on what is no list
                    self.body.append(If(Form("{} >= 0", result)))
                return result
        return self.values[term]

    def expect(self, kind: Kind, term: Term) -> Expression:
        """Return a term's code, and go on only if it is of this kind."""
        value = self.value(term)
        known = self._kinds.get(value) or kind_of(term, self.program.functions)
        if not self.is_proved and known is not kind:
            test = Form(f"is_a({{}}, terms.{kind.name}, {{}})", self._run("state"), value)
            self.body.append(If(test))
            self._kinds[value] = kind
        return value

    def test(self, test: Test) -> None:
        """Go on only if a condition holds."""
        match test:
            case Comparison("==" | "!=" as operator, left, right):
                self._equality(operator, self.value(left), self.value(right))
            case Comparison(operator, left, right):
                sides = [self.expect(Kind.INTEGER, side) for side in (left, right)]
                lesser, greater = sides if operator[0] == "<" else sides[::-1]
                self.body.append(Bound(linear(minus(greater, lesser), -(len(operator) == 1))))
            case Negation(Call() as call):
                self.body.append(If(Form("not {}", self._call(call))))
            case Call():
                self.body.append(If(self._call(test)))

    def parameter(self, kind: Kind, code: Expression) -> Expression:
        """Return a code as a function's parameter of this kind takes it."""
        if kind is Kind.STRING:
            return Form("as_text(row({}, number_of({})))", self._run("texts"), code)
        if kind in (Kind.INTEGER, Kind.TERM):
            return code
        return Form("row({}, number_of({}))", self._run("sequences"), code)

    def weight(self, term: Term, arithmetic: Arithmetic, is_log: bool) -> Expression:
        """Return a computed weight as a value, in a semiring that may keep logarithms."""
        if arithmetic in (EXISTENCE, COUNTS):
            self.real(term)  # for its guards
            return arithmetic.one
        if arithmetic is SCALED:
            return Form("probability({})", self.real(term))
        if arithmetic is WIDE or (is_log and arithmetic is HIGHEST):
            log = Form("below_infinity({})", self.logarithm(term))
            return Form("wide_exp({})", log) if arithmetic is WIDE else log
        return Form("finite({})", self.real(term))

    def real(self, term: Term) -> Expression:
        """Return the value of a weight, or of a part of one, as a float."""
        match term:
            case Real(value) | Constant(value):
                return float(value)
            case Call(name, arguments) if is_real(term) and not self._is_own(name):
                parts = [self.let("real", self.real(argument)) for argument in arguments]
                if name == "/":
                    self.body.append(If(Form("{} != 0", parts[1])))
                return Form(_REAL_CALLS.get(name, f"{{}} {name} {{}}"), *parts)
            case Call(name) if self._is_own(name):
                return Form("float({})", self._call(term))
        return Form("float({})", self.expect(Kind.INTEGER, term))

    def logarithm(self, term: Term) -> Expression:
        """Return the logarithm of a weight, which is right even where its value underflows."""
        match term:
            case Real(value) if value > 0:
                return float(value.ln())
            case Call("exp", (exponent,)) if not self._is_own("exp"):
                return self.real(exponent)
            case Call("**", (base, exponent)):
                rescue = Form("{} * {}", self.real(exponent), self.logarithm(base))
            case Call("*" | "/" as operator, parts):
                sign = "+" if operator == "*" else "-"
                rescue = Form(f"{{}} {sign} {{}}", *map(self.logarithm, parts))
            case _:
                return Form("any_log({})", self.real(term))
        return Form("rescued_log({}, {})", self.real(term), rescue)

    def _is_own(self, name: str) -> bool:
        return name in self.program.functions and self.program.functions[name].code is not None

    def _run(self, field: str) -> Name:
        return self.names.member(RUN, field)

    def _equality(self, operator: str, left: Expression, right: Expression) -> None:
        difference = minus(left, right)
        if operator == "==" and difference == 0:
            return
        self.body.append(If(Form(f"{{}} {operator} {{}}", left, right), is_filter=True))

    def _arithmetic(self, operator: str, left: Expression, right: Expression) -> Expression:
        if operator in ("+", "-"):
            exact = linear(left, (right, 1 if operator == "+" else -1))
            return exact if self.is_proved else Form("checked({})", exact)
        if operator == "*":
            is_small = any(isinstance(side, int) and abs(side) < 1024 for side in (left, right))
            if is_small and self.is_proved:
                return scaled(left, right)
            return self.let("product", Form("product({}, {})", left, right))
        if not isinstance(right, int):
            self.body.append(If(Form("{} != 0", right)))
        return self.let("part", Form("{} % {}" if operator == "mod" else "{} // {}", left, right))

    def _call(self, call: Call) -> Expression:
        name, function = call.function, self.program.functions[call.function]
        kinds = function.kinds(len(call.arguments))
        # All codes come first: a new span may move those that the parameters are views of.
        codes = list(map(self.expect, kinds, call.arguments))
        parameters = list(map(self.parameter, kinds, codes))
        if function.code and function.result is not Kind.INTEGER:
            form = f"results.as_{function.result.value}({{}}, {function_name(name)}, {{}})"
            return Form(form, self._run("store"), key_of(parameters))
        if function.code:
            name = function_name(name)
        elif Kind.TERM in kinds:
            name, parameters = f"nested.{name}_of", [self._run("store"), *parameters]
        elif function.result is Kind.SPAN:
            listed = [key_of(parameters)] if function.variadic else parameters
            name, parameters = f"spans.{name}", [self._run("store"), *listed]
        elif Kind.SPAN in kinds:
            name = f"spans.{name}"
        elif name in ("min", "max"):
            return Form(_REAL_CALLS[name], *parameters)
        return Form(f"{name}({', '.join(['{}'] * len(parameters))})", *parameters)
