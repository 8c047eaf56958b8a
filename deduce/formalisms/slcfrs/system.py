"""The source-side parser (thesis 5.3.1) as inference rules.

An item is a category A over a span. The facts are terminal-instantiated bundles R: T is the span
of their terminals, F their left-hand side as `fits` reads it, and N the limit on their extent.
Terminals pin some boundaries of each child, so a child is looked up by exactly those: M says
which they are, and P is their `key`. Two children that touch are joined on the boundary they share.
In a long input, a child that no terminal pins is looked up near them, so time stays linear.
That each child fits alone is implied, but spares the search for the other.
"""

import functools

from deduce.engine.system import System
from deduce.formalisms.boundaries import key
from deduce.hypergraph.templates import GAP, block_of, child_of
from deduce.notation.functions import Integers, Span

RULES = """
item(A, T)              += rank0(R, A, T, F, N).
item(A, union(T, X))    += rank1(R, A, T, F, N, B, M, P) * pinned(B, M, P, X) for fits(F, N, 0, X).
item(A, union(T, X, Y)) += rank2(R, A, T, F, N, B, M, P, C, L, Q)
                           * pinned(B, M, P, X) * pinned(C, L, Q, Y)
                           for fits(F, N, 0, X, Y), fits(F, N, 0, X), fits(F, N, 1, Y).
item(A, union(T, X, Y)) += touching(R, A, T, F, N, B, M, C, L)
                           * pinned(B, M, P, X) * pinned(C, L, P, Y) for fits(F, N, 0, X, Y).

pinned(A, M, key(X, M), X) += item(A, X) for pins(A, M).

goal += item(A, span(0, N)) for start(A, N).
"""


@functools.cache
def source_parser(rank: int = 2) -> System:
    """Return the system for any fan-out and ranks up to this one, by more rules like `rank2`."""
    return System(RULES + "".join(map(_complete, range(3, rank + 1))), {"fits": fits, "key": key})


def _complete(rank: int) -> str:
    children = [f"B{n}, M{n}, P{n}" for n in range(rank)]
    spans = [f"X{n}" for n in range(rank)]
    antecedents = " * ".join(f"pinned({c}, {x})" for c, x in zip(children, spans, strict=True))
    checks = ", ".join(f"fits(F, N, 0, {', '.join(spans[: n + 1])})" for n in range(rank))
    bundle = f"rank{rank}(R, A, T, F, N, {', '.join(children)})"
    return f"item(A, union(T, {', '.join(spans)})) += {bundle} * {antecedents} for {checks}.\n"


def fits(pattern: Integers, limit: int, skipped: int, *children: Span) -> bool:
    """Return whether the spans of the children after `skipped` instantiate a left-hand side.

    The pattern has two integers for each symbol: a terminal's start and end, or else the symbol
    and 0. A gap, and a block of a child that is not given, take at least one word.
    """
    origin, position, is_adjacent = -1, 0, False
    for place in range(0, len(pattern), 2):
        start, end = pattern[place], pattern[place + 1]
        if start < 0:
            child, block = child_of(start) - skipped, block_of(start)
            if start == GAP or not 0 <= child < len(children):
                position, is_adjacent = position + 1, False
                continue
            start, end = children[child][2 * block], children[child][2 * block + 1]
        if start < position or (is_adjacent and start != position):
            return False
        origin, position, is_adjacent = start - position if origin < 0 else origin, end, True
    return position - origin <= limit
