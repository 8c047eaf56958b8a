"""Shortcuts that shrink a pair before the search, and never change the verdict.

Both rest on one fact. If each block of u touches v, then moving u next to v in a derivation adds
no block to any item: items with v grow at an edge, and the others shrink at one.

Neither is a deduction, since each step removes what it has used. Without the merging, the verdicts
on Hansards pairs of up to 30 words take four times as long.
"""

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

import attrs

from deduce.formalisms.aligner.pair import Positions

Boundaries = tuple[int, ...]
"""A span, as the starts and ends of its blocks."""


@attrs.frozen(eq=False, repr=False)
class Step:
    """One rule of a derivation: the unit that it generates, if any, and its children."""

    unit: Positions | None
    children: tuple["Step", ...] = ()

    def bottom_up(self) -> list["Step"]:
        """Return all steps, each after its children."""
        steps = [self]
        for step in steps:
            steps += step.children
        return steps[::-1]


class Line(NamedTuple):
    """The words of some units, closed up: the source's, an empty place, then the target's."""

    pieces: dict[Boundaries, Step]  # a unit not yet placed in a rule, or a finished constituent
    split: int  # where the target starts
    end: int

    @classmethod
    def of(cls, units: Sequence[Positions]) -> "Line":
        """Return the line with a piece for each unit."""
        source, target = Positions.join(units)
        split = len(source) + 1
        of_source = {position: place for place, position in enumerate(source)}
        of_target = {position: place for place, position in enumerate(target, split)}
        pieces = {}
        for unit in units:
            places = [of_source[i] for i in unit.source] + [of_target[j] for j in unit.target]
            pieces[_span(places)] = Step(unit)
        return cls(pieces, split, split + len(target))

    def blocks(self, span: Boundaries) -> tuple[int, int]:
        """Return a span's numbers of source and target blocks."""
        sources = sum(start < self.split for start in span[::2])
        return sources, len(span) // 2 - sources

    def piece(self, places: Any) -> Step:
        """Return the piece that has these places."""
        return self.pieces[_span(places)]

    def whole(self) -> frozenset[int]:
        """Return the places of all words."""
        return frozenset(range(self.end)) - {self.split - 1}


def needed_units(units: Sequence[Positions]) -> list[Positions]:
    """Return the units without the unaligned words that cannot change the verdict.

    A word between two different units joins whichever is in a constituent first. Only words that
    alone fill a gap of one unit matter, and one of them stands for all.
    """
    needed = [unit for unit in units if unit.source and unit.target]
    if not needed:
        return [unit for unit in units if 0 in (*unit.source, *unit.target)]
    source, target = (
        sorted((position, number) for number, unit in enumerate(needed) for position in unit[side])
        for side in range(2)
    )
    fillers = [Positions((i,), ()) for i in _own_gaps(source)]
    return needed + fillers + [Positions((), (j,)) for j in _own_gaps(target)]


def _own_gaps(owners: list[tuple[int, int]]) -> list[int]:
    return [
        left + 1
        for (left, unit), (right, following) in itertools.pairwise(owners)
        if unit == following and left + 1 < right
    ]


def merged(line: Line, normal_form: bool) -> Line:
    """Return the line after joining each piece to one that touches all its blocks.

    That host must not be needed as the unit of a mixed rule. In normal form none is, and all units
    must be within the fan-out. Otherwise the host is a constituent already, or continuous: it then
    lies beside its guest on both sides, so any rule in which it bridges a gap can be binarised.
    """
    pieces, waiting = dict(line.pieces), list(reversed(line.pieces))
    at: defaultdict[int, list[Boundaries]] = defaultdict(list)

    def is_host(span: Boundaries, guest: Boundaries) -> bool:
        blocks = zip(guest[::2], guest[1::2], strict=True)
        return (
            span != guest
            and all(start in span or end in span for start, end in blocks)
            and (normal_form or bool(pieces[span].children) or max(line.blocks(span)) == 1)
        )

    def neighbours(boundaries: Boundaries) -> list[Boundaries]:
        return [span for boundary in boundaries for span in at[boundary] if span in pieces]

    for span in pieces:
        for boundary in span:
            at[boundary].append(span)
    while waiting:
        if (guest := waiting.pop()) not in pieces:
            continue
        if host := next((span for span in neighbours(guest[:2]) if is_host(span, guest)), None):
            inner, outer = pieces.pop(host), pieces.pop(guest)
            is_mixed = not (normal_form or outer.children)
            span = _union(host, guest)
            pieces[span] = Step(outer.unit, (inner,)) if is_mixed else Step(None, (inner, outer))
            for boundary in span:
                at[boundary] = [*neighbours((boundary,)), span]
            waiting += neighbours(span)
    return line._replace(pieces=pieces)


def _span(places: Collection[int]) -> Boundaries:
    return _union(places, (place + 1 for place in places))


def _union(first: Iterable[int], second: Iterable[int]) -> Boundaries:
    """The boundaries that two disjoint spans share vanish."""
    return tuple(sorted(set(first).symmetric_difference(second)))
