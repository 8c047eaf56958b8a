"""Answers each question about a query in the cheapest way that is right for it.

Ordered loops come first, where the rules and the facts admit them. Next is an agenda that records
no edges, and last the hypergraph, which serves any program and any semiring.
"""

import contextlib
import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import attrs
import numpy as np

from deduce.engine.admission import Admitted, Refusal, admit, folded_for_agenda, inputs_of
from deduce.engine.agenda import MISMATCHED_RULE
from deduce.engine.database import Database
from deduce.engine.fill import NOTHING_KEPT, Fill, fits, keys_at
from deduce.engine.given import DenseGiven, Given, no_facts
from deduce.engine.harvest import Harvest, Work, Works, answers_of, harvest
from deduce.engine.items import Table, matching
from deduce.engine.readings import (
    OutOfRange,
    Reading,
    Unfit,
    absent_under,
    existence,
    ranking,
    readings_of,
    unweighted,
)
from deduce.engine.run import Limits, Run, Setting, exhaust
from deduce.engine.search import new_search
from deduce.engine.stage import Stage
from deduce.engine.strategy import BestFirst
from deduce.engine.tracing import new_trace
from deduce.hypergraph import DivergenceError, inside
from deduce.io.errors import InputError, LimitError
from deduce.kernels.table import ABSENT
from deduce.notation.program import Program
from deduce.notation.syntax import Atom, Constant, Item, Variable, general
from deduce.semirings import (
    BOOLEAN,
    COUNT,
    INSIDE,
    MINMAX,
    REAL,
    TROPICAL,
    VITERBI,
    Semiring,
    Weights,
)
from deduce.transform.question import ASKED, Question, facts_of
from deduce.transform.strata import has_derived_conditions

T = TypeVar("T")

_STEPS_AN_EDGE, _STEPS_AN_ITEM, _LEAST_TRIED = 300, 1500, 4096
"""How long an agenda may try: so many steps of the loops are worth one edge, or one item."""

_NEVER_CANCEL = (VITERBI, INSIDE, TROPICAL, MINMAX, COUNT, BOOLEAN)


@attrs.define(eq=False)
class Context:
    """What the evaluations of one query and of its parts share."""

    database: Database
    limits: Limits
    show: Callable[[Item], str]
    warn: Callable[[str], None]
    given: dict[str, Given]  # beside the database's: the query's constants, and solved relations
    trusts_loops: bool = False  # no agenda is tried first, however empty the arrays may be


class Evaluation:
    """A query, whose constants have their codes, and the stage that answers it."""

    def __init__(self, context: Context, stage: Stage, query: Atom) -> None:
        self.context, self.stage, self.query = context, stage, query
        self._harvests: dict[float | None, Harvest] = {}
        self._runs: dict[float | None, Run] = {}
        self._facts: dict[object, dict[str, Given]] = {}

    @property
    def written(self) -> Program:
        """The user's program."""
        return self.context.database.schema.program

    @property
    def is_ground(self) -> bool:
        """Whether the query can have just one answer."""
        return len(self.stage.question.fixed) == len(self.query.arguments)

    @property
    def is_plain(self) -> bool:
        """Whether the query has only constants and distinct variables, so that loops can sum it."""
        free = [term for term in self.query.arguments if not isinstance(term, Constant)]
        return len({term for term in free if isinstance(term, Variable)}) == len(free)

    def facts(self, stage: Stage, absent: float | None) -> dict[str, Given]:
        """Return the facts of each relation that a stage reads, working out any that are copies."""
        key = stage, absent if stage.copies else None
        if key not in self._facts:
            given, own, facts = self.context.database.given, self.context.given, {}
            for name in inputs_of(stage):
                if name not in own and (part := stage.copies.get(name)):
                    found = self._part(part).existing(absent)
                    facts[name] = Given(
                        list(map(np.ascontiguousarray, found.columns)), len(found.scores)
                    )
                else:
                    known = own.get(name) or given.get(name.removesuffix(facts_of("")))
                    facts[name] = known or no_facts(stage.program.arities.get(name, 0))
            self._facts[key] = facts
        for facts_of_one in self._facts[key].values():
            if isinstance(facts_of_one, DenseGiven):
                facts_of_one.check_unchanged()
        return self._facts[key]

    def admission(
        self, semiring: Semiring, is_summed: bool = False, absent: float | None = None
    ) -> Admitted | Refusal:
        """Return how ordered loops would run, or why they cannot."""
        if self.stage.obstacle and len(self.stage.program.groups) < 3:
            return Refusal(self.stage.obstacle)
        facts = self.facts(self.stage, absent)
        return admit(self.stage, facts, is_summed and not self.is_ground, semiring.commutative)

    def derive_at_once(self) -> None:
        """Derive all now if that could fail, so that the call that asked for it gets the error."""
        if self.stage.may_fail:
            admitted = self.admission(BOOLEAN)
            is_worth_waiting = isinstance(admitted, Admitted) and (
                admitted.plan.schedule.loops
                or any(
                    shape.is_dense
                    for shape in admitted.plan.schedule.shapes.values()
                    if shape.zone[1:]
                )
            )
            if not is_worth_waiting and not any(
                isinstance(f, DenseGiven) for f in self.context.database.given.values()
            ):
                self._runs[None] = self._recorded(None, self.context.limits)

    # Values

    def total(self, semiring: Semiring) -> Any:
        """Return the sum of the answers' values."""

        def by_loops(admitted: Admitted) -> Any:
            return self._filled(admitted, semiring)[0]

        def by_agenda(limits: Limits) -> Any:
            return functools.reduce(
                semiring.plus, self._by_agenda(semiring, limits).scores, semiring.zero
            )

        if not self.is_plain:
            return functools.reduce(semiring.plus, self.table(semiring).scores, semiring.zero)
        return self._cheapest(semiring, by_loops, by_agenda, is_summed=True)

    def table(self, semiring: Semiring) -> Table:
        """Return the answers and their values, in any order."""

        def by_loops(admitted: Admitted) -> Table:
            scores = self._filled(admitted, semiring)
            exists = scores != semiring.zero
            if not exists.all() and not self._zero_means_missing(admitted, semiring):
                exists = self._fill(admitted, existence(absent_under(semiring))).answers()
            return self._answers_at(admitted, np.flatnonzero(exists), scores)

        return self._cheapest(semiring, by_loops, functools.partial(self._by_agenda, semiring))

    def existing(self, absent: float | None) -> Table:
        """Return the answers that exist, where this weight is no fact."""

        def by_loops(admitted: Admitted) -> Table:
            exists = self._fill(admitted, existence(absent)).answers()
            return self._answers_at(admitted, np.flatnonzero(exists), exists.view(bool))

        return self._cheapest(
            BOOLEAN, by_loops, functools.partial(self._items, absent), absent=absent
        )

    def marginals(
        self, relations: Sequence[str], by_graph: Callable[[], T]
    ) -> dict[str, np.ndarray] | T:
        """Return the expected uses of these relations' facts, if need be `by_graph`."""

        def by_loops(admitted: Admitted) -> dict[str, np.ndarray]:
            if not self.is_plain:
                raise Unfit
            return backward(admitted, self.context, relations, np.ones(1))[1]

        def by_agenda(limits: Limits) -> T:
            self._whole_by_agenda(absent_under(INSIDE), limits)
            return by_graph()

        return self._cheapest(INSIDE, by_loops, by_agenda, is_summed=True)  # type: ignore[arg-type,return-value]

    # Derivations

    def whole(self, absent: float | None) -> Harvest:
        """Return all derivations of the answers."""

        def by_loops(admitted: Admitted) -> Harvest:
            found = self._traced(admitted, existence(absent), None)
            return self._harvests.setdefault(self._key(absent), found)

        return self._cheapest(
            BOOLEAN, by_loops, functools.partial(self._whole_by_agenda, absent), absent=absent
        )

    def best(self, k: int, semiring: Semiring) -> Harvest:
        """Return a hypergraph that has each answer's k best derivations."""
        absent = absent_under(semiring)

        def by_loops(admitted: Admitted) -> Harvest:
            is_ranked = semiring in (VITERBI, TROPICAL) or (
                k <= 1 and np.dtype(semiring.dtype) == float
            )
            with contextlib.suppress(Unfit):
                if is_ranked and semiring.selective:
                    return self._traced(admitted, readings_of(semiring)[0], max(k, 1))
            return self.whole(absent)

        return self._cheapest(semiring, by_loops, functools.partial(self._whole_by_agenda, absent))

    def work(self) -> Works:
        """Return what each written rule does on an agenda that derives everything."""
        run = self._runs.get(self._key(None)) if self.stage.directed is self.stage else None
        run = run or self._exhausted(self.stage, unweighted(None, True), self.context.limits)
        works = harvest(run, self.query, self.written, self.context.show).work
        for part in self.stage.copies.values():
            others = self._part(part).work()
            works = Works(
                own if own.edges else Work(*other) for own, other in zip(works, others, strict=True)
            )
        return works

    def searched(self, strategy: BestFirst) -> Harvest:
        """Return the derivations that a best-first search or a beam meets."""
        reading = ranking(strategy.semiring, True)
        if cause := self._unsound(self.stage, reading):
            raise InputError(f"best-first search and beams are unsound here: {cause}")
        strategy.guidance(self.written)
        run = self._exhausted(self.stage, reading, self.context.limits, strategy)
        return harvest(run, self.query, self.written, self.context.show)

    # The choice

    def _cheapest(
        self,
        semiring: Semiring,
        by_loops: Callable[[Admitted], T],
        by_agenda: Callable[[Limits], T],
        is_summed: bool = False,
        absent: float | None = None,
    ) -> T:
        limits, absent = (
            self.context.limits,
            absent if semiring is BOOLEAN else absent_under(semiring),
        )
        if (self._runs or self._harvests) and self._key(absent) in self._runs | self._harvests:
            return by_agenda(limits)
        if isinstance(admitted := self.admission(semiring, is_summed, absent), Admitted):
            if not self.context.trusts_loops and admitted.layout.doubt:
                steps = admitted.layout.steps
                items, edges = (
                    _LEAST_TRIED + int(steps / n) for n in (_STEPS_AN_ITEM, _STEPS_AN_EDGE)
                )
                with contextlib.suppress(LimitError):
                    return by_agenda(Limits(min(items, limits.items), min(edges, limits.edges)))
            try:
                return by_loops(admitted)
            except Unfit:
                pass
        return by_agenda(limits)

    def _key(self, absent: float | None) -> float | None:
        is_dense = any(
            isinstance(facts, DenseGiven) for facts in self.context.database.given.values()
        )
        return absent if is_dense else None

    def _part(self, stage: Stage) -> "Evaluation":
        relation = stage.question.relation
        return Evaluation(self.context, stage, general(relation, stage.program.arities[relation]))

    # By ordered loops

    def _fill(
        self, admitted: Admitted, reading: Reading, kept: frozenset[str] = NOTHING_KEPT
    ) -> Fill:
        if not fits(admitted.layout, kept, self.context.limits):
            raise Unfit
        if self.stage.program.computes_weights and not reading.computes_weights:
            raise Unfit
        return Fill(admitted, self.context.database.terms, reading, kept)

    def _filled(self, admitted: Admitted, semiring: Semiring) -> np.ndarray:
        for reading in readings_of(semiring):
            try:
                return reading.scores(self._fill(admitted, reading).answers())
            except OutOfRange:
                continue
        raise Unfit

    def _zero_means_missing(self, admitted: Admitted, semiring: Semiring) -> bool:
        if semiring not in _NEVER_CANCEL or self.stage.program.computes_weights:
            return False
        rows = (facts for facts in admitted.facts.values() if not isinstance(facts, DenseGiven))
        return not any(facts.weighed_once(_has_zeros, semiring) for facts in rows)

    def _answers_at(self, admitted: Admitted, places: np.ndarray, scores: np.ndarray) -> Table:
        free = iter(keys_at(admitted.layout, places))
        columns = [
            np.full(len(places), term.number) if isinstance(term, Constant) else next(free)
            for term in self.query.arguments
        ]
        table = Table(columns, scores[places])
        if self.is_plain:
            return table
        return table.take(matching(columns, len(places), self.query, self.context.database.terms))

    def _traced(self, admitted: Admitted, reading: Reading, k: int | None) -> Harvest:
        roots = self.table(reading.semiring) if k and not self.is_ground else None
        if roots and k and k > 1 and len(roots.scores) > 1:
            raise Unfit  # the slack is counted from one root
        fill = self._fill(admitted, reading, admitted.plan.kept)
        exists = reading.scores(fill.answers()) != reading.semiring.zero
        if (
            not roots
            and k
            and not exists.all()
            and not self._zero_means_missing(admitted, reading.semiring)
        ):
            raise Unfit  # an answer that weighs zero is still a root
        found = roots or self._answers_at(admitted, np.flatnonzero(exists), exists)

        def start() -> Run:
            domains = None if k else self.stage.agenda().domains
            run = Run(
                self.stage.program,
                domains,
                admitted.facts,
                reading,
                self._setting(self.context.limits),
            )
            run.add_items(self.query.relation, found.columns, len(found.scores))
            run.trace = (k and new_trace(k, reading.semiring.sign, run.agenda.taken)) or None
            return run

        steps = admitted.layout.steps / (math.sqrt(admitted.layout.cells + 1) if k else 1)
        return harvest(
            fill.trace(start, bool(k), steps), self.query, self.written, self.context.show
        )

    # By an agenda

    def _by_agenda(self, semiring: Semiring, limits: Limits) -> Table:
        absent = absent_under(semiring)
        if self._key(absent) not in self._runs | self._harvests:
            for way in self._in_parts, self._without_edges, self._by_folds:
                with contextlib.suppress(Unfit):
                    return way(semiring, limits)
        if semiring is BOOLEAN:
            return self._items(absent, limits)
        return table_of(self._whole_by_agenda(absent, limits), self.query, semiring)

    def _in_parts(self, semiring: Semiring, limits: Limits) -> Table:
        """Where only some groups have an order, work out the lower ones, and take them as facts."""
        refusal = self.admission(semiring, absent=absent_under(semiring))
        if not isinstance(refusal, Refusal) or not refusal.cut:
            raise Unfit
        if semiring not in (VITERBI, INSIDE, TROPICAL, MINMAX, REAL, BOOLEAN):
            raise Unfit
        solved = {}
        for name in refusal.cut:
            try:
                columns, scores = self._part(self.stage.once(Stage.part, name)).table(semiring)
            except (DivergenceError, InputError):  # the query may not use that item
                raise Unfit from None
            weights = (
                Weights(logs=scores)
                if semiring in (VITERBI, INSIDE)
                else Weights(scores.astype(float))
            )
            solved[name] = Given(list(map(np.ascontiguousarray, columns)), len(scores), weights)
        context = attrs.evolve(self.context, given=self.context.given | solved)
        return Evaluation(context, self.stage.once(Stage.without, refusal.cut), self.query).table(
            semiring
        )

    def _without_edges(self, semiring: Semiring, limits: Limits) -> Table:
        if semiring is BOOLEAN:
            return self._items(None, limits)
        stage = self.stage.directed
        if (
            not semiring.selective
            or np.dtype(semiring.dtype) != float
            or stage.program.computes_weights
        ):
            raise Unfit
        reading = ranking(semiring, False)
        rows = [facts.rows(reading.absent) for facts in self.facts(stage, reading.absent).values()]
        try:
            if self._unsound(stage, reading) or any(
                f.weighed_once(_has_zeros, semiring) for f in rows
            ):
                raise Unfit
        except InputError:
            raise Unfit from None
        run = self._exhausted(stage, reading, limits, BestFirst(semiring), may_fold=True)
        columns, nodes = answers_of(run, self.query)
        assert run.search
        return Table(columns, run.search.values.array()[nodes])

    def _by_folds(self, semiring: Semiring, limits: Limits) -> Table:
        """A value can be read off the hypergraph of folded rules, which may be much smaller."""
        stage, reading = self.stage.directed, unweighted(absent_under(semiring), True)
        facts = self.facts(stage, reading.absent)
        if semiring.enumerates or semiring.weigh_all not in _BY_WEIGHT:
            raise Unfit
        if folded_for_agenda(stage, facts, semiring.commutative) is stage.program:
            raise Unfit
        run = self._exhausted(stage, reading, limits, may_fold=True, commutes=semiring.commutative)
        written = run.program.with_rules(self.written.rules)
        try:
            return table_of(
                harvest(run, self.query, written, self.context.show), self.query, semiring
            )
        except DivergenceError:  # it must be named by a written item
            raise Unfit from None

    def _items(self, absent: float | None, limits: Limits) -> Table:
        if (key := self._key(absent)) in self._harvests:
            return table_of(self._harvests[key], self.query, BOOLEAN)
        stage, reading = self.stage.directed, unweighted(absent, False)
        run = self._runs.get(key) or self._exhausted(stage, reading, limits, may_fold=True)
        columns, nodes = answers_of(run, self.query)
        return Table(columns, np.ones(len(nodes), bool))

    def _whole_by_agenda(self, absent: float | None, limits: Limits) -> Harvest:
        if (key := self._key(absent)) not in self._harvests:
            run = self._runs.pop(key, None) or self._recorded(absent, limits)
            self._harvests[key] = harvest(run, self.query, self.written, self.context.show)
            if self.stage.directed is self.stage and not self.stage.copies and key is None:
                self.work = lambda: self._harvests[None].work  # type: ignore[method-assign]
        return self._harvests[key]

    def _recorded(self, absent: float | None, limits: Limits) -> Run:
        return self._exhausted(self.stage.directed, unweighted(absent, True), limits)

    def _unsound(self, stage: Stage, reading: Reading) -> str | None:
        """Return why the best item's value could still improve once it is taken, if it could."""
        if has_derived_conditions(stage.program):
            return "a condition on a recursive relation can let a better item come later"
        if stage.program.computes_weights and not reading.computes_weights:
            return f"{reading.semiring.name} cannot weigh a computed weight in a search"
        weighed = {
            a.relation for r in stage.program.rules for n, a in r.atoms.items() if r.weighs(n)
        }
        for name, facts in self.facts(stage, reading.absent).items():
            if name in weighed and not facts.weighed_once(_is_superior, reading.semiring):
                return (
                    f"a weight of {name.removesuffix(facts_of(''))} is better than the one of"
                    f" {reading.semiring.name}, so a later derivation could beat an earlier one"
                )
        return None

    def _setting(self, limits: Limits) -> Setting:
        return Setting(self.written.rules, self.context.database.terms, limits)

    def _exhausted(
        self,
        stage: Stage,
        reading: Reading,
        limits: Limits,
        strategy: BestFirst | None = None,
        may_fold: bool = False,
        commutes: bool | None = None,
    ) -> Run:
        facts = self.facts(stage, reading.absent)
        commutes = reading.semiring.commutative if commutes is None else commutes
        schedule = stage.agenda(folded_for_agenda(stage, facts, commutes) if may_fold else None)

        def start() -> Run:
            run = Run(schedule.program, schedule.domains, facts, reading, self._setting(limits))
            if strategy:
                goal = ABSENT
                if self.is_ground and self.query.relation in run.relations:
                    codes = [np.array([term.number]) for term in self.query.arguments]  # type: ignore[union-attr]
                    goal = int(run.add_items(self.query.relation, codes, 1)[0])
                run.search = new_search(strategy, goal)
            return run

        kernel = stage.agenda_kernel(schedule, reading, strategy)
        run = exhaust(kernel, start, sum(given.count for given in facts.values()))
        if (rule := run.agenda.state[MISMATCHED_RULE]) >= 0:
            cause = (
                "a value of the wrong kind matched nothing here, such as a string in arithmetic"
                " or for a parameter that is not annotated str"
            )
            self.context.warn(run.blame(rule, cause))
        return run


_BY_WEIGHT = (None, *(s.weigh_all for s in (VITERBI, COUNT, TROPICAL, MINMAX, REAL)))
"""The ways to weigh that look at nothing but the weight, and so not at a fact's label."""


def asked(question: Question, query: Atom) -> dict[str, Given]:
    """Return the fact that holds a query's constants, if it has any."""
    codes = [np.array([query.arguments[column].number]) for column in question.fixed]  # type: ignore[union-attr]
    return {ASKED: Given(codes, 1)} if codes else {}


def table_of(found: Harvest, query: Atom, semiring: Semiring) -> Table:
    """Return the roots of a hypergraph, and their values."""
    graph, items = found.graph, found.items
    keys = items.keys[query.relation][items.rows[graph.roots]]
    scores = (
        np.ones(len(keys), bool) if semiring is BOOLEAN else inside(graph, semiring)[graph.roots]
    )
    return Table(list(keys.T[: len(query.arguments)]), scores)


def backward(
    admitted: Admitted, context: Context, relations: Sequence[str], scale: np.ndarray
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return each input's log total, and the expected uses of these relations' facts, flat."""
    schedule, facts = admitted.plan.schedule, admitted.facts
    kept = frozenset(schedule.arrays)
    if schedule.repeated or not fits(admitted.layout, kept, context.limits):
        raise Unfit
    sources = {name: facts_of(name) if facts_of(name) in facts else name for name in relations}
    for reading in readings_of(INSIDE):
        with contextlib.suppress(OutOfRange):
            fill = Fill(admitted, context.database.terms, reading, kept, len(scale))
            totals = reading.scores(fill.answers([*sources.values()], scale))
            return totals, {
                name: fill.marginals(own) for name, own in sources.items() if own in facts
            }
    raise Unfit


def _has_zeros(facts: Given, semiring: Semiring) -> bool:
    if not facts.weights or semiring in (BOOLEAN, COUNT):
        return False
    return bool((semiring.lift(facts.weights) == semiring.zero).any())


def _is_superior(facts: Given, semiring: Semiring) -> bool:
    return not facts.weights or semiring.superior(facts.weights)
