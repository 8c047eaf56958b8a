"""The compiler's pipeline for one shape of query, with all that it has made so far."""

import functools
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

from deduce.engine.runtime.module import Compiled
from deduce.engine.runtime.readings import SemiringReading
from deduce.engine.runtime.strategy import BestFirst
from deduce.loops.agenda import Ranking, heuristic_name, lower_agenda
from deduce.loops.terms import function_name
from deduce.notation.program import Program
from deduce.plan.agenda import AgendaSchedule
from deduce.plan.finite import may_be_endless
from deduce.plan.ordered import obstacle
from deduce.semirings import VITERBI
from deduce.transform.demand import needs_demand, with_demand
from deduce.transform.index import with_indexes
from deduce.transform.question import Question, with_seeds
from deduce.transform.strata import with_projections, with_strata

T = TypeVar("T")


class Stage:
    """The rules that a question needs, ready to be planned.

    `copies` has the stages that must run first: each fills the facts that a condition reads.
    """

    def __init__(self, program: Program, question: Question, transforms: bool) -> None:
        self._whole, self.question, self.transforms = program, question, transforms
        stratified, copies = with_strata(program.needed_for(question.relation))
        self.program = stratified.needed_for(question.relation)
        rules = self.program.rules
        self.inputs = tuple(
            dict.fromkeys(
                atom.relation
                for rule in rules
                for atom in (*rule.atoms.values(), *rule.negated)
                if atom.relation not in self.program.derived
            )
        )
        self.copies = {n: self.part(source) for n, source in copies.items() if n in self.inputs}
        self.obstacle = obstacle(self.program)
        self._made: dict[Hashable, Any] = {}

    @classmethod
    def of(
        cls, program: Program, question: Question, seeded: Iterable[str], transforms: bool
    ) -> "Stage":
        """Return the stage for a query, where these derived relations also have facts."""
        program = with_projections(with_seeds(program, seeded)).needed_for(question.relation)
        own = with_demand(program, question, False) if needs_demand(program) else program
        stage = cls(own, question, transforms)
        if transforms and (eager := with_demand(program, question, True)).rules != own.rules:
            stage.directed = cls(eager, question, transforms)
        return stage

    @functools.cached_property
    def directed(self) -> "Stage":
        """The stage that an agenda runs, which leaves out what the query cannot use."""
        return self

    def part(self, relation: str) -> "Stage":
        """Return the stage that finds all items of a relation that this one needs."""
        return Stage(self._whole, Question(relation), self.transforms)

    def without(self, relations: frozenset[str]) -> "Stage":
        """Return the stage in which these relations are facts."""
        rest = self._whole.with_rules(r for r in self._whole.rules if r.head not in relations)
        return Stage(rest, self.question, self.transforms)

    def once(self, make: Callable[..., T], *arguments: Hashable) -> T:
        """Return `make(self, *arguments)`, which is kept."""
        if (key := (make, arguments)) not in self._made:
            self._made[key] = make(self, *arguments)
        return self._made[key]

    @functools.cached_property
    def functions(self) -> dict[str, Callable[..., Any]]:
        """The user's functions, by the names that kernels call them."""
        return {function_name(n): f.code for n, f in self.program.functions.items() if f.code}

    @functools.cached_property
    def may_fail(self) -> bool:
        """Whether deriving could go on without end, or could call a function that raises."""
        return may_be_endless(self.program) or self.program.calls_users

    def agenda(self, program: Program | None = None, indexes: bool = True) -> AgendaSchedule:
        """Return the joins of the agenda, for these rules or for a folded form of them."""
        return self.once(_schedule, program or self.program, indexes and self.transforms)

    def agenda_kernel(
        self, schedule: AgendaSchedule, reading: SemiringReading, strategy: BestFirst | None
    ) -> Compiled:
        """Return the kernel that exhausts an agenda, or with a strategy takes the best first."""
        key = "agenda", schedule, reading.merges, reading.arithmetic, strategy and strategy.shape
        if key not in self._made:
            ranking, (functions, constants) = None, reading.globals
            if strategy and reading.arithmetic:
                written = self._whole
                ranking = Ranking(
                    reading.arithmetic, reading.semiring is VITERBI, *strategy.guidance(written)
                )
                ranking = ranking._replace(
                    heuristics={
                        n: f for n, f in ranking.heuristics.items() if n in self.program.derived
                    }
                )
                functions |= {heuristic_name(name): f for name, f in strategy.heuristic.items()}
            loops = lower_agenda(schedule, reading.merges, ranking)
            self._made[key] = Compiled(loops, self.functions | functions, constants)
        return self._made[key]


def _schedule(stage: Stage, program: Program, indexes: bool) -> AgendaSchedule:
    return AgendaSchedule.of(*with_indexes(program)) if indexes else AgendaSchedule.of(program)
