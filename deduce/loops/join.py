"""Lowers the steps that all joins have: lookups of facts, ranges, equations and tests."""

from collections.abc import Container, Iterable, Sequence

from deduce.loops.names import RUN, Namer
from deduce.loops.terms import TermLowering
from deduce.loops.tree import (
    Arithmetic,
    Block,
    Bound,
    Expression,
    For,
    Form,
    If,
    Let,
    Load,
    Name,
    Note,
    Set,
    key_of,
    linear,
    minus,
    scaled,
    within,
)
from deduce.notation.checks import kind_of
from deduce.notation.functions import Kind
from deduce.notation.program import Program
from deduce.notation.syntax import (
    Call,
    Comparison,
    Compound,
    Negation,
    Rule,
    Variable,
    Weight,
    show,
)
from deduce.plan import steps
from deduce.plan.steps import Access, Lookup, Step


class JoinLowering(TermLowering):
    """Writes one join. By the place of each antecedent it notes a value, a node, or both.

    `arithmetic` is None if no values are wanted, and `is_log` if they are logarithms of weights.
    """

    arithmetic: Arithmetic | None = None
    is_log = False
    records = False
    input: Expression = 0  # which input of a batch this is
    hashed: Container[Lookup] = frozenset()  # sorted rows whose keys lie too far apart for an array

    def __init__(self, names: Namer, program: Program, rule: Rule, is_proved: bool) -> None:
        super().__init__(names, program, is_proved)
        self.rule = rule
        self.factors: dict[int, Expression] = {}
        self.nodes: dict[int, Expression] = {}
        self.body.append(
            Note(show(rule, lambda value: str(value) if type(value) is int else "..."))
        )

    def follow(self, plan: Iterable[Step]) -> None:
        """Write steps, and leave open the loops and tests in which they have succeeded."""
        for step in plan:
            self.step(step)

    def step(self, step: Step) -> None:
        """Write one step."""
        match step:
            case steps.Match():
                self._match(step)
            case steps.Absent(lookup, key):
                self._absent(lookup, list(map(self.value, key)))
            case steps.Let(variable, term):
                self.bind(variable, self.value(term), kind_of(term, self.program.functions))
            case steps.Range(variable, least, greatest):
                ends = (self.let("end", self.expect(Kind.INTEGER, t)) for t in (least, greatest))
                self.count(variable, *ends)
            case steps.Unpack(term, Compound(code=int(functor)), parts):
                store, code = self.names.member(RUN, "store"), self.value(term)
                found = Form("nested.parts({}, {}, {}, {})", store, code, functor, len(parts))
                self.body.append(If(Form("{} >= 0", start := self.let("parts", found))))
                for number, part in enumerate(parts):
                    self.bind(part, Load(self.names.member(RUN, "parts"), linear(start, number)))
            case steps.Weigh(place):
                self._weigh(place)
            case Comparison() | Call() | Negation():
                self.test(step)

    def count(self, variable: Variable, least: Expression, greatest: Expression) -> None:
        """Write a loop over a variable's values."""
        self.body.append(For(name := self.names.local(variable.name), (least,), (greatest,)))
        self.bind(variable, name, Kind.INTEGER)

    def bounds(
        self, relation: str, column: int, access: Access = Access.TABLE
    ) -> tuple[Name, Name]:
        """Return the least and the greatest value in a column of an array, or of its rows."""
        source = Lookup(relation, (), access)
        return self.names.member(source, "least", column), self.names.member(
            source, "greatest", column
        )

    def fetch(self, place: int, source: Load, is_sparse: bool) -> None:
        """Note an antecedent's value. Unless it `is_sparse`, a zero stands for a missing item."""
        assert self.arithmetic
        self.body.append(Let(name := self.names.local("factor"), source, source))
        self.factors[place] = name
        if not is_sparse:
            self.body.append(If(Form("{} != {}", name, self.zero_of(place)), is_shortcut=True))

    def zero_of(self, place: int) -> Expression:
        """Return what an atom's array holds for a missing item."""
        assert self.arithmetic
        return self.arithmetic.zero

    def product(self) -> tuple[Expression, ...]:
        """Return the factors of the edge, in written order."""
        return tuple(self.factors[place] for place in sorted(self.factors))

    def edge(self, head: Expression, number: int) -> Expression:
        """Return the call that keeps the edge into a node."""
        tails = (self.nodes[place] for place in range(len(self.rule.antecedents)))
        agenda = self.names.member(RUN, "agenda")
        return Form("record({}, {})", agenda, key_of([head, number, *tails]))

    def _weigh(self, place: int) -> None:
        factor = self.rule.antecedents[place]
        assert isinstance(factor, Weight)
        if self.records:
            both = self.real(factor.term), self.logarithm(factor.term)
            numbering = Form("number_weight({}, {}, {})", self.names.member(RUN, "weights"), *both)
            self.nodes[place] = self.let("weight", numbering)
        if self.arithmetic:
            value = self.weight(factor.term, self.arithmetic, self.is_log)
            self.factors[place] = self.let("factor", value)
        elif not self.records:
            self.real(factor.term)  # for its guards

    def _match(self, step: steps.Match) -> None:
        lookup, place = self._as_stored(step.lookup), step.place
        row = self._rows(lookup, [self.values[v] for v in step.key])
        weighs = self.rule.weighs(place)
        for column, variable in step.binds:
            value = Load(self.names.member(lookup, "column", column), row)
            is_fixed = lookup.access is Access.SINGLE
            self.bind(variable, self.names.once(variable.name, value) if is_fixed else value)
        is_table = lookup.access is Access.TABLE
        if weighs and self.arithmetic:
            self.fetch(place, Load(self.names.member(lookup, "values"), row), not is_table)
        elif is_table:
            test = Form("{} != 0", Load(self.names.member(lookup, "exists"), row))
            self.body.append(If(test, is_filter=True))
        if weighs and self.records:
            self.nodes[place] = Load(self.names.member(lookup, "rows"), row)

    def _absent(self, lookup: Lookup, key: Sequence[Expression]) -> None:
        lookup, outside, found = self._as_stored(lookup), self.body, self.names.local("found")
        self.body = []
        row = self._rows(lookup, key)
        if lookup.access is Access.TABLE:
            self.body.append(If(Form("{} != 0", Load(self.names.member(lookup, "exists"), row))))
        elif isinstance(rows := self.body.pop(), For):
            self.body.append(If(Form("{} <= {}", *rows.lows, *rows.highs)))
        search, self.body = Block(*self.body, Set(found, 1)), outside
        self.body += [Let(found, 0), search, If(Form("{} == 0", found))]

    def _as_stored(self, lookup: Lookup) -> Lookup:
        return lookup._replace(access=Access.HASHED_BY_INPUT) if lookup in self.hashed else lookup

    def _rows(self, lookup: Lookup, key: Sequence[Expression]) -> Expression:
        """Go on for each row that has the key, and return its place."""

        def field(*name: object) -> Name:
            return self.names.member(lookup, *name)

        key = [self.let("key", value) for value in key]
        first = 0 if self.input == 0 else scaled(self.input, field("step"))
        if lookup.access in (Access.SEQUENCE, Access.SINGLE):
            ends = (Load(field("starts"), linear(first, n)) for n in (0, 1))
            start, stop = (self.names.once(f"{lookup.relation}_row", end) for end in ends)
            if lookup.access is Access.SINGLE:  # an input that has none reads another's, in vain
                self.body.append(Bound(linear(minus(stop, start), -1)))
                return self.names.once(f"{lookup.relation}_row", Form("higher({} - 1, 0)", stop))
            row = linear(start, minus(key[0], self.bounds(lookup.relation, lookup.columns[0])[0]))
            self.body += within(row, start, minus(stop, 1))
            return row
        if lookup.access in (Access.HASHED, Access.HASHED_BY_INPUT):
            whole = key_of(key if lookup.access is Access.HASHED else [first, *key])
            slot = self.let("bucket", Form("find_row({}, {})", field("buckets"), whole))
            self.body.append(If(Form("{} >= 0", slot)))
        else:
            slot = first
            for axis, value in enumerate(key):
                limits = self.bounds(lookup.relation, lookup.columns[axis], lookup.access)
                self.body += within(value, *limits)
                stride = field("stride", axis) if axis < len(key) - 1 else 1
                slot = linear(slot, scaled(minus(value, limits[0]), stride))
        if lookup.access is Access.TABLE:
            return slot
        low, end = (Load(field("starts"), linear(slot, n)) for n in (0, 1))
        self.body.append(For(row := self.names.local("row"), (low,), (minus(end, 1),)))
        return row
