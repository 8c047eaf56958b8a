"""Works out the facts that indexes add. Shared facts keep theirs, so runs do not pay again."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from deduce.engine.running.run import stored
from deduce.engine.running.stage import Stage
from deduce.engine.runtime.agenda import new_agenda
from deduce.engine.runtime.chart import keys_of
from deduce.engine.runtime.module import Compiled, Fields, FrameSegment
from deduce.engine.runtime.terms import TERM, Terms, number_of
from deduce.engine.storage.stored import StoredFacts, numbered
from deduce.loops.columns import lower_columns
from deduce.notation.syntax import Rule
from deduce.plan.agenda import AgendaSchedule

_UNDEFINED = TERM + number_of(-1)  # the code of no value


class Unprepared(Exception):
    """A function has no value for some fact, so the rules must run without their indexes."""


def prepared(
    stage: Stage,
    schedule: AgendaSchedule,
    facts: Mapping[str, StoredFacts],
    absent: float | None,
    terms: Terms,
) -> Mapping[str, StoredFacts]:
    """Return the facts with all that a schedule's preparations make of them."""
    if not schedule.preparations:
        return facts
    facts = dict(facts)
    for rule in schedule.preparations:
        atom = rule.atoms[0]
        source = facts[atom.relation].rows(absent)
        if rule.antecedents:
            kernel = stage.once(_kernel, rule)
            wider = source.once(_Wider, kernel, len(rule.consequent.arguments)).facts(terms)
            facts[rule.head] = source.weighed_once(_weighed, wider)
        else:
            heads = (r.consequent for r in schedule.preparations if r.head == rule.head)
            choices = (tuple(map(atom.arguments.index, head.arguments)) for head in heads)
            facts[rule.head] = source.once(_distinct, *choices)
    return facts


class _Wider:
    """A relation's facts with further columns, and the supply of the kernel that fills them."""

    def __init__(self, source: StoredFacts, kernel: Compiled, arity: int) -> None:
        self._kernel, self._arity = kernel, arity
        self._given, self._count, self._places = source.columns, source.count, source.places
        self._facts: StoredFacts | None = None

    def facts(self, terms: Terms) -> StoredFacts:
        if not self._facts:
            new = (np.full(self._count, _UNDEFINED) for _ in range(len(self._given), self._arity))
            supply = _Columns([*self._given, *new], terms)
            try:
                self._kernel.run(lambda: supply, self._count * self._arity)
            except Exception as error:
                raise Unprepared from error
            facts = StoredFacts(supply.columns, self._count)
            if any(greatest == _UNDEFINED for _, greatest in facts.bounds):
                raise Unprepared
            facts.places = self._places
            self._facts = facts
        return self._facts


class _Columns:
    def __init__(self, columns: list[np.ndarray], terms: Terms) -> None:
        self.columns, self._terms = columns, terms

    def segment(self, source: Any, fields: Fields) -> FrameSegment:
        return FrameSegment([self._member(*field) for field in fields])

    def _member(self, name: str, column: int = 0) -> Any:
        if name == "state":
            return new_agenda(0, 0, 0).state
        own = {"column": self.columns[column], "size": len(self.columns[0])}
        return own[name] if name in own else stored(self._terms, name)


def _kernel(stage: Stage, rule: Rule) -> Compiled:
    return Compiled(lower_columns(stage.program, rule), stage.functions)


def _weighed(source: StoredFacts, wider: StoredFacts) -> StoredFacts:
    return wider.with_weights(source.weights)


def _distinct(source: StoredFacts, *choices: tuple[int, ...]) -> StoredFacts:
    """Return each row that any of these choices of columns has, once."""
    columns = [
        np.concatenate([source.columns[n] for n in own]) for own in zip(*choices, strict=True)
    ]
    rows = StoredFacts(columns, source.count * len(choices))
    keys = keys_of(numbered(columns, rows.bounds, rows.count)[0])
    return StoredFacts(list(np.ascontiguousarray(keys.T)), len(keys))
