"""Answers each question about a query in the cheapest way that is right for it.

Ordered loops come first, where the rules and the facts admit them. Next is an agenda that records
no edges, and last the hypergraph, which serves any program and any semiring.
"""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, TypeVar

import attrs
import numpy as np

from deduce.engine.running import by_agenda, by_loops
from deduce.engine.running.admission import Admitted, Refusal
from deduce.engine.running.by_agenda import table_of
from deduce.engine.running.harvest import Harvest, Works, answers_of, harvest
from deduce.engine.running.items import ItemColumns
from deduce.engine.running.run import Limits, Run
from deduce.engine.running.stage import Stage
from deduce.engine.running.task import Context, Task
from deduce.engine.runtime.readings import Unfit, absent_under
from deduce.engine.storage.stored import StoredFacts
from deduce.hypergraph import DivergenceError
from deduce.io.errors import InputError, LimitError
from deduce.notation.syntax import Atom
from deduce.semirings import BOOLEAN, INSIDE, MINMAX, REAL, TROPICAL, VITERBI, Semiring, Weights

T = TypeVar("T")

_STEPS_AN_EDGE, _STEPS_AN_ITEM, _LEAST_TRIED = 300, 1500, 4096
"""How long an agenda may try: so many steps of the loops are worth one edge, or one item."""

_UNVECTORISED = 10  # how many times as long a step takes in rules that are repeated


class CachingTask(Task):
    """A task that keeps what it has derived, by the weight that stands for no fact."""

    def __init__(self, context: Context, stage: Stage, query: Atom) -> None:
        super().__init__(context, stage, query)
        self._harvests: dict[float | None, Harvest] = {}
        self._runs: dict[float | None, Run] = {}
        self._work: Works | None = None

    def derive_at_once(self) -> None:
        """Derive all now if that could fail, so that the call that asked for it gets the error."""
        if not self.stage.may_fail or self.has_arrays:
            return
        admitted = self.admission(BOOLEAN)
        if not isinstance(admitted, Admitted) or not admitted.plan.schedule.has_loops:
            limits = self.context.limits
            self._runs[None] = by_agenda.recorded(self, self.stage.directed, None, limits)

    def total(self, semiring: Semiring) -> Any:
        """Return the sum of the answers' values."""

        def added(table: ItemColumns) -> Any:
            return functools.reduce(semiring.plus, table.scores, semiring.zero)

        if not self.is_plain:
            return added(self.table(semiring))
        return self._cheapest(
            semiring,
            absent_under(semiring),
            lambda admitted: by_loops.scores(admitted, self.context, semiring)[0],
            lambda limits: added(self._values(semiring, limits)),
            is_summed=True,
        )

    def table(self, semiring: Semiring) -> ItemColumns:
        """Return the answers and their values, in any order."""
        return self._cheapest(
            semiring,
            absent_under(semiring),
            lambda admitted: by_loops.table(self, admitted, semiring),
            lambda limits: self._values(semiring, limits),
        )

    def existing(self, absent: float | None) -> ItemColumns:
        return self._cheapest(
            BOOLEAN,
            absent,
            lambda admitted: by_loops.existing(self, admitted, absent),
            lambda limits: self._items(absent, limits),
        )

    def marginals(
        self, relation: str, semiring: Semiring, by_graph: Callable[[], np.ndarray]
    ) -> np.ndarray:
        """Return the expected uses of a relation's facts, if need be `by_graph`."""
        absent = absent_under(semiring)
        uses = np.empty(self.context.database.given[relation].under(absent).count)

        def backward(admitted: Admitted) -> np.ndarray:
            with contextlib.suppress(Unfit):
                if self.is_plain:
                    by_loops.backward(
                        admitted, self.context, semiring, {relation: uses}, np.ones(1)
                    )
                    return uses
            return by_graph()

        def through_graph(limits: Limits) -> np.ndarray:
            self._derivations(absent, limits)
            return by_graph()

        return self._cheapest(semiring, absent, backward, through_graph, is_summed=True)

    def whole(self, absent: float | None) -> Harvest:
        """Return all derivations of the answers."""
        found = self._cheapest(
            BOOLEAN,
            absent,
            lambda admitted: by_loops.whole(self, admitted, absent),
            lambda limits: self._derivations(absent, limits),
        )
        return self._harvests.setdefault(self._key(absent), found)

    def best(self, k: int, semiring: Semiring) -> Harvest:
        """Return a hypergraph that has each answer's k best derivations."""
        absent = absent_under(semiring)

        def traced(admitted: Admitted) -> Harvest:
            try:
                return by_loops.best(self, admitted, k, semiring)
            except Unfit:
                return self.whole(absent)

        return self._cheapest(semiring, absent, traced, lambda cap: self._derivations(absent, cap))

    def work(self) -> Works:
        """Return what each written rule does on an agenda that derives everything."""
        works = self._work
        if works is None:
            run = self._runs.get(None) if self.stage.directed is self.stage else None
            run = run or by_agenda.recorded(self, self.stage, None, self.context.limits)
            works = harvest(run, self.query, self.written, self.context.show).work
        for stage in self.stage.copies.values():
            pairs = zip(works, self.part(stage).work(), strict=True)
            works = Works(own if own.edges else other for own, other in pairs)
        return works

    def _cheapest(
        self,
        semiring: Semiring,
        absent: float | None,
        loops: Callable[[Admitted], T],
        agenda: Callable[[Limits], T],
        is_summed: bool = False,
    ) -> T:
        limits = self.context.limits
        if self._is_derived(absent):
            return agenda(limits)
        if isinstance(admitted := self.admission(semiring, is_summed, absent), Admitted):
            if not self.context.trusts_loops and admitted.layout.doubt:
                with contextlib.suppress(LimitError):
                    return agenda(_for_a_try(limits, admitted))
            try:
                return loops(admitted)
            except Unfit:
                pass
        return agenda(limits)

    def _key(self, absent: float | None) -> float | None:
        return absent if self.has_arrays else None

    def _is_derived(self, absent: float | None) -> bool:
        if not self._runs and not self._harvests:
            return False
        return self._key(absent) in self._runs or self._key(absent) in self._harvests

    def _values(self, semiring: Semiring, limits: Limits) -> ItemColumns:
        if is_new := not self._is_derived(absent := absent_under(semiring)):
            with contextlib.suppress(Unfit):
                return self._in_parts(semiring)
        if semiring is BOOLEAN:
            return self._items(absent, limits)
        for way in (by_agenda.without_edges, by_agenda.by_folds) if is_new else ():
            with contextlib.suppress(Unfit):
                return way(self, semiring, limits)
        return table_of(self._derivations(absent, limits), self.query, semiring)

    def _in_parts(self, semiring: Semiring) -> ItemColumns:
        """Where only some groups have an order, work out the lower ones, and take them as facts."""
        refusal = self.admission(semiring, absent=absent_under(semiring))
        if not isinstance(refusal, Refusal) or not refusal.cut:
            raise Unfit
        if semiring not in (VITERBI, INSIDE, TROPICAL, MINMAX, REAL, BOOLEAN):
            raise Unfit
        given = dict(self.context.given)
        for name in refusal.cut:
            try:
                columns, scores = self.part(self.stage.once(Stage.part, name)).table(semiring)
            except (DivergenceError, InputError):  # the query may not use that item
                raise Unfit from None
            is_log = semiring in (VITERBI, INSIDE)
            weights = Weights(logs=scores) if is_log else Weights(scores.astype(float))
            given[name] = StoredFacts(
                list(map(np.ascontiguousarray, columns)), len(scores), weights
            )
        rest = self.stage.once(Stage.without, refusal.cut)
        return CachingTask(attrs.evolve(self.context, given=given), rest, self.query).table(
            semiring
        )

    def _items(self, absent: float | None, limits: Limits) -> ItemColumns:
        if (key := self._key(absent)) in self._harvests:
            return table_of(self._harvests[key], self.query, BOOLEAN)
        run = self._runs.get(key) or by_agenda.without_weights(self, absent, limits)
        columns, nodes = answers_of(run, self.query)
        return ItemColumns(columns, np.ones(len(nodes), bool))

    def _derivations(self, absent: float | None, limits: Limits) -> Harvest:
        if (key := self._key(absent)) not in self._harvests:
            stage = self.stage.directed
            run = self._runs.pop(key, None) or by_agenda.recorded(self, stage, absent, limits)
            self._harvests[key] = harvest(run, self.query, self.written, self.context.show)
            if stage is self.stage and key is None:
                self._work = self._harvests[key].work
        return self._harvests[key]


def _for_a_try(limits: Limits, admitted: Admitted) -> Limits:
    """Return the limits of an agenda that may take a small share of the time that loops would."""
    steps = admitted.layout.steps * (_UNVECTORISED if admitted.plan.schedule.repeated else 1)
    items, edges = (_LEAST_TRIED + int(steps / n) for n in (_STEPS_AN_ITEM, _STEPS_AN_EDGE))
    return Limits(min(items, limits.items), min(edges, limits.edges))
