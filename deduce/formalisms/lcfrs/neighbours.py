"""Which tags can stand beside each boundary of a child: FOLLOW sets, to both sides of each block.

A phrase whose neighbours in the sentence have none of these tags is part of no parse. A set of
tags is an integer of bits. Tags may share a bit, which only lets more phrases pass.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from deduce.formalisms.boundaries import PINNABLE
from deduce.formalisms.rewriting.binary import BinaryGrammar, Numbered, Pattern
from deduce.hypergraph.templates import GAP

EDGE = 1
"""The tag of what lies before and after the sentence."""

_BITS = 52  # arguments are integers below 2**53

Boundary = tuple[int, int]
"""A symbol or a child, and a number: even where a block starts, and odd where it ends."""


class Place(NamedTuple):
    """Where a child stands in a rule."""

    symbol: int
    touching: int  # a mask of the boundaries that it shares with its sibling
    needs: tuple[int, ...]  # by boundary: the tags that can stand just outside it


def tag_bits(tags: Iterable[int]) -> dict[int, int]:
    """Return the set that has just this tag, for each tag."""
    return {tag: 2 << number % _BITS for number, tag in enumerate(dict.fromkeys(tags))}


def places(grammar: BinaryGrammar, bits: dict[int, int]) -> list[tuple[Place, Place]]:
    """Return the places of the children of each binary rule."""
    inherited = [
        ((rule.lhs, number), _of_symbol(rule, boundary))
        for rule in grammar.rules
        for number, boundary in enumerate(_layout(rule.pattern).outer)
    ]
    own = {(tag, side): bit for tag, bit in bits.items() for side in (0, 1)}
    inside = _spread(own, [(child, parent) for parent, child in inherited])
    outside = defaultdict(int, {(0, 0): EDGE, (0, 1): EDGE})
    for rule in grammar.rules:
        for boundary, other in _layout(rule.pattern).facing.items():
            outside[_of_symbol(rule, boundary)] |= inside[_of_symbol(rule, other)]
    outside = _spread(outside, inherited)

    def place(rule: Numbered, child: int) -> Place:
        outer, facing = _layout(rule.pattern)
        boundaries = [(child, number) for number in range(2 * rule.pattern.count(child))]
        needs = (
            inside[_of_symbol(rule, facing[b])]
            if b in facing
            else outside[rule.lhs, outer.index(b)]
            for b in boundaries
        )
        shared = (b[1] for b in boundaries if b in facing and max(b[1], facing[b][1]) < PINNABLE)
        return Place(rule.children[child], sum(1 << number for number in shared), tuple(needs))

    return [(place(rule, 0), place(rule, 1)) for rule in grammar.of_rank(2)]


class _Layout(NamedTuple):
    outer: list[Boundary]  # the children's boundaries that are those of the left-hand side
    facing: dict[Boundary, Boundary]  # each of the others, with the one that it touches


@functools.cache
def _layout(pattern: Pattern) -> _Layout:
    layout, counters = _Layout([], {}), (itertools.count(), itertools.count())
    for is_gap, block in itertools.groupby(pattern, lambda part: part == GAP):
        if not is_gap:
            first, *inner, last = [(c, next(counters[c])) for c in block for _ in ("start", "end")]
            layout.outer.extend([first, last])
            for end, start in zip(inner[::2], inner[1::2], strict=True):
                layout.facing.update({end: start, start: end})
    return layout


def _of_symbol(rule: Numbered, boundary: Boundary) -> Boundary:
    return rule.children[boundary[0]], boundary[1]


def _spread(
    given: dict[Boundary, int], links: list[tuple[Boundary, Boundary]]
) -> defaultdict[Boundary, int]:
    """Return the given sets, grown until each link's target holds all of its source."""
    sets, targets = defaultdict(int, given), defaultdict(set)
    for source, target in links:
        targets[source].add(target)
    changed = list(sets)
    for source in changed:
        for target in targets[source]:
            if sets[source] & ~sets[target]:
                sets[target] |= sets[source]
                changed.append(target)
    return sets
