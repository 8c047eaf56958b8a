"""Prints one planned join as a function of nested loops."""

import keyword
import re
from collections.abc import Mapping, Sequence
from typing import Any

from deduce.engine.listing import (
    Listing,
    argument_text,
    function_name,
    index_name,
    items_name,
    key_text,
)
from deduce.engine.plan import Absent, Let, Lookup, Match, Step, Test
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

_STRUCTURES = "<structures>"  # known only when the whole join is written
_DEEPEST = 15  # Python nests at most 20 loops, so a longer join goes on in a further function


def parameter_text(kind: Kind, code: str) -> str:
    """Return the expression that turns a code into what a function's parameter takes."""
    if kind is Kind.STRING:
        return f"as_text(row(store.texts, number_of({code})))"
    return code if kind is Kind.INTEGER else f"row(store.sequences, number_of({code}))"


class JoinPrinter:
    """Writes a function. Its parameters are the parts of the chart that it `use`s, then its own."""

    def __init__(self, program: Program, rule: int, name: str, constants: Mapping[Value, str]):
        self.program, self.number, self.name, self.constants = program, rule, name, constants
        self.rule = program.rules[rule]
        self.out = Listing()
        self.names: dict[Variable, str] = {}
        self.locals: list[str] = []
        self.result: str | None = None  # what the function returns if it runs to its end
        self._structures = dict.fromkeys(["agenda", "store"])
        self._has_matched = False
        self._kinds: dict[str, Kind | None] = {}

    def use(self, structure: str) -> str:
        """Return the name of a part of the chart, which the function then takes."""
        self._structures[structure] = None
        return structure

    def parameter(self, name: str) -> str:
        """Return the name of a further parameter."""
        self.locals.append(name)
        return name

    def call(self, *arguments: str) -> str:
        """Return a call of the function, once it is written."""
        return f"{self.name}({', '.join([*(f'chart.{s}' for s in self._structures), *arguments])})"

    def source(self, steps: Sequence[Any]) -> str:
        """Return the function, and any that it goes on in."""
        steps, name, functions = list(steps), self.name, []
        while name:
            self.out = out = Listing()
            out.add("@subroutine")
            with out.block(f"def {name}({_STRUCTURES}{''.join(f', {n}' for n in self.locals)})"):
                if name == self.name:
                    out.add(f"# {show(self.rule, self._constant)}")
                    out.add(f"agenda.state[engine.ACTIVE_RULE] = {self.number}")
                while steps and out.depth < _DEEPEST:
                    self.step(steps.pop(0), not steps)
                name = f"{self.name}_last_{len(steps)}" if steps else ""
                rest = f"{name}({', '.join([_STRUCTURES, *self.locals])})"
                if not name:
                    self.conclude()
                elif self.result:
                    out.add(f"if {rest}:", "    return True")
                else:
                    out.add(rest)
            out.add(*[f"    return {self.result}"] * bool(self.result))
            functions.append(str(out))
        return "\n\n".join(functions).replace(_STRUCTURES, ", ".join(self._structures))

    def step(self, step: Step, is_last: bool) -> None:
        """Write one step, and leave open the block in which it has succeeded."""
        match step:
            case Match():
                self._match(step)
            case Absent(lookup, key):
                self.out.open(f"if {self._first_row(lookup, key)} < 0")
            case Let(variable, term):
                value = self.value(term)
                kind = self._kinds.get(value) or kind_of(term, self.program.functions)
                self._kinds[self.bind(variable, value)] = kind
            case _:
                self.out.open(f"if {self._test(step)}")

    def conclude(self) -> None:
        """Write what is done with each way to bind the rule's variables."""
        relation, arguments = self.rule.consequent.relation, self.rule.consequent.arguments
        number, key = self.program.derived.index(relation), key_text(map(self.value, arguments))
        self.out.add(f"head = derive(agenda, {number}, {self.use(items_name(relation))}, {key})")
        self.record()

    def record(self) -> None:
        """Write the keeping of the edge from `node0, node1, ...` to `head`."""
        tails = [f"node{n}" for n in range(len(self.rule.antecedents))]
        self.out.add(f"record(agenda, {key_text(['head', str(self.number), *tails])})")

    def _match(self, step: Match) -> None:
        out, lookup = self.out, step.lookup
        items, row = self.use(items_name(lookup.relation)), f"row{step.atom}"
        is_trigger, node = "trigger" in self.locals and not self._has_matched, f"node{step.atom}"
        self._has_matched = True
        if is_trigger:
            out.add(f"{row} = agenda.rows[trigger]")
        elif lookup.is_complete:
            out.add(f"{row} = {self._first_row(lookup, step.key)}")
            out.open(f"if {row} >= 0")
        elif lookup.needs_index(self.program):
            out.add(f"{row} = {self._first_row(lookup, step.key)}")
            out.open(f"while {row} >= 0", f"{row} = {index_name(lookup)}.following[{row}]")
        else:
            out.open(f"for {row} in range(len({items}.nodes))")
        if step.atom < len(self.rule.antecedents):
            out.add(f"{node} = {'trigger' if is_trigger else f'{items}.nodes[{row}]'}")
            self.locals.append(node)
        # Only taken items are in the indexes, but a relation's own rows hold waiting ones too.
        may_wait = lookup.is_complete and lookup.relation in self.program.derived and not is_trigger
        tests = [f"agenda.taken[{node}]"] * may_wait + [f"{node} != trigger"] * step.skips_trigger
        if tests:
            out.open(f"if {' and '.join(tests)}")
        arity = self.program.arities[lookup.relation]
        for column, variable in step.binds:
            self.bind(variable, argument_text(items, arity, row, column))

    def _first_row(self, lookup: Lookup, key: tuple[Term, ...]) -> str:
        values, items = key_text(map(self.value, key)), items_name(lookup.relation)
        if lookup.needs_index(self.program):
            return f"first_row({self.use(index_name(lookup))}, {values})"
        self.use(items)
        return (
            f"find_row({items}.rows, {values})" if lookup.is_complete else f"len({items}.nodes) - 1"
        )

    def bind(self, variable: Variable, value: str) -> str:
        """Write an assignment. Our own names start with a small letter, so a capital is free."""
        is_safe = re.fullmatch(r"[A-Z]\w*", variable.name) and not keyword.iskeyword(variable.name)
        if variable not in self.names:
            self.names[variable] = variable.name if is_safe else f"value{len(self.names)}"
            self.locals.append(self.names[variable])
        self.out.add(f"{self.names[variable]} = {value}")
        return self.names[variable]

    def _test(self, test: Test) -> str:
        match test:
            case Comparison("==" | "!=" as operator, left, right):
                return f"{self.value(left)} {operator} {self.value(right)}"
            case Comparison(operator, left, right):
                return f" {operator} ".join(self._expect(Kind.INTEGER, t) for t in (left, right))
            case Negation(Call() as call):
                return f"not {self._call(call)}"
        assert isinstance(test, Call)
        return self._call(test)

    def _constant(self, value: Value) -> str:
        return str(value) if isinstance(value, int) else self.constants[value]

    def value(self, term: Term) -> str:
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
                    self.out.open(f"if {right} != 0")
                return f"({left} {'%' if operator == 'mod' else operator} {right})"
            case Call(function) if self.program.functions[function].result is Kind.SPAN:
                # A statement of its own: a new span may move those that other arguments view.
                return self.bind(Variable(f"#span{len(self.names)}"), self._call(term))
            case Call(function) if self.program.functions[function].code:
                return f"whole({self._call(term)})"
            case Call():
                return self._call(term)
        return self.names[term]

    def _expect(self, kind: Kind, term: Term) -> str:
        value = self.value(term)
        if isinstance(term, Variable) and self._kinds.get(value) is not kind:
            self.out.open(f"if is_a(agenda, terms.{kind.name}, {value})")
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
