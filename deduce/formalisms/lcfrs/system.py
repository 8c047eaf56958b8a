"""CKY for LCFRS (thesis 2.1.4) as inference rules.

A phrase is a symbol over a span, and F says how the blocks of two children interleave. The test
`borders` only prunes: G and H say which tags must stand beside each child for the result to be of
any use, and T which tags the sentence has where.
"""

import functools

from deduce.engine.system import System
from deduce.formalisms.boundaries import PINNABLE, key
from deduce.hypergraph.templates import GAP
from deduce.notation.functions import Integers, Span

RULES = """
phrase(A, span(I, K))  += lexical(A, W) * word(W, I, K).
phrase(A, span(0, 0))  += empty(A).
phrase(A, X)           += unary(A, B) * phrase(B, X).
phrase(A, union(X, Y)) += binary(A, B, C, F, G, H) * phrase(B, X) * phrase(C, Y)
                          for fits(F, X, Y), tags(T), borders(G, T, X), borders(H, T, Y).
goal                   += phrase(A, span(0, N)) for start(A), length(N), N > 0.

fits(F, X, Y) implies key(X, touching(F, 0)) == key(Y, touching(F, 1)).
"""


@functools.cache
def lcfrs_cky() -> System:
    """Return the system, which serves every fan-out."""
    return System(RULES, {"fits": fits, "borders": borders, "key": key, "touching": touching})


def fits(pattern: Integers, left: Span, right: Span) -> bool:
    """Return whether the children's spans instantiate a left-hand side (definition 2.34)."""
    position, in_left, in_right, is_adjacent = -1, 0, 0, False
    for child in pattern:
        if child == GAP:
            is_adjacent = False
            continue
        if child:
            start, end, in_right = right[in_right], right[in_right + 1], in_right + 2
        else:
            start, end, in_left = left[in_left], left[in_left + 1], in_left + 2
        if start < position or is_adjacent != (start == position):
            return False
        position, is_adjacent = end, True
    return True


def touching(pattern: Integers, child: int) -> int:
    """Return a mask of the boundaries that a child shares with its sibling."""
    mask, own, other, previous = 0, 0, 0, GAP  # how many boundaries of each have been passed
    for part in pattern:
        if GAP not in (part, previous) and max(own, other) < PINNABLE:
            mask |= 1 << own if part == child else 1 << own - 1
        own, other = own + 2 * (part == child), other + 2 * (part == 1 - child)
        previous = part
    return mask


def borders(needs: Integers, tags: Integers, boundaries: Span) -> bool:
    """Return whether one of the tags that each boundary needs stands just outside it.

    `tags` has two sets for each position: those of the words that end there, and that start there.
    """
    for place in range(len(boundaries)):
        if not needs[place] & tags[2 * boundaries[place] + place % 2]:
            return False
    return True
