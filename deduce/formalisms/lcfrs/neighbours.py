"""Which tags can stand beside each boundary of a child: FOLLOW sets, to both sides of each block.

A phrase whose neighbours in the sentence have none of these tags is part of no parse. A set of
tags is an integer of bits. Tags may share a bit, which only lets more phrases pass.
"""

import functools
import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from deduce.engine.system import System
from deduce.formalisms.phrase_structure.binary import BinaryGrammar, Numbered, Pattern
from deduce.hypergraph.templates import GAP

RULES = """
beside("in", A, E, T)  :- tag(A, T), 0 <= E, E <= 1.
beside("in", A, E, T)  :- beside("in", B, D, T), inherits(A, E, B, D).
beside("out", 0, E, 0) :- 0 <= E, E <= 1.
beside("out", B, D, T) :- beside("in", C, E, T), faces(B, D, C, E).
beside("out", B, D, T) :- beside("out", A, E, T), inherits(A, E, B, D).
"""
"""The tag with bit T can stand just inside, or just outside, boundary E of the symbol A."""

EDGE = 1
"""The tag of what lies before and after the sentence."""

_BITS = 52  # arguments are integers below 2**53

Boundary = tuple[int, int]
"""A symbol or a child, and a number: even where a block starts, and odd where it ends."""


Needs = tuple[int, ...]
"""For each boundary of a child, the tags that can stand just outside it."""


def tag_bits(tags: Iterable[int]) -> dict[int, int]:
    """Return the number of each tag's bit."""
    return {tag: 1 + number % _BITS for number, tag in enumerate(dict.fromkeys(tags))}


def needs(grammar: BinaryGrammar, bits: dict[int, int]) -> list[tuple[Needs, Needs]]:
    """Return what the children of each binary rule need."""
    layouts = [(rule, _layout(rule.pattern)) for rule in grammar.rules]
    facts = {
        "tag": list(bits.items()),
        "inherits": [
            (rule.lhs, number, *_of_symbol(rule, boundary))
            for rule, layout in layouts
            for number, boundary in enumerate(layout.outer)
        ],
        "faces": [
            (*_of_symbol(rule, boundary), *_of_symbol(rule, other))
            for rule, layout in layouts
            for boundary, other in layout.facing.items()
        ],
    }
    found = _system().run(facts, "beside(Side, A, E, T)").columns("boolean")
    most_blocks = 1 + max((len(rule.pattern) for rule in grammar.rules), default=0)
    sets = np.zeros((2, len(grammar.symbols), 2 * most_blocks), np.int64)
    np.bitwise_or.at(sets, ((found["Side"] == "out") + 0, found["A"], found["E"]), 1 << found["T"])
    inside, outside = sets.tolist()

    def of(rule: Numbered, child: int) -> Needs:
        outer, facing = _layout(rule.pattern)
        boundaries = [(child, number) for number in range(2 * rule.pattern.count(child))]
        return tuple(
            inside[rule.children[facing[b][0]]][facing[b][1]]
            if b in facing
            else outside[rule.lhs][outer.index(b)]
            for b in boundaries
        )

    return [(of(rule, 0), of(rule, 1)) for rule in grammar.of_rank(2)]


@functools.cache
def _system() -> System:
    return System(RULES)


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
