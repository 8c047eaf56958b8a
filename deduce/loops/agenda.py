"""Lowers an agenda's schedule: take an item, file it, and run the joins that it sets off."""

import functools
import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from deduce.loops.join import JoinLowering
from deduce.loops.names import RUN, ItemSource, Kernel, Namer
from deduce.loops.terms import TermLowering
from deduce.loops.tree import (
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
    Walk,
    key_of,
    linear,
    minus,
)
from deduce.notation.functions import Function
from deduce.notation.program import Program
from deduce.notation.syntax import Atom, is_auxiliary
from deduce.plan.agenda import AgendaSchedule, Join
from deduce.plan.steps import Absent, Access, Match, Step, Trigger
from deduce.transform.failure import is_failure
from deduce.transform.fold import is_sum
from deduce.transform.index import is_index

_ENDLESS, _BETWEEN_SIGNALS = 1 << 62, (1 << 14) - 1

Expand = Callable[[str, Name, Name, list[Name]], Body]
"""Takes a relation, and the names of a taken item's node, row and arguments."""


class Ranking(NamedTuple):
    """For a best-first agenda: its values, and by relation any heuristic and cell of a beam."""

    arithmetic: Arithmetic
    is_log: bool
    heuristics: Mapping[str, Function]
    cells: Mapping[str, tuple[int, ...]]


def lower_agenda(schedule: AgendaSchedule, records: bool, ranking: Ranking | None) -> Kernel:
    """Return the kernel that derives all items, in order of arrival or else the best first."""
    names = Namer()
    lowering = _AgendaLowering(names, schedule, records, ranking)
    agenda, search = names.member(RUN, "agenda"), ranking and names.member(RUN, "search")
    taking = Form("take_best({}, {})", agenda, search) if search else Form("take_next({})", agenda)
    indexes = [name for name in schedule.program.derived if is_index(name)]
    waits = [lowering.entries(index) for index in indexes] + list(lowering.failures())
    before: Body = [wait.turn for wait in waits]
    before += [lowering.ranked(ranking)] if ranking else []
    loop = taking_loop(names, schedule.program, before, taking, lowering.expansion)
    return Kernel(Block(*lowering.start(), *(Let(wait.done, 0) for wait in waits), loop), names)


def taking_loop(
    names: Namer, program: Program, before: Body, taking: Form, expand: Expand
) -> Block:
    """Return the loop that takes items until there is none, and expands each."""
    turn, item, number, place = map(names.local, ("turn", "item", "relation", "place"))
    body: Body = [
        For(turn, (0,), (_ENDLESS,)),
        Block(If(Form("({0} & {1}) == {1}", turn, _BETWEEN_SIGNALS)), Do(Form("heed_signals()"))),
        *before,
        Let(item, taking),
        Block(If(Form("{} < 0", item)), Do(Form("return 0"))),
        Let(number, Load(names.member(RUN, "relations"), item)),
        Let(place, Load(names.member(RUN, "rows"), item)),
    ]
    for index, relation in enumerate(program.derived):
        if is_index(relation):
            continue
        lets = arguments_of(names, relation, program.arities[relation], place)
        expansion = expand(relation, item, place, [let.name for let in lets])
        body.append(Block(If(Form("{} == {}", number, index)), *lets, *expansion))
    return Block(*body)


def arguments_of(names: Namer, relation: str, arity: int, place: Expression) -> list[Let]:
    """Return statements that name the arguments of the item in a row."""
    keys = names.member(ItemSource(relation), "keys")
    return [Let(names.local("given"), Load(keys, linear((place, arity), n))) for n in range(arity)]


def derived(lowering: TermLowering, program: Program, atom: Atom) -> Expression:
    """Return the node of an item, which joins the agenda if it is new."""
    key, names = key_of(list(map(lowering.value, atom.arguments))), lowering.names
    agenda, items = names.member(RUN, "agenda"), names.member(ItemSource(atom.relation), "items")
    number = program.derived.index(atom.relation)
    return lowering.let("node", Form("derive({}, {}, {}, {})", agenda, number, items, key))


class _Met(NamedTuple):
    """An item, or an entry of an index."""

    node: Expression
    row: Name


class _Queue(NamedTuple):
    """Rows that are taken beside the agenda: how many have been, and what takes the next."""

    done: Name
    turn: Block


class _AgendaLowering:
    def __init__(
        self, names: Namer, schedule: AgendaSchedule, records: bool, ranking: Ranking | None
    ) -> None:
        self._names, self._schedule, self._program = names, schedule, schedule.program
        self._records, self._ranking = records, ranking

    def start(self) -> Iterator[Block]:
        """Yield the joins that need no derived item; for each rule, that of the fewest facts."""
        starting = [join for join in self._schedule.joins if not join.is_triggered]
        for _, group in itertools.groupby(starting, lambda join: join.rule):
            joins = list(group)
            sizes = [self._names.member(RUN, "size", j.leader) for j in joins if len(joins) > 1]
            for n, join in enumerate(joins):
                tests = [
                    If(Form("{} < {}" if rival < n else "{} <= {}", sizes[n], size))
                    for rival, size in enumerate(sizes)
                    if rival != n
                ]
                yield Block(*tests, *self._join(join).body)

    def expansion(self, relation: str, item: Name, place: Name, arguments: list[Name]) -> Body:
        """Return what is done with an item that has been taken."""
        names = self._names
        body: Body = []
        if self._ranking and relation in (cells := self._ranking.cells):
            cell: list[Expression] = [arguments[column] for column in cells[relation]]
            cell += [0] * (max(map(len, cells.values())) - len(cell))
            key = key_of([self._program.derived.index(relation), *cell])
            body.append(If(Form("admit({}, {})", names.member(RUN, "search"), key)))
        body.append(Set(Load(names.member(RUN, "taken"), item), 1))
        return [*body, *self._meetings(relation, _Met(item, place), arguments)]

    def entries(self, index: str) -> _Queue:
        """Return the queue of an index's entries, which come before any item."""
        return self._queue(index, [], functools.partial(self._meetings, index))

    def failures(self) -> Iterator[_Queue]:
        """Yield the queues of the questions that negations ask, which come after all items."""
        is_idle = If(Form("is_idle({})", self._names.member(RUN, "agenda")))
        for join in self._schedule.joins:
            if join.leader and self._waits(join):
                yield self._queue(
                    join.leader, [is_idle], lambda *met, j=join: [self._join(j, *met)]
                )

    def _waits(self, join: Join) -> bool:
        return is_failure(self._program.rules[join.rule].head)

    def _queue(self, relation: str, tests: Body, expand: Callable[..., Body]) -> _Queue:
        done, place = map(self._names.local, ("done", "place"))
        nodes = self._names.member(ItemSource(relation), "nodes")
        lets = arguments_of(self._names, relation, self._program.arities[relation], place)
        taking: Body = [If(Form("{} < len({})", done, nodes)), *tests]
        taking += [Let(place, done), Set(done, linear(done, 1)), *lets]
        expansion = expand(_Met(Load(nodes, place), place), [let.name for let in lets])
        return _Queue(done, Block(*taking, *expansion, Do(Form("continue"))))

    def _meetings(self, relation: str, met: _Met, arguments: list[Name]) -> Body:
        """Return what files a row, and the joins that it sets off."""
        body: Body = []
        for lookup in self._schedule.indexes:
            if lookup.relation == relation:
                key = key_of([arguments[column] for column in lookup.columns])
                listing = self._names.member(lookup, "index")
                body.append(Do(Form("file_row({}, {}, {})", listing, key, met.row)))
        joins = (j for j in self._schedule.joins if j.is_triggered and j.leader == relation)
        return [
            *body,
            *(self._join(join, met, arguments) for join in joins if not self._waits(join)),
        ]

    def ranked(self, ranking: Ranking) -> Block:
        """Return the loop that puts improved items on the heap, asking any heuristic once each."""
        names = self._names
        search, improved, estimates = (
            names.member(RUN, f) for f in ("search", "improved", "estimates")
        )
        turn, item, place = map(names.local, ("turn", "item", "place"))
        body: Body = [
            For(turn, (0,), (minus(Form("len({})", improved), 1),)),
            Let(item, Load(improved, turn)),
        ]
        for relation, function in ranking.heuristics.items():
            lets = arguments_of(names, relation, self._program.arities[relation], place)
            kinds, terms = function.kinds(len(lets)), TermLowering(names, self._program, False)
            given = [
                terms.parameter(kind, let.name) for kind, let in zip(kinds, lets, strict=False)
            ]
            given += [Form("{}.data", search)] * (len(kinds) > len(lets))
            call = Form(f"{heuristic_name(relation)}({', '.join(['{}'] * len(given))})", *given)
            checks = (
                Do(Form(f"require_kind(terms.{kind.name}, {{}})", let.name))
                for kind, let in zip(kinds, lets, strict=False)
            )
            number = (
                Load(names.member(RUN, "relations"), item),
                self._program.derived.index(relation),
            )
            is_new = If(Form("{0} != {0}", Load(estimates, item)))
            row = Let(place, Load(names.member(RUN, "rows"), item))
            estimate = Set(Load(estimates, item), call)
            body.append(Block(If(Form("{} == {}", *number)), is_new, row, *lets, *checks, estimate))
        value: Expression = Load(names.member(RUN, "values"), item)
        if ranking.heuristics:
            guess = Form("estimate_of({}, {})", search, item)
            value = ranking.arithmetic.product([value, guess])
        return Block(*body, Do(Form("rank({}, {}, {})", search, item, value)))

    def _join(
        self, join: Join, met: _Met | None = None, arguments: list[Name] | None = None
    ) -> Block:
        rule = self._program.rules[join.rule]
        lowering = _AgendaJoin(self._names, self._program, rule, False)
        lowering.trigger, lowering.arguments = met, arguments or []
        is_kept = rule.number >= 0 and (is_sum(rule.head) or not is_auxiliary(rule.head))
        lowering.records = self._records and (is_kept or is_index(rule.head))
        if self._ranking:
            lowering.arithmetic, lowering.is_log = self._ranking[:2]
        state = self._names.member(RUN, "state")
        lowering.body.append(Set(Load(state, Name("ACTIVE_RULE")), join.rule))
        lowering.follow(join.steps)
        if is_index(rule.head):
            return Block(*lowering.body, *self._entry(lowering))
        head = derived(lowering, self._program, rule.consequent)
        if lowering.records:
            lowering.body.append(Do(lowering.edge(head, join.rule)))
        if self._ranking:
            search = self._names.member(RUN, "search")
            value = self._ranking.arithmetic.product(lowering.product())
            lowering.body.append(Do(Form("offer({}, {}, {})", search, head, value)))
        return Block(*lowering.body)

    def _entry(self, lowering: JoinLowering) -> Body:
        """Return what adds a rule's consequent, whose arguments are all bound, to its index."""
        names, head = self._names, lowering.rule.consequent
        agenda, index = (
            names.member(RUN, "agenda"),
            names.member(ItemSource(head.relation), "items"),
        )
        key = key_of([lowering.values[variable] for variable in head.arguments])
        is_new = sum(rule.head == head.relation for rule in self._program.rules) == 1
        adding = Form(
            f"add_entry({{}}, {{}}, {{}}, {{}}, {is_new})",
            agenda,
            index,
            key,
            lowering.nodes.get(0, 0),
        )
        if not self._ranking:
            return [Do(adding)]
        values = names.member(ItemSource(head.relation), "values")
        return [If(adding), Do(Form("{}.append({})", values, lowering.factors[0]))]


def heuristic_name(relation: str) -> str:
    """Return what a kernel calls the heuristic for a relation."""
    return f"{relation.replace('/', '_')}_heuristic"


class _AgendaJoin(JoinLowering):
    trigger: _Met | None
    arguments: list[Name]

    def step(self, step: Step) -> None:
        match step:
            case Trigger(place, variables) if self.trigger:
                self.values |= dict(zip(variables, self.arguments, strict=True))
                self._note(place, self.trigger)
            case Match() if step.lookup.access is Access.ITEMS:
                self._match_items(step)
            case Absent(lookup, key) if lookup.access is Access.ITEMS:
                items = self.names.member(ItemSource(lookup.relation), "items")
                found = Form("find_item({}, {})", items, key_of(list(map(self.value, key))))
                self.body.append(If(Form("{} < 0", found)))
            case _:
                super().step(step)

    def _match_items(self, step: Match) -> None:
        names, items, row = self.names, ItemSource(step.lookup.relation), self.names.local("row")
        key = key_of([self.values[variable] for variable in step.key])
        if step.binds or is_index(items.relation):
            first = Form("first_row({}, {})", names.member(step.lookup, "index"), key)
            following = Load(names.member(step.lookup, "following"), row)
            self.body.append(Walk(row, first, Form("{} >= 0", row), following))
            node = self.let("node", Load(names.member(items, "nodes"), row))
        else:  # only taken items are in the indexes, but the chart holds waiting ones too
            node = self.let("node", Form("find_item({}, {})", names.member(items, "items"), key))
            self.body.append(If(Form("{} >= 0", node)))
            self.body.append(If(Form("{} != 0", Load(names.member(RUN, "taken"), node))))
        if step.skips_trigger and self.trigger:
            twins = (
                (row, self.trigger.row) if is_index(items.relation) else (node, self.trigger.node)
            )
            self.body.append(If(Form("{} != {}", *twins)))
        keys, arity = names.member(items, "keys"), self.program.arities[items.relation]
        for column, variable in step.binds:
            self.bind(variable, Load(keys, linear((row, arity), column)))
        self._note(step.place, _Met(node, row))

    def _note(self, place: int, met: _Met) -> None:
        self.nodes[place], relation = met.node, self.rule.atoms[place].relation
        if self.arithmetic and self.rule.weighs(place):
            source, key = (ItemSource(relation), met.row) if is_index(relation) else (RUN, met.node)
            self.fetch(place, Load(self.names.member(source, "values"), key), is_sparse=True)
