"""SCAN, COMPLETE and GOAL of bitext parsing (thesis 4.2.3) as inference rules.

The source is parsed first (Dyer 2010). So A, B and C are nodes of its forest, each a pair of
non-terminals with a source range vector, and R is a rule whose source side is instantiated. T is
that rule's target side, and X and Y are target range vectors.
"""

import functools
from collections.abc import Iterator

from deduce.engine.system import System
from deduce.formalisms.slcfrs.target_sides import (
    END,
    FIRST,
    IS_FIRST,
    PIN_VECTOR,
    SYMBOL,
    SYMBOLS,
    VECTOR,
    range_of,
)
from deduce.notation.functions import Integers

RULES = """
item(A, ranges(T))       += rule(R, A, T).
item(A, ranges(T, X))    += rule(R, A, T, B) * item(B, X) for fits(T, X).
item(A, ranges(T, X, Y)) += rule(R, A, T, B, C) * item(B, X) * item(C, Y) for fits(T, X, Y).
goal(A)                  += item(A, X) for whole(A, X).

fits(T, X, Y) implies fits(T, X), at(X, seam(T, 1, 2)) == at(Y, seam(T, 2, 1)).
"""


@functools.cache
def target_parser(rank: int = 2) -> System:
    """Return the system for any fan-out and ranks up to this one, by more rules like the third."""
    functions = {code.__name__: code for code in (ranges, fits, at, seam)}
    return System(RULES + "".join(map(_complete, range(3, rank + 1))), functions)


def ranges(*vectors: Integers) -> Iterator[int]:
    """Yield the range vector of a side that its children fit. A block may be empty, or anywhere."""
    side = vectors[0]
    for place in range(SYMBOLS, side[END], SYMBOL):
        start, end = range_of(place, vectors)
        if side[place + IS_FIRST]:
            yield start
        if place + SYMBOL == side[END] or side[place + SYMBOL + IS_FIRST]:
            yield end


def fits(*vectors: Integers) -> bool:
    """Return whether a side's symbols follow each other, as far as these children decide that."""
    side, position = vectors[0], -1
    for place in range(SYMBOLS, side[END], SYMBOL):
        if max(side[place + VECTOR], side[place + PIN_VECTOR]) >= len(vectors):
            position = -1
            continue
        start, end = range_of(place, vectors)
        if position != -1 and position != start and not side[place + IS_FIRST]:
            return False
        position = end
    return True


def seam(side: Integers, own: int, other: int) -> int:
    """Return the place in a child's vector of a boundary that it shares with another, or -1."""
    for right in range(SYMBOLS + SYMBOL, side[END], SYMBOL):
        left = right - SYMBOL
        if not side[right + IS_FIRST]:
            if side[left + VECTOR] == own and side[right + VECTOR] == other:
                return side[left + FIRST] + 1
            if side[left + VECTOR] == other and side[right + VECTOR] == own:
                return side[right + FIRST]
    return -1


def at(vector: Integers, place: int) -> int:
    """Return a boundary of a range vector, or 0 for none."""
    return vector[place] if place >= 0 else 0


def _complete(rank: int) -> str:
    children, vectors = ([f"{letter}{n}" for n in range(1, rank + 1)] for letter in "BX")
    rule, listed = f"rule(R, A, T, {', '.join(children)})", ", ".join(vectors)
    items = " * ".join(map("item({}, {})".format, children, vectors))
    implied = (
        f"fits(T, {', '.join(vectors[:n])}), "
        f"at(X{n}, seam(T, {n}, {n + 1})) == at(X{n + 1}, seam(T, {n + 1}, {n}))"
        for n in range(1, rank)
    )
    return (
        f"item(A, ranges(T, {listed})) += {rule} * {items} for fits(T, {listed}).\n"
        f"fits(T, {listed}) implies {', '.join(implied)}.\n"
    )
