"""Lowers an agenda's schedule: take an item, file it, and run the joins that it sets off."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from deduce.loops.join import JoinLowering
from deduce.loops.names import RUN, Items, Kernel, Names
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
from deduce.plan.steps import Access, Match, Step, Trigger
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
    names = Names()
    lowering = _AgendaLowering(names, schedule, records, ranking)
    agenda, search = names.member(RUN, "agenda"), ranking and names.member(RUN, "search")
    taking = Form("take_best({}, {})", agenda, search) if search else Form("take_next({})", agenda)
    before: Body = [lowering.ranked(ranking)] if ranking else []
    loop = taking_loop(names, schedule.program, before, taking, lowering.expansion)
    return Kernel(Block(*lowering.start(), loop), names)


def taking_loop(
    names: Names, program: Program, before: Body, taking: Form, expand: Expand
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
        lets = arguments_of(names, relation, program.arities[relation], place)
        expansion = expand(relation, item, place, [let.name for let in lets])
        body.append(Block(If(Form("{} == {}", number, index)), *lets, *expansion))
    return Block(*body)


def arguments_of(names: Names, relation: str, arity: int, place: Expression) -> list[Let]:
    """Return statements that name the arguments of the item in a row."""
    keys = names.member(Items(relation), "keys")
    return [Let(names.local("given"), Load(keys, linear((place, arity), n))) for n in range(arity)]


def derived(
    lowering: TermLowering, program: Program, atom: Atom, is_new: bool = False
) -> Expression:
    """Return the node of an item, which joins the agenda if it is new."""
    key, names = key_of(list(map(lowering.value, atom.arguments))), lowering.names
    agenda, items = names.member(RUN, "agenda"), names.member(Items(atom.relation), "items")
    number = program.derived.index(atom.relation)
    call = "derive_new({}, {}, {}, {})" if is_new else "derive({}, {}, {}, {})"
    return lowering.let("node", Form(call, agenda, number, items, key))


class _AgendaLowering:
    def __init__(
        self, names: Names, schedule: AgendaSchedule, records: bool, ranking: Ranking | None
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
        for lookup in self._schedule.indexes:
            if lookup.relation == relation:
                key = key_of([arguments[column] for column in lookup.columns])
                body.append(
                    Do(Form("file_row({}, {}, {})", names.member(lookup, "index"), key, place))
                )
        joins = (j for j in self._schedule.joins if j.is_triggered and j.leader == relation)
        return [*body, *(self._join(join, item, arguments) for join in joins)]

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
        self, join: Join, item: Name | None = None, arguments: list[Name] | None = None
    ) -> Block:
        rule = self._program.rules[join.rule]
        lowering = _AgendaJoin(self._names, self._program, rule, False)
        lowering.trigger, lowering.arguments = item, arguments or []
        is_kept = rule.number >= 0 and (
            is_index(rule.head) or is_sum(rule.head) or not is_auxiliary(rule.head)
        )
        lowering.records = self._records and is_kept
        if self._ranking:
            lowering.arithmetic, lowering.is_log = self._ranking[:2]
        state = self._names.member(RUN, "state")
        lowering.body.append(Set(Load(state, Name("ACTIVE_RULE")), join.rule))
        lowering.follow(join.steps)
        head = derived(lowering, self._program, rule.consequent, rule.head in self._schedule.listed)
        if lowering.records:
            lowering.body.append(Do(lowering.edge(head, join.rule)))
        if self._ranking:
            search = self._names.member(RUN, "search")
            value = self._ranking.arithmetic.product(lowering.product())
            call = "hurry" if is_index(rule.head) and item else "offer"
            lowering.body.append(Do(Form(f"{call}({{}}, {{}}, {{}})", search, head, value)))
        return Block(*lowering.body)


def heuristic_name(relation: str) -> str:
    """Return what a kernel calls the heuristic for a relation."""
    return f"{relation.replace('/', '_')}_heuristic"


class _AgendaJoin(JoinLowering):
    trigger: Name | None
    arguments: list[Name]

    def step(self, step: Step) -> None:
        match step:
            case Trigger(place, variables) if self.trigger:
                self.values |= dict(zip(variables, self.arguments, strict=True))
                self._note(place, self.trigger)
            case Match() if step.lookup.access is Access.ITEMS:
                self._match_items(step)
            case _:
                super().step(step)

    def _match_items(self, step: Match) -> None:
        names, items, row = self.names, Items(step.lookup.relation), self.names.local("row")
        key = key_of([self.values[variable] for variable in step.key])
        if step.binds:
            first = Form("first_row({}, {})", names.member(step.lookup, "index"), key)
            following = Load(names.member(step.lookup, "following"), row)
            self.body.append(Walk(row, first, Form("{} >= 0", row), following))
            node = self.let("node", Load(names.member(items, "nodes"), row))
        else:  # only taken items are in the indexes, but the chart holds waiting ones too
            node = self.let("node", Form("find_item({}, {})", names.member(items, "items"), key))
            self.body.append(If(Form("{} >= 0", node)))
            self.body.append(If(Form("{} != 0", Load(names.member(RUN, "taken"), node))))
        if step.skips_trigger and self.trigger:
            self.body.append(If(Form("{} != {}", node, self.trigger)))
        keys, arity = names.member(items, "keys"), self.program.arities[items.relation]
        for column, variable in step.binds:
            self.bind(variable, Load(keys, linear((row, arity), column)))
        self._note(step.place, node)

    def _note(self, place: int, node: Expression) -> None:
        self.nodes[place] = node
        if self.arithmetic and self.rule.weighs(place):
            self.fetch(place, Load(self.names.member(RUN, "values"), node), is_sparse=True)
