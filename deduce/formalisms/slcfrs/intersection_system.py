"""The target-side parser as inference rules: the second of two parses (Dyer 2010).

It does the target's half of the thesis's SCAN and COMPLETE (4.2.3) one symbol at a time, as Earley
does, because a target's terminals would otherwise have to be placed in all ways beforehand.

Its grammar is a forest, whose edges have templates. A dot D moves through each template, and has
read the target from S to J in the current block; before a block's first symbol, both are ANYWHERE.
Target blocks may be empty or out of order, so each block B of a node N has a copy of the target's
positions to itself, from B on. A range vector V is then a span. H has the finished blocks of the
head, and C all blocks of the children met so far.
"""

import functools

from deduce.engine.system import System
from deduce.notation.functions import Span

RULES = """
active(D, {}, {}, -1, -1) += edge(D).

active(D + 1, H, C, since(S, I), J) += active(D, H, C, S, K) * arc(W, K, I, J, A) for word(D, W).

active(D + 1, H, union(C, V), since(S, I), J) += active(D, H, C, S, K) * block(B, K, I, J, V)
    for child(D, B), apart(C, V).
active(D + 1, H, C, since(S, I), end(C, B)) += active(D, H, C, S, K)
    for again(D, B), I == start(C, B), meets(K, I).

active(D + 1, union(H, V), C, -1, -1) += active(D, H, C, S, J)
    for gap(D, B), V == span(B + S, B + J + 1), apart(H, V).
item(N, union(H, V)) += active(D, H, C, S, J)
    for last(D, N, B), V == span(B + S, B + J + 1), apart(H, V).

block(B, K, I, end(V, B), V) += item(N, V) for has(N, B), I == start(V, B), meets(K, I).

goal(N) += item(N, V) for root(N, V).
"""

ANYWHERE = -1
"""`meets(K, I)` holds if K is I or ANYWHERE, and so do the K and the I of an arc."""

WIDTH = 1 << 24
"""Of one copy of the positions; each B is a multiple of it."""


@functools.cache
def target_parser() -> System:
    """Return the system, which serves any fan-out and rank."""
    return System(RULES, {"since": since, "start": start, "end": end, "apart": apart})


def since(known: int, position: int) -> int:
    """Return where the current block starts, given a symbol of it that starts at this position."""
    return position if known == ANYWHERE else known


def start(vector: Span, block: int) -> int:
    """Return where a block of a range vector starts in the target."""
    place = 0
    while vector[place] < block:
        place += 2
    return vector[place] - block


def end(vector: Span, block: int) -> int:
    """Return where a block of a range vector ends in the target."""
    place = 0
    while vector[place] < block:
        place += 2
    return vector[place + 1] - 1 - block


def apart(first: Span, second: Span) -> bool:
    """Return whether no blocks of two range vectors overlap. This only prunes."""
    for i in range(0, len(first), 2):
        for j in range(0, len(second), 2):
            is_before = first[i + 1] % WIDTH <= second[j] % WIDTH + 1
            if not is_before and second[j + 1] % WIDTH > first[i] % WIDTH + 1:
                return False
    return True
