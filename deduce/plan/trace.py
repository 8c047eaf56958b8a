"""The joins that find the edges into one item, once the arrays are filled."""

from collections.abc import Iterator
from typing import NamedTuple

import attrs

from deduce.notation.program import Program
from deduce.notation.syntax import Atom, Rule
from deduce.plan.ordered import OrderedSchedule
from deduce.plan.steps import Step
from deduce.transform.fold import is_sum


class Traced(NamedTuple):
    """A rule of the program that derivations are to be of, as it reads the arrays."""

    number: int
    rule: Rule
    steps: tuple[Step, ...]
    head: Atom  # where the consequent's value is
    is_cyclic: bool


def traced(schedule: OrderedSchedule, program: Program, split: Program) -> Iterator[Traced]:
    """Yield each rule that can have edges. `split` has the same rules over the arrays' relations.

    A rule that was not folded reads the same copies as it did to fill the arrays.
    """
    running = schedule.program.rules
    whole = {
        view.relation: name
        for name, view in schedule.views.items()
        if view.has_bits and not any(r.conditions for r in running if r.head == name)
    }
    for number, (written, rule) in enumerate(zip(program.rules, split.rules, strict=False)):
        own = [n for n, r in enumerate(running) if (r.number, r.head) == (rule.number, rule.head)]
        if not own:
            continue
        made = {running[n].head for n in schedule.repeated}
        is_folded = any(is_sum(atom.relation) for atom in running[own[0]].atoms.values())
        is_cyclic = own[0] in schedule.repeated or (is_folded and rule.head in made)
        rule = rule if is_folded else running[own[0]]
        steps = schedule.planner(rule).steps(written.consequent.arguments)
        head = attrs.evolve(rule.consequent, relation=whole.get(rule.head, rule.head))
        yield Traced(number, rule, steps, head, is_cyclic)
