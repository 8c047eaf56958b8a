"""The hierarchical aligner (thesis 3.2.1 and 4.3.1) as inference rules.

An item is a span of a line that holds the source words, an empty place and the target words, so it
stands for both of the thesis's bit vectors. The facts `m` are the translation units.
"""

import functools

import numpy as np

from deduce.engine.runtime.strategy import BestFirst
from deduce.engine.system import System
from deduce.notation.functions import Integers, Span

RULES = """
a(M)              += m(M)               for fanout(F), fits(F, M).
a(union(X, Y))    += a(X) * a(Y)        for fanout(F), before(X, Y), fits(F, X, Y).
a(union(M, X))    += m(M) * a(X)        for mixed(F), fits(F, M, X).
a(union(M, X, Y)) += m(M) * a(X) * a(Y) for mixed(F), before(X, Y), fits(F, M, X, Y).

goal += a(X) for whole(X).
"""
"""UNARY, BINARY, UNARYMIXED and BINARYMIXED. In normal form, `mixed` has no fact."""

INDEXED = """
item("A", union(X, Y))  += at(P, _, X) * at(P, "A", Y) for fanout(F), fits(F, X, Y).
item("MA", union(X, Y)) += at(P, "M", X) * at(P, "A", Y) for disjoint(X, Y).
item("A", union(X, Y))  += shaped(S, X) * shaped(T, Y)
                           for apart(S, T), before(X, Y), disjoint(X, Y).

at(P, K, X)            += item(K, X) for place(N), P == boundary(X, N), P >= 0.
shaped(shape(F, X), X) += item("A", X) for fanout(F).

goal += item("A", X) for whole(X).
"""
"""The same "A" items, by other derivations. The facts of `item` are the results of SCAN and UNARY.

Two spans either touch, and meet at a boundary P, or lie apart, and then their numbers of blocks add
up. BINARYMIXED is needed only if its unit touches a child, so it takes two steps, by way of "MA".

The compiler cannot derive these rules, since they leave derivations out. On gold alignments `RULES`
decide as quickly. On scrambled pairs of 40 to 60 words at 2,2 they take five times as long, and
still three times as long with an index on boundaries.
"""


@functools.cache
def plain_aligner() -> System:
    """Return the system that has each derivation once."""
    return System(RULES, {"fits": fits, "before": before})


@functools.cache
def indexed_aligner() -> System:
    """Return the system that decides quickly."""
    return System(INDEXED, {"fits": fits, "before": before, "shape": shape})


def largest_first(sizes: np.ndarray) -> BestFirst:
    """Return the order that takes the facts, then the item that lacks the fewest words.

    `sizes` has, for each position, the size of the fact that starts there. As no fact has a
    weight, any order is sound.
    """
    return BestFirst("tropical", heuristic={"item": _lacking}, data=sizes)


def fits(fanout: Integers, *spans: Span) -> bool:
    """Return whether the spans are disjoint, and their union has few enough blocks.

    `fanout` holds the most blocks of the source and of the target, and where the target starts.
    """
    sources = targets = 0
    for number in range(len(spans)):
        for block in range(0, len(spans[number]), 2):
            start, end, count = spans[number][block], spans[number][block + 1], 1
            for earlier in range(number):
                other = spans[earlier]
                for place in range(0, len(other), 2):
                    if start < other[place + 1] and other[place] < end:
                        return False
                    count -= int(start == other[place + 1]) + int(end == other[place])
            if start < fanout[2]:
                sources += count
            else:
                targets += count
    return sources <= fanout[0] and targets <= fanout[1]


def before(first: Span, second: Span) -> bool:
    """Return whether the first span starts earlier."""
    return first[0] < second[0]


def shape(fanout: Integers, span: Span) -> int:
    """Return a span's numbers of source and target blocks, as the digits of one number."""
    number = 0
    for block in range(0, len(span), 2):
        number += fanout[1] + 1 if span[block] < fanout[2] else 1
    return number


def _lacking(kind: str, span: Span, sizes: np.ndarray) -> int:
    size = 0
    for block in range(0, len(span), 2):
        size += span[block + 1] - span[block]
    return 0 if size == sizes[span[0]] else len(sizes) - size
