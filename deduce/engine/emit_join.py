"""Prints one planned join as a function of nested loops."""

import keyword
import re
from collections.abc import Mapping

from deduce.engine.listing import (
    Listing,
    argument_text,
    function_name,
    index_name,
    items_name,
    key_text,
)
from deduce.engine.plan import Absent, Join, Let, Lookup, Match, Step, Test
from deduce.notation.functions import Kind
from deduce.notation.program import Program, kind_of
from deduce.notation.syntax import (
    ARITHMETIC,
    Call,
    Comparison,
    Constant,
    Negation,
    Term,
    Value,
    Variable,
    show,
)

_DEEPEST = 16  # Python nests at most 20 loops, so a longer join goes on in a further function


def parameter_text(kind: Kind, code: str) -> str:
    """Return the expression that turns a code into what a function's parameter takes."""
    if kind is Kind.STRING:
        return f"as_text(row(store.texts, number_of({code})))"
    return code if kind is Kind.INTEGER else f"row(store.sequences, number_of({code}))"


class JoinPrinter:
    """Writes the function `name`; afterwards `structures` are the parts of the chart it takes."""

    def __init__(self, program: Program, join: Join, name: str, constants: Mapping[Value, str]):
        self.program, self.join, self.name, self.constants = program, join, name, constants
        self.rule = program.rules[join.rule]
        lookups = [step.lookup for step in join.steps if isinstance(step, Match | Absent)]
        relations = [*(lookup.relation for lookup in lookups), self.rule.consequent.relation]
        indexes = [lookup for lookup in lookups[join.is_triggered :] if not lookup.is_complete]
        names = ["agenda", "store", *map(items_name, relations), *map(index_name, indexes)]
        self.structures = list(dict.fromkeys(names))
        self._locals = ["trigger"] * join.is_triggered
        self._names: dict[Variable, str] = {}
        self._kinds: dict[str, Kind | None] = {}
        self._out = Listing()

    def source(self) -> str:
        """Return the function, and any that it goes on in."""
        steps, name, functions = list(self.join.steps), self.name, []
        while name:
            self._out = out = Listing()
            out.add("@subroutine")
            with out.block(f"def {name}({', '.join(self.structures + self._locals)})"):
                if name == self.name:
                    out.add(f"# {show(self.rule, self._constant)}")
                    out.add(f"agenda.state[engine.ACTIVE_RULE] = {self.join.rule}")
                while steps and out.depth < _DEEPEST:
                    self._step(steps.pop(0))
                name = f"{self.name}_last_{len(steps)}" if steps else ""
                if name:
                    out.add(f"{name}({', '.join(self.structures + self._locals)})")
                else:
                    self._conclude()
            functions.append(str(out))
        return "\n\n".join(functions)

    def _step(self, step: Step) -> None:
        match step:
            case Match():
                self._match(step)
            case Absent(lookup, key):
                self._out.open(f"if {self._first_row(lookup, key)} < 0")
            case Let(variable, term):
                value = self._value(term)
                kind = self._kinds.get(value) or kind_of(term, self.program.functions)
                self._kinds[self._bind(variable, value)] = kind
            case _:
                self._out.open(f"if {self._test(step)}")

    def _match(self, step: Match) -> None:
        out, lookup = self._out, step.lookup
        items, row, node = items_name(lookup.relation), f"row{step.atom}", f"node{step.atom}"
        is_trigger = self.join.is_triggered and step is self.join.steps[0]
        if is_trigger:
            out.add(f"{row} = agenda.rows[trigger]")
        else:
            out.add(f"{row} = {self._first_row(lookup, step.key)}")
            if lookup.is_complete:
                out.open(f"if {row} >= 0")
            else:
                out.open(f"while {row} >= 0", f"{row} = {index_name(lookup)}.following[{row}]")
        if step.atom < len(self.rule.antecedents):
            out.add(f"{node} = {'trigger' if is_trigger else f'{items}.nodes[{row}]'}")
            self._locals.append(node)
        # Only taken items are in the indexes, but a relation's own rows hold waiting ones too.
        may_wait = lookup.is_complete and lookup.relation in self.program.derived and not is_trigger
        tests = [f"agenda.taken[{node}]"] * may_wait + [f"{node} != trigger"] * step.skips_trigger
        if tests:
            out.open(f"if {' and '.join(tests)}")
        arity = self.program.arities[lookup.relation]
        for column, variable in step.binds:
            self._bind(variable, argument_text(items, arity, row, column))

    def _conclude(self) -> None:
        relation, arguments = self.rule.consequent.relation, self.rule.consequent.arguments
        number, key = self.program.derived.index(relation), key_text(map(self._value, arguments))
        tails = [f"node{n}" for n in range(len(self.rule.antecedents))]
        self._out.add(
            f"head = derive(agenda, {number}, {items_name(relation)}, {key})",
            f"record(agenda, {key_text(['head', str(self.join.rule), *tails])})",
        )

    def _first_row(self, lookup: Lookup, key: tuple[Term, ...]) -> str:
        values = key_text(map(self._value, key))
        if lookup.is_complete:
            return f"find_row({items_name(lookup.relation)}.rows, {values})"
        return f"first_row({index_name(lookup)}, {values})"

    def _bind(self, variable: Variable, value: str) -> str:
        """The names of our own all start with a small letter, so a capital cannot clash."""
        is_safe = re.fullmatch(r"[A-Z]\w*", variable.name) and not keyword.iskeyword(variable.name)
        name = self._names[variable] = variable.name if is_safe else f"value{len(self._names)}"
        self._out.add(f"{name} = {value}")
        self._locals.append(name)
        return name

    def _test(self, test: Test) -> str:
        match test:
            case Comparison("==" | "!=" as operator, left, right):
                return f"{self._value(left)} {operator} {self._value(right)}"
            case Comparison(operator, left, right):
                return f" {operator} ".join(self._expect(Kind.INTEGER, t) for t in (left, right))
            case Negation(Call() as call):
                return f"not {self._call(call)}"
        assert isinstance(test, Call)
        return self._call(test)

    def _constant(self, value: Value) -> str:
        return str(value) if isinstance(value, int) else self.constants[value]

    def _value(self, term: Term) -> str:
        """Return the expression for a term's code, after opening the guards that it needs."""
        match term:
            case Constant(value):
                return self._constant(value)
            case Call(operator, operands) if operator in ARITHMETIC:
                left, right = (self._expect(Kind.INTEGER, operand) for operand in operands)
                if operator == "*":
                    return f"product({left}, {right})"
                if operator in ("+", "-"):
                    return f"checked({left} {operator} {right})"
                if not isinstance(operands[1], Constant):
                    self._out.open(f"if {right} != 0")
                return f"({left} {'%' if operator == 'mod' else operator} {right})"
            case Call(function) if self.program.functions[function].result is Kind.SPAN:
                # A statement of its own: a new span may move those that other arguments view.
                return self._bind(Variable(f"#span{len(self._names)}"), self._call(term))
            case Call(function) if self.program.functions[function].code:
                return f"checked(np.int64({self._call(term)}))"
            case Call():
                return self._call(term)
        return self._names[term]

    def _expect(self, kind: Kind, term: Term) -> str:
        value = self._value(term)
        if isinstance(term, Variable) and self._kinds.get(value) is not kind:
            self._out.open(f"if is_a(agenda, terms.{kind.name}, {value})")
            self._kinds[value] = kind
        return value

    def _call(self, call: Call) -> str:
        function = self.program.functions[call.function]
        kinds = function.kinds(len(call.arguments))
        codes = list(map(self._expect, kinds, call.arguments))
        arguments = ", ".join(map(parameter_text, kinds, codes))
        if function.code:
            return f"{function_name(call.function)}({arguments})"
        if function.result is Kind.SPAN:
            arguments = f"store, ({arguments},)" if function.variadic else f"store, {arguments}"
            return f"spans.{call.function}({arguments})"
        return f"{'spans.' * (Kind.SPAN in kinds)}{call.function}({arguments})"
