"""Answers from ordered loops. Each function raises `Unfit` if the agenda has to step in."""

import contextlib
import math
from collections.abc import Collection, Mapping

import numpy as np

from deduce.engine.running.admission import Admitted
from deduce.engine.running.fill import NOTHING_KEPT, Fill, fits, keys_at
from deduce.engine.running.harvest import Harvest, harvest
from deduce.engine.running.items import ItemColumns, matching
from deduce.engine.running.run import Run
from deduce.engine.running.task import Context, Task
from deduce.engine.runtime.readings import (
    OutOfRange,
    SemiringReading,
    Unfit,
    absent_under,
    existence,
    readings_of,
)
from deduce.engine.runtime.tracing import new_trace
from deduce.engine.storage.stored import DenseFacts, has_zeros
from deduce.notation.syntax import Constant
from deduce.semirings import BOOLEAN, COUNT, INSIDE, MINMAX, TROPICAL, VITERBI, Semiring
from deduce.transform.question import facts_of

_NEVER_CANCEL = (VITERBI, INSIDE, TROPICAL, MINMAX, COUNT, BOOLEAN)


def scores(admitted: Admitted, context: Context, semiring: Semiring, inputs: int = 1) -> np.ndarray:
    """Return the value of each answer that the array has room for, input after input."""
    for reading in readings_of(semiring):
        try:
            return reading.scores(_fill(admitted, context, reading, inputs=inputs).answers())
        except OutOfRange:
            continue
    raise Unfit


def table(task: Task, admitted: Admitted, semiring: Semiring) -> ItemColumns:
    """Return the answers and their values."""
    values = scores(admitted, task.context, semiring)
    exists = values != semiring.zero
    if not exists.all() and not _zero_means_missing(admitted, semiring):
        exists = _fill(admitted, task.context, existence(absent_under(semiring))).answers()
    return _answers_at(task, admitted, np.flatnonzero(exists), values)


def existing(task: Task, admitted: Admitted, absent: float | None) -> ItemColumns:
    """Return the answers that exist, where this weight is no fact."""
    exists = _fill(admitted, task.context, existence(absent)).answers()
    return _answers_at(task, admitted, np.flatnonzero(exists), exists.view(bool))


def backward(
    admitted: Admitted,
    context: Context,
    semiring: Semiring,
    uses: Mapping[str, np.ndarray],
    scale: np.ndarray,
) -> np.ndarray:
    """Return each input's total, and write the expected uses of some relations' facts, flat."""
    schedule, facts = admitted.plan.schedule, admitted.facts
    if schedule.repeated or semiring not in (INSIDE, VITERBI, TROPICAL):
        raise Unfit
    sources = {name: facts_of(name) if facts_of(name) in facts else name for name in uses}
    for reading in readings_of(semiring):
        with contextlib.suppress(OutOfRange):
            fill = _fill(admitted, context, reading, schedule.arrays, len(scale))
            totals = reading.scores(fill.answers([*sources.values()], scale))
            for name, own in sources.items():
                fill.write_marginals(own, uses[name])
            return totals
    raise Unfit


def whole(task: Task, admitted: Admitted, absent: float | None) -> Harvest:
    """Return all derivations of the answers."""
    return _traced(task, admitted, existence(absent), None)


def best(task: Task, admitted: Admitted, k: int, semiring: Semiring) -> Harvest:
    """Return a hypergraph that has little more than each answer's k best derivations."""
    is_ranked = semiring in (VITERBI, TROPICAL) or (k <= 1 and np.dtype(semiring.dtype) == float)
    if not (is_ranked and semiring.selective and (readings := readings_of(semiring))):
        raise Unfit
    return _traced(task, admitted, readings[0], max(k, 1))


def _fill(
    admitted: Admitted,
    context: Context,
    reading: SemiringReading,
    kept: Collection[str] = NOTHING_KEPT,
    inputs: int = 1,
) -> Fill:
    if not fits(admitted.layout, kept := frozenset(kept), context.limits):
        raise Unfit
    if admitted.plan.stage.program.computes_weights and not reading.computes_weights:
        raise Unfit
    return Fill(admitted, context.database.terms, reading, kept, inputs)


def _zero_means_missing(admitted: Admitted, semiring: Semiring) -> bool:
    if semiring not in _NEVER_CANCEL or admitted.plan.stage.program.computes_weights:
        return False
    rows = (facts for facts in admitted.facts.values() if not isinstance(facts, DenseFacts))
    return not any(facts.weighed_once(has_zeros, semiring) for facts in rows)


def _answers_at(
    task: Task, admitted: Admitted, places: np.ndarray, values: np.ndarray
) -> ItemColumns:
    free = iter(keys_at(admitted.layout, places))
    columns = [
        np.full(len(places), term.number) if isinstance(term, Constant) else next(free)
        for term in task.query.arguments
    ]
    found = ItemColumns(columns, values[places])
    if task.is_plain:
        return found
    return found.take(matching(columns, len(places), task.query, task.context.database.terms))


def _traced(task: Task, admitted: Admitted, reading: SemiringReading, k: int | None) -> Harvest:
    semiring, context, layout = reading.semiring, task.context, admitted.layout
    roots = table(task, admitted, semiring) if k and not task.is_ground else None
    if roots and k and k > 1 and len(roots.scores) > 1:
        raise Unfit  # the slack is counted from one root
    fill = _fill(admitted, context, reading, admitted.plan.kept)
    exists = reading.scores(fill.answers()) != semiring.zero
    if k and not roots and not exists.all() and not _zero_means_missing(admitted, semiring):
        raise Unfit  # an answer that weighs zero is still a root
    found = roots or _answers_at(task, admitted, np.flatnonzero(exists), exists)

    def start() -> Run:
        domains, setting = None if k else task.stage.agenda().domains, task.setting(context.limits)
        run = Run(task.stage.program, domains, admitted.facts, reading, setting)
        run.add_items(task.query.relation, found.columns, len(found.scores))
        run.trace = new_trace(k, semiring.sign, run.agenda.taken) if k else None
        return run

    steps = layout.steps / (math.sqrt(layout.cells + 1) if k else 1)
    return harvest(fill.trace(start, bool(k), steps), task.query, task.written, context.show)
