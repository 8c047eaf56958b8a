"""Boxes around the items that ordered loops must fill, also where no condition bounds a column.

    walk(T + 1, X + 1) += walk(T, X).    walk(T + 1, X - 1) += walk(T, X).    goal += walk(9, 0).

No later rule reads beyond T = 9, so the loop over T may end there. In so many turns, X cannot drift
further than 9 from where it started.
"""

import math
from collections.abc import Iterator, Mapping

from deduce.notation.domains import Column
from deduce.notation.syntax import Constant
from deduce.plan.intervals import Box, Interval, boxes
from deduce.plan.order import Loop
from deduce.plan.ordered import OrderedSchedule
from deduce.plan.zones import Proof, box

Boxes = Mapping[str, Box]
Caps = Iterator[tuple[Column, Interval]]


def needed_boxes(schedule: OrderedSchedule, given: Boxes, caps: Boxes) -> Boxes:
    """Return a box around what the answers can use of each relation. `caps` are known to hold."""
    found, limits = boxes(schedule.program, given, caps), {n: list(c) for n, c in caps.items()}
    for loop in schedule.loops:
        for further in _stopped, _drifted:
            if any(math.inf in map(abs, ends) for n in loop.columns for ends in found.get(n, ())):
                for (name, column), (least, greatest) in further(schedule, loop, given, found):
                    old = limits[name][column]
                    limits[name][column] = max(old[0], least), min(old[1], greatest)
                found = boxes(schedule.program, given, limits)
    return found


def _stopped(schedule: OrderedSchedule, loop: Loop, given: Boxes, found: Boxes) -> Caps:
    """Yield upper bounds for a loop's columns, at the places where later rules stop reading."""
    marks = [
        end + offset
        for relation, column, offset in schedule.stops(loop)
        for end in (given[relation][column] if relation else [0])
    ]
    if marks:
        ends = (min(marks), math.inf) if loop.is_falling else (-math.inf, max(marks))
        yield from ((column, ends) for column in loop.columns.items())


def _drifted(schedule: OrderedSchedule, loop: Loop, given: Boxes, found: Boxes) -> Caps:
    """Yield how far the other columns get, if each turn of an outer loop moves them a little."""
    order, program = schedule.order, schedule.program
    turns = [end for name, n in loop.columns.items() if name in found for end in found[name][n]]
    if loop not in order.nodes or not turns or math.inf in map(abs, turns):
        return
    own = [n for n, rule in enumerate(program.rules) if rule.head in loop.columns]
    zones = {name: box(ends) for name, ends in {**found, **given}.items()}
    proofs = {number: Proof(program.rules[number], zones) for number in own}
    of_column = schedule.domains.of_column
    columns = [(name, n) for name in loop.columns for n in range(program.arities[name])]

    def furthest(column: Column, sign: int) -> float:
        """Each value has a bound of its own, or is a step from one in an antecedent."""
        start, stride = -math.inf, 0.0
        for number in own:
            head, proof = program.rules[number].consequent, proofs[number]
            for n, term in enumerate(head.arguments):
                if of_column[head.relation, n] is not of_column[column]:
                    continue
                if (fixed := proof.most(*(term, Constant(0))[::sign])) < math.inf:
                    start = max(start, fixed)
                    continue
                steps = (
                    step if step <= 0 or order.lead(loop, use) < 0 else math.inf
                    for use in order.uses
                    if use.rule == number and use.atom.relation in loop.columns
                    for c, source in enumerate(use.atom.arguments)
                    if of_column[use.atom.relation, c] is of_column[column]
                    for step in [proof.most(*(term, source)[::sign])]
                )
                stride = max(stride, min(steps, default=math.inf))
        return start + stride * (max(turns) - min(turns) + 1) if start > -math.inf else math.inf

    yield from ((column, (-furthest(column, -1), furthest(column, 1))) for column in columns)
