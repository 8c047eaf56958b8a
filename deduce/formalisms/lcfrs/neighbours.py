"""Which tags can stand beside each boundary of a symbol: FOLLOW sets, to both sides of each block.

A phrase whose neighbours in the sentence have none of these tags is part of no parse. A set of
tags is an integer of bits. Tags may share a bit, which only lets more phrases pass.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator

from deduce.formalisms.rewriting.binary import BinaryGrammar, Numbered, Pattern
from deduce.hypergraph.templates import GAP

EDGE = 1
"""The tag of what lies before and after the sentence."""

_BITS = 52

Boundary = tuple[int, int]
"""A symbol or a child, and a number: even where a block starts, and odd where it ends."""


def tag_bits(tags: Iterable[int]) -> dict[int, int]:
    """Return the set that has just this tag, for each tag."""
    return {tag: 2 << number % _BITS for number, tag in enumerate(dict.fromkeys(tags))}


def blocks_of(pattern: Pattern) -> Iterator[list[Boundary]]:
    """Yield, for each block of a left-hand side, the starts of its children's blocks."""
    counters = itertools.count(0, 2), itertools.count(0, 2)
    for is_gap, block in itertools.groupby(pattern, lambda part: part == GAP):
        if not is_gap:
            yield [(child, next(counters[child])) for child in block]


def neighbours(grammar: BinaryGrammar, bits: dict[int, int]) -> dict[Boundary, int]:
    """Return the tags that can stand just outside each boundary."""
    inherited: list[tuple[Boundary, Boundary]] = []
    touching: list[tuple[Boundary, Boundary]] = []
    for rule in grammar.rules:
        for number, block in enumerate(blocks_of(rule.pattern)):
            starts, ends = _boundaries(rule, block, 0), _boundaries(rule, block, 1)
            inherited += [
                ((rule.lhs, 2 * number), starts[0]),
                ((rule.lhs, 2 * number + 1), ends[-1]),
            ]
            touching += zip(ends, starts[1:], strict=False)
    own = {(tag, side): bit for tag, bit in bits.items() for side in (0, 1)}
    inside = _spread(own, [(child, parent) for parent, child in inherited])
    outside = defaultdict(int, {(0, 0): EDGE, (0, 1): EDGE})
    for end, start in touching:
        outside[end] |= inside[start]
        outside[start] |= inside[end]
    return _spread(outside, inherited)


def _boundaries(rule: Numbered, block: list[Boundary], side: int) -> list[Boundary]:
    return [(rule.children[child], start + side) for child, start in block]


def _spread(
    given: dict[Boundary, int], links: list[tuple[Boundary, Boundary]]
) -> dict[Boundary, int]:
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
