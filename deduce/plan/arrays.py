"""How derived relations lie in arrays, and how little of each has to be kept."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from deduce.notation.syntax import Constant, Term
from deduce.plan.order import Loop, Order, Use
from deduce.plan.shapes import FactShape, Storage
from deduce.transform.question import ANSWER
from deduce.transform.views import View

_WIDEST_WINDOW = 16


class Stop(NamedTuple):
    """No later rule reads beyond a column of some facts plus an offset; or the offset alone."""

    relation: str | None
    column: int
    offset: int


class Array(NamedTuple):
    """A relation's items, with the semiring's zero for those that do not exist.

    For the outermost loops, `windows` say how many of the latest turns are ever read, so that the
    array can be a ring. If it has a `pin`, that holds only while that relation has a single fact.
    """

    axes: tuple[int, ...]
    windows: tuple[int, ...] = ()
    pin: str | None = None
    has_bits: bool = False  # then a value is only set where its bit is


def arrays_of(
    order: Order, views: Mapping[str, View], shapes: Mapping[str, FactShape]
) -> dict[str, Array]:
    """Return the array of each derived relation: cells outermost, and labels innermost."""
    arrays = {}
    for name in order.program.derived:
        cell, view = order.cell(name), views.get(name)
        others = [n for n in range(order.program.arities[name]) if n not in cell]
        if name != ANSWER:  # the engine reads the answers in the order of their arguments
            others.sort(key=lambda n: not order.is_position(name, n))
        axes = [*cell, *others]
        windows, pin = _windows(order, name, shapes)
        if view:
            axes.sort(key=lambda column: column == view.along)
            windows = windows[: cell.index(view.along)] if view.along in cell else windows
        arrays[name] = Array(tuple(axes), windows, pin, bool(view and view.has_bits))
    return arrays


def stops_of(order: Order, loop: Loop, shapes: Mapping[str, FactShape]) -> tuple[Stop, ...]:
    """Return where a loop may end because nothing further is asked for; nothing if unknown."""
    outer = next(path for path in order.paths.values() if loop in path)[0]
    inside = [use for use in order.uses if use.atom.relation in outer.columns]
    own = [use for use in inside if outer in order.paths[use.rule]]
    if loop.columns.keys() != outer.columns.keys() or any(order.lead(loop, u) > 0 for u in own):
        return ()
    stops = [next(_stops(order, loop, use, shapes), None) for use in inside if use not in own]
    return tuple(dict.fromkeys(stop for stop, _ in stops)) if all(stops) else ()  # type: ignore[misc]


def _stops(
    order: Order, loop: Loop, use: Use, shapes: Mapping[str, FactShape]
) -> Iterator[tuple[Stop, float]]:
    """Yield bounds on what a later rule reads, each with how far before it the rule may read."""
    rule, proof = order.program.rules[use.rule], order.proofs[use.rule]
    read = use.atom.arguments[loop.columns[use.atom.relation]]
    marks: list[tuple[str | None, int, Term]] = [
        (atom.relation, column, term)
        for atom in rule.atoms.values()
        if atom.relation in shapes and shapes[atom.relation].storage is Storage.ROWS
        for column, term in enumerate(atom.arguments)
    ]
    found = []
    for relation, column, term in [(None, 0, Constant(0)), *marks]:
        above, below = proof.most(read, term), proof.most(term, read)
        if (offset := -below if loop.is_falling else above) not in (math.inf, -math.inf):
            found.append((Stop(relation, column, int(offset)), above + below))
    yield from sorted(found, key=lambda pair: (pair[1], pair[0].relation is None))


def _windows(
    order: Order, name: str, shapes: Mapping[str, FactShape]
) -> tuple[tuple[int, ...], str | None]:
    uses = [use for use in order.uses if use.atom.relation == name]
    windows: list[int] = []
    for loop in order.loops_of(name)[: order.depth_of(name)]:
        lags = [order.lag(loop, use) for use in uses if loop in order.paths[use.rule]]
        later = [use for use in uses if loop not in order.paths[use.rule]]
        pin = None
        if later:
            stops = () if windows else stops_of(order, loop, shapes)
            if len({stop[:2] for stop in stops}) != 1:
                break
            pin = stops[0].relation
            last = max(abs(a.offset - b.offset) for a in stops for b in stops)
            lags += [last + next(_stops(order, loop, use, shapes))[1] for use in later]
        if (lag := max(lags, default=0)) >= _WIDEST_WINDOW:
            break
        windows.append(1 << int(lag).bit_length())
        if lag or later:
            return tuple(windows), pin
    return tuple(windows), None
