"""Finds out whether some facts let a stage run as ordered loops, and keeps what that took.

A plan depends on the facts only through their shapes and rough sizes, so most runs find theirs
made. The bounds of the arrays depend on a few exact numbers more.
"""

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from deduce.engine.running.layout import Layout
from deduce.engine.running.stage import Stage
from deduce.engine.running.summary import Summary, Watched, shape_of, summary_of, watched_in
from deduce.engine.runtime.module import Compiled
from deduce.engine.runtime.readings import SemiringReading
from deduce.engine.runtime.terms import INTEGER, TAGS, tag_of
from deduce.engine.storage.lookups import is_compact
from deduce.engine.storage.stored import StoredFacts
from deduce.loops.ordered import Variant, lower_ordered
from deduce.loops.trace import lower_trace
from deduce.notation.domains import Domains
from deduce.notation.program import Program
from deduce.plan.order import Unordered
from deduce.plan.ordered import OrderedSchedule, unordered_groups
from deduce.plan.shapes import FactShape
from deduce.plan.steps import Absent, Access, Lookup, Match
from deduce.plan.trace import Traced, traced
from deduce.semirings import VITERBI
from deduce.transform.fold import Estimate, Size, folded
from deduce.transform.question import ASKED, with_answer
from deduce.transform.split import split_by_constants

_REMEMBERED = 1024


class Refusal(NamedTuple):
    """Why there are no ordered loops. Some groups of relations may still have them."""

    reason: str
    cut: frozenset[str] = frozenset()  # relations to work out first, and then to take as facts


class Plan:
    """A schedule, with its kernels and the layouts of its arrays."""

    def __init__(self, stage: Stage, schedule: OrderedSchedule, split: Program) -> None:
        self.stage, self.schedule, self._split = stage, schedule, split
        of_column, program = schedule.domains.of_column, schedule.program
        stored = {
            of_column[name, n] for name in program.derived for n in range(program.arities[name])
        }
        self._columns = [
            (name, column)
            for (name, column), domain in of_column.items()
            if domain in stored and name in schedule.shapes and name not in schedule.values
        ]
        self._layout = functools.lru_cache(_REMEMBERED)(self._new_layout)
        self.fill = functools.cache(self._fill)
        self.trace = functools.cache(self._trace)

    def layout(self, facts: Mapping[str, StoredFacts], sizes: tuple[Size, ...]) -> Layout | None:
        """Return where the items lie, or None if no finite bounds on them can be proved."""
        return self._layout(tuple([facts[name].bounds[n] for name, n in self._columns]), sizes)

    def hashed(self, facts: Mapping[str, StoredFacts], is_traced: bool) -> frozenset[Lookup]:
        """Return the lookups whose keys lie too far apart for an array."""
        lookups = self._traced_lookups if is_traced else self._lookups
        return frozenset([x for x in lookups if not is_compact(facts[x.relation], x.columns)])

    @functools.cached_property
    def traced(self) -> list[Traced]:
        """The joins that find edges."""
        return list(traced(self.schedule, self.stage.program, self._split))

    @functools.cached_property
    def kept(self) -> frozenset[str]:
        """The relations whose whole arrays the search for edges reads."""
        atoms = (atom for rule in self.traced for atom in (rule.head, *rule.rule.atoms.values()))
        return frozenset(atom.relation for atom in atoms)

    @functools.cached_property
    def _lookups(self) -> list[Lookup]:
        return _keyed([step for steps in self.schedule.joins for step in steps])

    @functools.cached_property
    def _traced_lookups(self) -> list[Lookup]:
        return _keyed([step for rule in self.traced for step in rule.steps])

    def _new_layout(self, bounds: tuple[Any, ...], sizes: tuple[Size, ...]) -> Layout | None:
        by_column = dict(zip(self._columns, bounds, strict=True))
        return Layout.of(
            self.schedule, by_column, dict(zip(inputs_of(self.stage), sizes, strict=True))
        )

    def _fill(
        self, reading: SemiringReading, hashed: frozenset[Lookup], has_backward: bool
    ) -> Compiled:
        loops = lower_ordered(self.schedule, _variant(reading, hashed, has_backward))
        return Compiled(loops, self.stage.functions | reading.globals[0], reading.globals[1])

    def _trace(
        self, reading: SemiringReading, hashed: frozenset[Lookup], is_ranked: bool
    ) -> Compiled:
        variant = _variant(reading, hashed, False)
        loops = lower_trace(self.schedule, self.stage.program, self.traced, variant, is_ranked)
        return Compiled(loops, self.stage.functions | reading.globals[0], reading.globals[1])


class Admitted(NamedTuple):
    """A plan that fits some facts. Without a layout, no rule can lead to an answer."""

    plan: Plan
    layout: Layout
    facts: Mapping[str, StoredFacts]


def inputs_of(stage: Stage) -> tuple[str, ...]:
    """Return the relations whose facts the loops of a stage read."""
    is_asked = stage.question.fixed and ASKED not in stage.inputs
    return (*stage.inputs, ASKED) if is_asked else stage.inputs


def admit(
    stage: Stage, facts: Mapping[str, StoredFacts], is_summed: bool, commutes: bool
) -> Admitted | Refusal:
    """Return how to run as ordered loops, or why not."""
    summaries = summaries_of(stage, facts)
    plan, sizes = stage.once(_plan_for, summaries, is_summed, commutes)
    if isinstance(plan, Refusal):
        return plan
    if values := plan.schedule.values:
        facts = {**facts, **{n: facts[of].once(_values_in, c) for n, (of, c) in values.items()}}
    if layout := plan.layout(facts, sizes):
        return Admitted(plan, layout, facts)
    return Refusal("no finite bounds on the arguments can be proved")


def summaries_of(stage: Stage, facts: Mapping[str, StoredFacts]) -> tuple[Summary, ...]:
    """Return the summary of each of a stage's inputs."""
    return tuple([facts[name].once(summary_of, own) for name, own in stage.once(_watched).items()])


def folded_for_agenda(stage: Stage, facts: Mapping[str, StoredFacts], commutes: bool) -> Program:
    """Return the rules with the folds that would save an agenda work on these facts."""
    if not stage.once(_has_long_rules):
        return stage.program
    sizes = tuple(summary.size for summary in summaries_of(stage, facts))
    return stage.once(_interned, stage.once(_fold_for_agenda, sizes, commutes))


def _has_long_rules(stage: Stage) -> bool:
    return stage.transforms and any(len(rule.atoms) > 2 for rule in stage.program.rules)


def _fold_for_agenda(stage: Stage, sizes: tuple[Size, ...], commutes: bool) -> tuple[Any, ...]:
    program, by_name = stage.program, dict(zip(inputs_of(stage), sizes, strict=True))
    estimate = Estimate(program, Domains.infer(program), by_name)
    return folded(program, estimate, commutes, False).rules


def _interned(stage: Stage, rules: tuple[Any, ...]) -> Program:
    return stage.program if rules == stage.program.rules else stage.program.with_rules(rules)


def _answering(stage: Stage, is_summed: bool) -> tuple[Program, Domains]:
    program = with_answer(stage.program, stage.question, is_summed)
    program = split_by_constants(program) if stage.transforms else program
    return program, Domains.infer(program)


def _watched(stage: Stage) -> dict[str, Watched]:
    program, domains = stage.once(_answering, False)
    return {name: watched_in(name, program, domains) for name in inputs_of(stage)}


def _plan_for(
    stage: Stage, summaries: tuple[Summary, ...], is_summed: bool, commutes: bool
) -> tuple[Plan | Refusal, tuple[Size, ...]]:
    split, domains = stage.once(_answering, is_summed)
    by_name, watched = dict(zip(inputs_of(stage), summaries, strict=True)), stage.once(_watched)
    sizes = {name: summary.size for name, summary in by_name.items()}
    shapes = tuple(shape_of(s, watched[name], split.arities[name]) for name, s in by_name.items())
    plan: Plan | Refusal = Refusal("")
    if stage.transforms and not stage.obstacle:
        rules = folded(split, Estimate(split, domains, sizes), commutes, True).rules
        plan = stage.once(_scheduled, rules, shapes, is_summed)
    if isinstance(plan, Refusal):
        plan = stage.once(_scheduled, split.rules, shapes, is_summed)
    for domain, kind in plan.schedule.kinds if isinstance(plan, Plan) else ():
        tags = {by_name[n].tags[c] for n, c in domain.columns if n in by_name and by_name[n].tags}
        tags |= {tag_of(constant.number) for constant in domain.constants}
        if not tags | ({INTEGER} if domain.is_computed else set()) <= {TAGS[kind]}:
            plan = Refusal(f"some values that rules take for {kind.value}s are none")
    return plan, tuple(sizes.values())


def _scheduled(
    stage: Stage, rules: tuple[Any, ...], shapes: tuple[FactShape, ...], is_summed: bool
) -> Plan | Refusal:
    split = stage.once(_answering, is_summed)[0]
    by_name = dict.fromkeys(split.inputs, None) | dict(zip(inputs_of(stage), shapes, strict=True))
    known = {name: shape for name, shape in by_name.items() if shape}
    reason = stage.obstacle
    if not reason:
        try:
            schedule = OrderedSchedule.of(split.with_rules(rules), known)
            return Plan(stage, schedule, split) if schedule else Refusal("nothing can be derived")
        except Unordered as error:
            reason = f"no argument orders {', '.join(error.args)}"
    return Refusal(reason, _cut(stage.program, unordered_groups(stage.program, known)))


def _cut(program: Program, unordered: set[tuple[str, ...]]) -> frozenset[str]:
    """Return the relations at which to divide a program into ordered and unordered recursion."""
    recursive = [group for group in program.groups if group[0] in program.below[group[0]]]
    ordered = [group for group in recursive if group not in unordered]
    below_loops = {name for group in ordered for name in program.below[group[0]]}
    is_ordered_on_top = all(group[0] in below_loops for group in unordered)
    lower = unordered if is_ordered_on_top else ordered
    names = {name for group in lower for name in group}
    used = (a.relation for r in program.rules if r.head not in names for a in r.atoms.values())
    return frozenset(name for name in used if name in names)


def _values_in(facts: StoredFacts, column: int) -> StoredFacts:
    return StoredFacts([values := np.unique(facts.columns[column])], len(values))


def _keyed(steps: list[Any]) -> list[Lookup]:
    lookups = dict.fromkeys(step.lookup for step in steps if isinstance(step, Match | Absent))
    return [x for x in lookups if x.columns and x.access in (Access.SORTED, Access.TABLE)]


def _variant(reading: SemiringReading, hashed: frozenset[Lookup], has_backward: bool) -> Variant:
    assert reading.arithmetic
    return Variant(reading.arithmetic, reading.semiring is VITERBI, hashed, has_backward)
