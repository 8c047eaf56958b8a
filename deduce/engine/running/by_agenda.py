"""Answers from an agenda. The functions that spare it work raise `Unfit` where they cannot."""

import numpy as np

from deduce.engine.running.admission import folded_for_agenda
from deduce.engine.running.harvest import Harvest, answers_of, harvest
from deduce.engine.running.items import ItemColumns
from deduce.engine.running.preparation import Unprepared, prepared
from deduce.engine.running.run import Limits, Run, exhaust
from deduce.engine.running.stage import Stage
from deduce.engine.running.task import Task
from deduce.engine.runtime.agenda import MISMATCHED_RULE
from deduce.engine.runtime.readings import SemiringReading, Unfit, absent_under, ranking, unweighted
from deduce.engine.runtime.search import new_search
from deduce.engine.runtime.strategy import BestFirst
from deduce.engine.storage.stored import StoredFacts, has_zeros
from deduce.hypergraph import DivergenceError, inside
from deduce.io.errors import InputError
from deduce.kernels.table import ABSENT
from deduce.notation.syntax import Atom, Constant
from deduce.plan.agenda import AgendaSchedule
from deduce.semirings import BOOLEAN, COUNT, MINMAX, REAL, TROPICAL, VITERBI, Semiring
from deduce.transform.question import facts_of
from deduce.transform.strata import has_derived_conditions

_BY_WEIGHT = (None, *(s.weigh_all for s in (VITERBI, COUNT, TROPICAL, MINMAX, REAL)))
"""The ways to weigh that look at nothing but the weight, and so not at a fact's label."""

_MISMATCH = (
    "a value of the wrong kind matched nothing here, such as a string in arithmetic"
    " or for a parameter that is not annotated str, or a tuple without deduce.Integers"
)


def recorded(task: Task, stage: Stage, absent: float | None, limits: Limits) -> Run:
    """Return the run that derives everything by a stage's rules, and keeps the edges."""
    return _exhausted(task, stage, unweighted(absent, True), limits)


def without_weights(task: Task, absent: float | None, limits: Limits) -> Run:
    """Return a run that has the items, and no edges."""
    return _exhausted(task, task.stage.directed, unweighted(absent, False), limits, folds=BOOLEAN)


def without_edges(task: Task, semiring: Semiring, limits: Limits) -> ItemColumns:
    """Return the answers' values by taking the best item first (Knuth 1977)."""
    stage, is_float = task.stage.directed, np.dtype(semiring.dtype) == float
    if not semiring.selective or not is_float or stage.program.computes_weights:
        raise Unfit
    reading = ranking(semiring, False)
    rows = [facts.rows(reading.absent) for facts in task.facts(stage, reading.absent).values()]
    try:
        if _unsound(task, stage, reading) or any(f.weighed_once(has_zeros, semiring) for f in rows):
            raise Unfit
    except InputError:  # only the hypergraph knows whether the weight is used
        raise Unfit from None
    run = _exhausted(task, stage, reading, limits, BestFirst(semiring), folds=semiring)
    columns, nodes = answers_of(run, task.query)
    assert run.search
    return ItemColumns(columns, run.search.values.array()[nodes])


def by_folds(task: Task, semiring: Semiring, limits: Limits) -> ItemColumns:
    """Return the answers' values from the hypergraph of folded rules, which may be much smaller."""
    stage, reading = task.stage.directed, unweighted(absent_under(semiring), True)
    facts = task.facts(stage, reading.absent)
    if semiring.enumerates or semiring.weigh_all not in _BY_WEIGHT:
        raise Unfit
    if folded_for_agenda(stage, facts, semiring.commutative) is stage.program:
        raise Unfit
    run = _exhausted(task, stage, reading, limits, folds=semiring)
    found = harvest(run, task.query, run.program.with_rules(task.written.rules), task.context.show)
    try:
        return table_of(found, task.query, semiring)
    except DivergenceError:  # it must be named by a written item
        raise Unfit from None


def searched(task: Task, strategy: BestFirst) -> Harvest:
    """Return the derivations that a best-first search or a beam meets."""
    reading = ranking(strategy.semiring, True)
    if cause := _unsound(task, task.stage, reading):
        raise InputError(f"best-first search and beams are unsound here: {cause}")
    run = _exhausted(task, task.stage, reading, task.context.limits, strategy)
    return harvest(run, task.query, task.written, task.context.show)


def table_of(found: Harvest, query: Atom, semiring: Semiring) -> ItemColumns:
    """Return the roots of a hypergraph, and their values."""
    graph, items = found.graph, found.items
    keys = items.keys[query.relation][items.rows[graph.roots]]
    columns = list(keys.T[: len(query.arguments)])
    if semiring is BOOLEAN:
        return ItemColumns(columns, np.ones(len(keys), bool))
    return ItemColumns(columns, inside(graph, semiring)[graph.roots])


def _unsound(task: Task, stage: Stage, reading: SemiringReading) -> str | None:
    """Return why the best item's value could still improve once it is taken, if it could."""
    if has_derived_conditions(stage.program):
        return "a condition on a recursive relation can let a better item come later"
    if stage.program.computes_weights and not reading.computes_weights:
        return f"{reading.semiring.name} cannot weigh a computed weight in a search"
    weighed = {a.relation for r in stage.program.rules for n, a in r.atoms.items() if r.weighs(n)}
    for name, facts in task.facts(stage, reading.absent).items():
        if name in weighed and not facts.weighed_once(_is_superior, reading.semiring):
            return (
                f"a weight of {name.removesuffix(facts_of(''))} is better than the one of"
                f" {reading.semiring.name}, so a later derivation could beat an earlier one"
            )
    return None


def _is_superior(facts: StoredFacts, semiring: Semiring) -> bool:
    return not facts.weights or semiring.superior(facts.weights)


def _exhausted(
    task: Task,
    stage: Stage,
    reading: SemiringReading,
    limits: Limits,
    strategy: BestFirst | None = None,
    folds: Semiring | None = None,
) -> Run:
    """Return a finished run. With `folds`, the rules may be folded as that semiring allows."""
    facts = task.facts(stage, reading.absent)
    program = folded_for_agenda(stage, facts, folds.commutative) if folds else stage.program

    def finished(schedule: AgendaSchedule) -> Run:
        setting = task.setting(limits)
        own = prepared(stage, schedule, facts, reading.absent, setting.terms)

        def start() -> Run:
            run = Run(schedule.program, schedule.domains, own, reading, setting)
            run.search = new_search(strategy, _goal(task, run)) if strategy else None
            return run

        kernel = stage.agenda_kernel(schedule, reading, strategy)
        return exhaust(kernel, start, sum(given.count for given in facts.values()))

    try:
        run = finished(stage.agenda(program))
    except Unprepared:
        run = finished(stage.agenda(program, indexes=False))
    except InputError:  # an index may have asked a function what no join would
        if stage.agenda(program).program.rules == program.rules or not program.calls_users:
            raise
        run = finished(stage.agenda(program, indexes=False))
    if (rule := run.agenda.state[MISMATCHED_RULE]) >= 0:
        task.context.warn(run.blame(rule, _MISMATCH))
    return run


def _goal(task: Task, run: Run) -> int:
    """Return the node at which a search may stop, if there is just one."""
    if not task.is_ground or task.query.relation not in run.relations:
        return ABSENT
    codes = [np.array([term.number]) for term in task.query.arguments if isinstance(term, Constant)]
    return int(run.add_items(task.query.relation, codes, 1)[0])
