"""A query on some facts, as each way of answering it sees it."""

import abc
import math
from collections.abc import Callable
from typing import Any, Self

import attrs
import numpy as np

from deduce.engine.running.admission import Admitted, Refusal, admit, inputs_of
from deduce.engine.running.items import ItemColumns
from deduce.engine.running.run import Limits, Setting
from deduce.engine.running.stage import Stage
from deduce.engine.storage.database import Database
from deduce.engine.storage.stored import DenseFacts, StoredFacts, no_facts
from deduce.notation.program import Program
from deduce.notation.syntax import Atom, Constant, Item, Variable, general
from deduce.semirings import Semiring
from deduce.transform.question import ASKED, Question, facts_of


@attrs.define(eq=False)
class Context:
    """What the tasks of one query and of its parts share."""

    database: Database
    limits: Limits
    show: Callable[[Item], str]
    warn: Callable[[str], None]
    ask: Callable[[Atom], Any]  # returns the task of another query on these facts
    given: dict[
        str, StoredFacts
    ]  # beside the database's: the query's constants, and solved relations
    trusts_loops: bool = False  # no agenda is tried first, however empty the arrays may be


class Task(abc.ABC):
    """A query, whose constants have their codes, and the stage that answers it."""

    def __init__(self, context: Context, stage: Stage, query: Atom) -> None:
        self.context, self.stage, self.query = context, stage, query
        self._facts: dict[object, dict[str, StoredFacts]] = {}

    @abc.abstractmethod
    def existing(self, absent: float | None) -> ItemColumns:
        """Return the answers that exist, where this weight is no fact."""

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
        return not free or len({term for term in free if isinstance(term, Variable)}) == len(free)

    @property
    def has_arrays(self) -> bool:
        """Whether some facts are a `Dense`. Which of those exist depends on the semiring."""
        given = self.context.database.given.values()
        return any(isinstance(facts, DenseFacts) or facts.as_costs for facts in given)

    def part(self, stage: Stage) -> Self:
        """Return the task of finding all items of a stage's relation."""
        relation = stage.question.relation
        return type(self)(self.context, stage, general(relation, stage.program.arities[relation]))

    def facts(self, stage: Stage, absent: float | None) -> dict[str, StoredFacts]:
        """Return the facts of each relation that a stage reads, working out any that are copies."""
        key = stage, absent if stage.copies or absent == math.inf else None
        if key not in self._facts:
            self._facts[key] = {n: self._facts_of(n, stage, absent) for n in inputs_of(stage)}
        for facts in self._facts[key].values():
            if isinstance(facts, DenseFacts):
                facts.check_unchanged()
        return self._facts[key]

    def admission(
        self, semiring: Semiring, is_summed: bool = False, absent: float | None = None
    ) -> Admitted | Refusal:
        """Return how ordered loops would run, or why they cannot."""
        if self.stage.obstacle and len(self.stage.program.groups) < 3:
            return Refusal(self.stage.obstacle)
        facts = self.facts(self.stage, absent)
        return admit(self.stage, facts, is_summed and not self.is_ground, semiring.commutative)

    def setting(self, limits: Limits) -> Setting:
        """Return what a run for this query needs to know."""
        return Setting(self.written.rules, self.context.database.terms, limits)

    def _facts_of(self, name: str, stage: Stage, absent: float | None) -> StoredFacts:
        given = self.context.database.given
        if known := self.context.given.get(name) or given.get(name.removesuffix(facts_of(""))):
            return known.under(absent)
        if name not in stage.copies:
            return no_facts(stage.program.arities.get(name, 0))
        found = self.part(stage.copies[name]).existing(absent)
        return StoredFacts(list(map(np.ascontiguousarray, found.columns)), len(found.scores))


def asked(question: Question, query: Atom) -> dict[str, StoredFacts]:
    """Return the fact that holds a query's constants, if it has any."""
    if not question.fixed:
        return {}
    codes = [np.array([term.number]) for term in query.arguments if isinstance(term, Constant)]
    return {ASKED: StoredFacts(codes, 1)}
