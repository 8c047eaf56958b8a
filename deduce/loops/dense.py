"""Lowers the steps of a join that read and write dense arrays."""

from collections.abc import Mapping, Sequence, Set

import attrs

from deduce.loops.arithmetic import SCALED, WIDE
from deduce.loops.join import JoinLowering
from deduce.loops.names import ChartSource, Namer
from deduce.loops.tree import (
    Arithmetic,
    Bound,
    Expression,
    For,
    Form,
    If,
    Let,
    Load,
    Name,
    Walk,
    linear,
    minus,
    scaled,
    within,
)
from deduce.notation.syntax import Atom, Comparison, Rule, Variable
from deduce.plan.order import Loop
from deduce.plan.ordered import OrderedSchedule
from deduce.plan.pull import given_variable
from deduce.plan.steps import Access, Count, Lookup, Match, Read, Scan, Step
from deduce.plan.zones import orders, uses_signs
from deduce.transform.question import ANSWER


@attrs.frozen(eq=False)
class DenseLayout:
    """Where the items of a schedule lie, and in which arithmetic.

    `base` is that of the facts. With scaled floats, what follows a chain is wide instead.
    """

    schedule: OrderedSchedule
    names: Namer
    base: Arithmetic
    is_log: bool
    hashed: Set[Lookup]
    input: Expression

    def field(self, owner: str | Loop, *name: object) -> Name:
        """Return a member of the frame that describes a relation's array, or a loop."""
        if isinstance(owner, Loop):
            return self.names.member(ChartSource(), self.schedule.loops.index(owner), *name)
        return self.names.member(ChartSource(), owner, *name)

    def arithmetic(self, relation: str) -> Arithmetic:
        """Return the arithmetic of a relation's values."""
        return WIDE if self.base is SCALED and relation in self.schedule.after_chains else self.base

    def chain(self, relation: str) -> Loop | None:
        """Return the loop for each turn of which the relation's values have an exponent."""
        chains = self.schedule.chains if self.arithmetic(relation) is SCALED else ()
        return next((loop for loop in chains if relation in loop.columns), None)

    def exponent(self, loop: Loop, turn: Expression) -> Load:
        """Return the exponent of a chain's turn."""
        return Load(self.field(loop, "exponents"), minus(turn, self.range(loop)[0]))

    def limits(self, relation: str, column: int) -> tuple[Name, Name]:
        """Return the least and the greatest value of a column."""
        owner, index = self.schedule.leaders[relation, column]
        return self.field(owner, "least", index), self.field(owner, "greatest", index)

    def range(self, loop: Loop) -> tuple[Name, Name]:
        """Return the least and the greatest value of a loop."""
        return self.limits(*next(iter(loop.columns.items())))

    def offset(self, relation: str, arguments: Mapping[int, Expression]) -> Expression:
        """Return where the items with these first axes start; with bits, counted in lines."""
        array = self.schedule.arrays[relation]
        axes = array.axes[: len(array.axes) - array.has_bits]
        total = scaled(self.input, self.size(relation, 0)) if relation == ANSWER else 0
        for depth, column in enumerate(axes):
            if column in arguments:
                place = minus(arguments[column], self.limits(relation, column)[0])
                if depth < len(array.windows):
                    place = Form("{} & {}", place, self.field(relation, "mask", column))
                total = linear(total, scaled(place, self.size(relation, depth + 1)))
        return total

    def size(self, relation: str, depth: int) -> Expression:
        """Return how many items, or lines of bits, agree in so many first axes."""
        array = self.schedule.arrays[relation]
        if depth == len(array.axes) - array.has_bits:
            return 1
        return self.field(relation, "stride", depth) if depth else self.field(relation, "size")

    def value(self, relation: str, arguments: Sequence[Expression]) -> Load:
        """Return where an item's value is."""
        array = self.schedule.arrays[relation]
        index = self.offset(relation, dict(enumerate(arguments)))
        if array.has_bits:
            along = array.axes[-1]
            place = minus(arguments[along], self.limits(relation, along)[0])
            index = linear(scaled(index, self.field(relation, "length")), place)
        return Load(self.field(relation, "values"), index)

    def word(self, relation: str, line: Expression, word: Expression) -> Load:
        """Return which of 64 items of a line exist."""
        first = scaled(word, self.field(relation, "size"))
        return Load(self.field(relation, "bits"), linear(first, line))

    def bit(self, relation: str, arguments: Sequence[Expression]) -> tuple[Load, Expression]:
        """Return the word that says whether an item exists, and its bit in that."""
        along = self.schedule.arrays[relation].axes[-1]
        place = minus(arguments[along], self.limits(relation, along)[0])
        line = self.offset(relation, dict(enumerate(arguments)))
        return self.word(relation, line, Form("{} >> 6", place)), Form("bit({} & 63)", place)


class DenseJoin(JoinLowering):
    """A join into the items whose given arguments have these values."""

    def __init__(self, arrays: DenseLayout, rule: Rule, given: Sequence[Expression]) -> None:
        super().__init__(arrays.names, arrays.schedule.program, rule, is_proved=True)
        self.arrays, self.schedule = arrays, arrays.schedule
        self.arithmetic, self.is_log = arrays.arithmetic(rule.head), arrays.is_log
        self.input, self.hashed = arrays.input, arrays.hashed
        self.values |= {given_variable(number): value for number, value in enumerate(given)}
        self.turn: Expression | None = None  # of an antecedent in the head's own chain
        self._arguments: list[Expression] = []  # of the item that was read last
        self._words: dict[Variable, tuple[Name, Name]] = {}
        self._scanned: set[int] = set()

    def step(self, step: Step) -> None:
        match step:
            case Count(variable, relation, column):
                if relation in self.schedule.arrays:
                    self.count(variable, *self.arrays.limits(relation, column))
                else:
                    self.count(variable, *self.bounds(relation, column))
            case Read(place, arguments):
                self._read(place, [self.values[variable] for variable in arguments])
            case Scan():
                self._scan(step)
            case Match(_, lookup, key) if lookup.access is Access.TABLE:
                by_column = dict(zip(lookup.columns, map(self.value, key), strict=True))
                self._assume(lookup.relation, [by_column[n] for n in sorted(by_column)])
                super().step(step)
            case Comparison("==", left, right) if self._is_position(step):
                self.body += within(self.value(left), value := self.value(right), value)
            case _:
                super().step(step)

    def fetch(self, place: int, source: Load, is_sparse: bool) -> None:
        super().fetch(place, source, is_sparse)
        relation = self.rule.atoms[place].relation
        if self.arithmetic is WIDE and self.arrays.arithmetic(relation) is not WIDE:
            exponent: Expression = 0.0
            if chain := self.arrays.chain(relation):
                exponent = self.arrays.exponent(chain, self._arguments[chain.columns[relation]])
            wide = Form("widen({}, {})", self.factors[place], exponent)
            self.body.append(Let(name := self.names.local("factor"), wide, source))
            self.factors[place] = name

    def zero_of(self, place: int) -> Expression:
        return self.arrays.arithmetic(self.rule.atoms[place].relation).zero

    def confined(self, atom: Atom) -> list[Expression]:
        """Return an atom's arguments, and go on only if they lie within its array."""
        arguments = [self.let("argument", self.value(term)) for term in atom.arguments]
        self._confine(atom.relation, dict(enumerate(arguments)))
        return arguments

    def _is_position(self, test: Comparison) -> bool:
        """An equation on a loop's variable can narrow that loop; one on symbols only filters."""
        known = (self.values.get(side) for side in (test.left, test.right))
        loops = {s.name for s in self.body if isinstance(s, For)}
        return any(value in loops for value in known if isinstance(value, Name)) or any(
            not isinstance(side, Variable) for side in (test.left, test.right)
        )

    def _confine(self, relation: str, arguments: Mapping[int, Expression]) -> None:
        for column, value in arguments.items():
            if not self.schedule.domains.of_column[relation, column].is_closed:  # else all fits
                self.body += within(value, *self.arrays.limits(relation, column))

    def _assume(self, relation: str, arguments: Sequence[Expression]) -> None:
        """Go on only where an item can exist. The order was proved for no other places."""
        values, of_column = [0, *arguments], self.schedule.domains.of_column
        is_later = not self.program.is_recursive(self.rule, Atom(relation))
        has_signs = relation in self.schedule.arrays and (is_later or uses_signs(self.rule))
        for a, b, most in orders(self.schedule.zones[relation]):
            domains = {of_column[relation, place - 1] for place in (a, b) if place}
            if len(domains) == 1 and ((a and b) or (has_signs and domains <= self.schedule.looped)):
                self.body.append(Bound(linear(minus(values[b], values[a]), most)))

    def _read(self, place: int, arguments: list[Expression]) -> None:
        relation, self._arguments = self.rule.atoms[place].relation, arguments
        has_bits = self.schedule.arrays[relation].has_bits
        if place not in self._scanned:
            self._confine(relation, dict(enumerate(arguments)))
            self._assume(relation, arguments)
            if has_bits:
                self.body.append(If(Form("({} & {}) != 0", *self.arrays.bit(relation, arguments))))
        self.fetch(place, self.arrays.value(relation, arguments), is_sparse=has_bits)
        if (chain := self.arrays.chain(relation)) and self.rule.head in chain.columns:
            self.turn = arguments[chain.columns[relation]]

    def _scan(self, scan: Scan) -> None:
        relation, arrays = self.rule.atoms[scan.place].relation, self.arrays
        known = {n: self.values[v] for n, v in enumerate(scan.arguments) if v != scan.variable}
        self._confine(relation, known)
        self._scanned.add(scan.place)
        if earlier := self._words.get(scan.variable):
            word = earlier[0]
        else:
            last = minus(arrays.field(relation, "words"), 1)
            self.body.append(For(word := self.names.local("word"), (0,), (last,)))
        own = arrays.word(relation, arrays.offset(relation, known), word)
        bits = self.names.local("bits")
        self.body.append(Let(bits, Form("{} & {}", earlier[1], own) if earlier else own))
        self.body.append(If(Form("{} != 0", bits), is_erratic=bool(earlier)))
        self._words[scan.variable] = word, bits
        if scan.is_last:
            left = self.names.local("bits")
            self.body.append(
                Walk(left, bits, Form("{} != 0", left), Form("without_lowest({})", left))
            )
            least = arrays.limits(relation, self.schedule.arrays[relation].axes[-1])[0]
            lowest = self.let("bit", Form("lowest_bit({})", left))
            self.bind(scan.variable, linear(least, (word, 64), lowest))
