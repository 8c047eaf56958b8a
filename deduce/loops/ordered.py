"""Lowers an ordered schedule: for each input of a batch, fill the arrays cell by cell."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from deduce.loops.arithmetic import SCALED
from deduce.loops.backward import with_backward
from deduce.loops.dense import DenseJoin, DenseLayout
from deduce.loops.names import RUN, Kernel, Namer
from deduce.loops.tree import (
    Accumulate,
    Arithmetic,
    Block,
    Body,
    Do,
    Expression,
    For,
    Form,
    If,
    Let,
    Load,
    Name,
    Set,
    Statement,
    Walk,
    linear,
    minus,
    scaled,
)
from deduce.plan.order import Loop, Node, Repeat
from deduce.plan.ordered import OrderedSchedule
from deduce.plan.steps import Access, Lookup
from deduce.transform.question import ANSWER

DONE, OUT_OF_RANGE, UNSETTLED = range(3)
"""What the kernel returns."""

MOST_ROUNDS = 256
_FAR = 1 << 62
_DRIFT = 100.0  # a chain's values are rescaled once they are 2**this from one


class Variant(NamedTuple):
    """All that decides a kernel besides its schedule."""

    arithmetic: Arithmetic
    is_log: bool
    hashed: frozenset[Lookup]
    has_backward: bool = False


def lower_ordered(schedule: OrderedSchedule, variant: Variant) -> Kernel:
    """Return the kernel that fills the answers of each input, and perhaps then goes backward."""
    names = Namer()
    arrays = DenseLayout(schedule, names, *variant[:3], input=names.local("input"))
    lowering = _OrderedLowering(arrays)
    stops = [statement for loop in schedule.loops for statement in lowering.stop(loop)]
    forward = Block(*lowering.clearing(()), *lowering.nodes(schedule.order.nodes, ()))
    body: Body = [forward, *lowering.range_check()]
    if variant.has_backward:
        total, share = arrays.value(ANSWER, ()), Load(names.member(RUN, "scale"), arrays.input)
        forward, backward = with_backward(forward, names, total, share, arrays.arithmetic(ANSWER))
        body = [forward, *lowering.range_check(), backward, *lowering.range_check()]
    assert isinstance(arrays.input, Name)
    inputs = For(arrays.input, (0,), (minus(names.member(RUN, "inputs"), 1),))
    return Kernel(Block(inputs, *names.fixed.values(), *stops, *body), names)


class _OrderedLowering:
    def __init__(self, arrays: DenseLayout) -> None:
        self._arrays, self._names = arrays, arrays.names
        self._schedule, self._order = arrays.schedule, arrays.schedule.order
        self._turns = {loop: self._names.local("cell") for loop in self._schedule.loops}
        self._stops: dict[Loop, Name] = {}

    def stop(self, loop: Loop) -> Iterator[Statement]:
        """Yield the search for the last turn of a loop that this input asks about."""
        if not (stops := self._schedule.stops(loop)):
            return
        last = self._stops[loop] = self._names.local("last")
        further = "lower({}, {})" if loop.is_falling else "higher({}, {})"
        yield Let(last, _FAR if loop.is_falling else -_FAR)
        for relation, column, offset in stops:
            if relation is None:
                yield Set(last, Form(further, last, offset))
                continue
            lookup, row = Lookup(relation, (), Access.SORTED), self._names.local("row")
            starts, step = (self._names.member(lookup, field) for field in ("starts", "step"))
            first, end = (Load(starts, linear(scaled(self._arrays.input, step), n)) for n in (0, 1))
            mark = linear(Load(self._names.member(lookup, "column", column), row), offset)
            yield Block(For(row, (first,), (minus(end, 1),)), Set(last, Form(further, last, mark)))

    def nodes(self, nodes: Sequence[Node], outer: tuple[Loop, ...]) -> Iterator[Block]:
        """Yield the statements for a part of the order."""
        for node in nodes:
            if isinstance(node, Loop):
                yield self._loop(node, outer)
            elif isinstance(node, Repeat):
                yield self._repeat(node, outer)
            else:
                join, target, factors = self._edges(node, outer)
                yield Block(*join.body, *self._update(join, target, factors))

    def clearing(self, outer: tuple[Loop, ...]) -> Iterator[Block]:
        """Yield the clearing of all that starts to be filled in a turn of these loops."""
        arrays = self._arrays
        for name, array in self._schedule.arrays.items():
            cell = self._order.cell(name)[: self._order.depth_of(name)]
            depth = next((n for n, column in enumerate(cell) if array.axes[n] != column), len(cell))
            depth = min(depth, len(array.axes) - array.has_bits)
            if self._order.loops_of(name)[:depth] != outer:
                continue
            headers, index, _ = self._slice(name, outer)
            if array.has_bits:
                word, last = self._names.local("word"), minus(arrays.field(name, "words"), 1)
                yield Block(
                    For(word, (0,), (last,)), *headers, Set(arrays.word(name, index, word), 0)
                )
            else:
                value = Load(arrays.field(name, "values"), index)
                yield Block(*headers, Set(value, arrays.arithmetic(name).zero, clears=True))

    def range_check(self) -> list[Block]:
        """Return the test that no probability has overflowed or underflowed so far."""
        leaving = Block(If(Form("left_range() != 0")), Do(Form("return {}", OUT_OF_RANGE)))
        return [leaving] if self._arrays.base is SCALED else []

    def _slice(self, name: str, outer: tuple[Loop, ...]) -> tuple[Body, Expression, Expression]:
        """Return a loop over a relation's items in this turn, their index, and that within it."""
        cell = {loop.columns[name]: self._turns[loop] for loop in outer}
        place, last = self._names.local("place"), minus(self._arrays.size(name, len(outer)), 1)
        if last == 0:
            return [], self._arrays.offset(name, cell), 0
        return [For(place, (0,), (last,))], linear(self._arrays.offset(name, cell), place), place

    def _loop(self, loop: Loop, outer: tuple[Loop, ...]) -> Block:
        arrays, turn, path = self._arrays, self._turns[loop], (*outer, loop)
        lows, highs = (list[Expression]([end]) for end in arrays.range(loop))
        for depth, sign, most in loop.guards:
            (highs if sign > 0 else lows).append(linear(self._turns[outer[depth]], sign * most))
        if loop in self._stops:
            (lows if loop.is_falling else highs).append(self._stops[loop])
        header = For(turn, tuple(lows), tuple(highs), loop.is_falling, is_ordered=True)
        body: Body = [*self.clearing(path), *self.nodes(loop.body, path)]
        if outer:
            return Block(header, *body)
        pause = self._names.member(RUN, "pause")
        body.append(Block(If(Form("({0} & {1}) == {1}", turn, pause)), Do(Form("heed_signals()"))))
        body += [Block(If(Form("({} & 15) == 15", turn)), check) for check in self.range_check()]
        if arrays.chain(next(iter(loop.columns))) is not loop:
            return Block(header, *body)
        exponent = self._names.local("exponent")
        keeping = Set(arrays.exponent(loop, turn), exponent)
        return Block(Let(exponent, 0.0), header, keeping, *body, self._rescaling(loop, exponent))

    def _rescaling(self, loop: Loop, exponent: Name) -> Block:
        """Return the choice of the next turn's exponent, by the greatest value of this one."""
        peak = self._names.local("peak")
        body: Body = [Let(peak, 0.0)]
        for name in loop.columns:
            is_gone = len(self._schedule.arrays[name].windows) > 1  # only its last cell is kept
            if not is_gone and name not in self._schedule.views:
                headers, index, _ = self._slice(name, (loop,))
                value = Load(self._arrays.field(name, "values"), index)
                body.append(Block(*headers, Set(peak, Form("higher({}, {})", peak, value))))
        drift = Form("exponent_of({})", peak)
        is_far = If(Form("{} > 0 and abs({}) > {}", peak, drift, _DRIFT))
        return Block(*body, is_far, Set(exponent, Form("{} + {}", exponent, drift)))

    def _edges(
        self, number: int, outer: tuple[Loop, ...]
    ) -> tuple[DenseJoin, list[Expression], tuple[Expression, ...]]:
        """Return a rule's join, the arguments of its consequent, and its factors."""
        rule = self._schedule.program.rules[number]
        join = DenseJoin(self._arrays, rule, [self._turns[loop] for loop in outer])
        join.follow(self._schedule.joins[number])
        arguments, factors = join.confined(rule.consequent), join.product()
        if (chain := self._arrays.chain(rule.head)) and join.turn != self._turns[chain]:
            own = self._arrays.exponent(chain, self._turns[chain])
            earlier = 0.0 if join.turn is None else self._arrays.exponent(chain, join.turn)
            factors = (Form("2.0 ** ({} - {})", earlier, own), *factors)
            if join.turn is None:  # that power may overflow, in a turn that a filter leaves out
                join.body = [
                    If(s.test) if isinstance(s, If) and s.is_filter else s for s in join.body
                ]
        return join, arguments, factors

    def _update(
        self, join: DenseJoin, arguments: list[Expression], factors: tuple[Expression, ...]
    ) -> Body:
        relation, arithmetic = join.rule.head, self._arrays.arithmetic(join.rule.head)
        target = self._arrays.value(relation, arguments)
        if not self._schedule.arrays[relation].has_bits:
            return [Accumulate(target, factors, arithmetic)]
        word, bit = self._arrays.bit(relation, arguments)  # it is a copy, so this is its one edge
        return [
            If(Form("{} != {}", factors[-1], arithmetic.zero), is_erratic=True),
            Set(word, Form("{} | {}", word, bit)),
            Set(target, arithmetic.zero, clears=True),
            Accumulate(target, factors, arithmetic),
        ]

    def _repeat(self, repeat: Repeat, outer: tuple[Loop, ...]) -> Block:
        """Return rounds of the rules until nothing changes. A sum is made anew in each round."""
        arrays, rules = self._arrays, self._schedule.program.rules
        turn, is_changed = self._names.local("round"), self._names.local("is_changed")
        before, start, joins, end = (list[Statement]() for _ in range(4))
        arithmetic = arrays.arithmetic(rules[repeat.rules[0]].head)
        copies = self._schedule.views

        def settling(target: Load, value: Expression) -> Body:
            new = self._names.local("new")
            differs = If(Form("{} != {}", new, target))
            return [Let(new, value), differs, Set(target, new), Set(is_changed, 1)]

        for number in repeat.rules:
            join, arguments, factors = self._edges(number, outer)
            name = rules[number].head
            target = arrays.value(name, arguments)
            if name in copies:  # made first, so that the last round reads them as they stay
                always = [s for s in join.body if not (isinstance(s, If) and s.is_shortcut)]
                clearing = Set(target, arithmetic.zero)
                start.append(Block(*always, clearing, *self._update(join, arguments, factors)))
                continue
            if arithmetic.is_idempotent:
                better = Form(arithmetic.plus, target, arithmetic.product(factors))
                joins.append(Block(*join.body, *settling(target, better)))
                continue
            cell = {loop.columns[name]: arguments[loop.columns[name]] for loop in outer}
            place = minus(target.index, arrays.offset(name, cell))
            joins.append(
                Block(
                    *join.body,
                    Accumulate(Load(arrays.field(name, "next"), place), factors, arithmetic),
                )
            )
        summed = (rules[number].head for number in repeat.rules if not arithmetic.is_idempotent)
        for name in dict.fromkeys(name for name in summed if name not in copies):
            headers, index, place = self._slice(name, outer)
            value = Load(arrays.field(name, "values"), index)
            once, following = (Load(arrays.field(name, field), place) for field in ("once", "next"))
            before.append(Block(*headers, Set(once, value)))
            start.append(Block(*headers, Set(following, once)))
            end.append(Block(*headers, *settling(value, following)))
        rounds = Walk(turn, 0, Form("{} != 0", is_changed), linear(turn, 1))
        giving_up = Block(If(Form("{} == {}", turn, MOST_ROUNDS)), Do(Form("return {}", UNSETTLED)))
        return Block(
            *before, Let(is_changed, 1), rounds, giving_up, Set(is_changed, 0), *start, *joins, *end
        )
