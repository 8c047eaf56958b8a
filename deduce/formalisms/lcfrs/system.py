"""CKY for LCFRS (thesis 2.1.4) as inference rules.

A phrase is a symbol over a span. Two children nearly always touch, so they are joined on the
boundary P that they share: boundary M of the one, and L of the other. F says how their blocks
interleave and which tags may stand beside the result, and T which tags the sentence has where.
"""

import functools

from deduce.engine.system import System
from deduce.hypergraph.templates import GAP
from deduce.notation.functions import Integers, Span

RULES = """
phrase(A, span(I, K))  += lexical(A, W) * word(W, I, K).
phrase(A, span(0, 0))  += empty(A).
phrase(A, X)           += unary(A, B) * phrase(B, X).
phrase(A, union(X, Y)) += binary(A, B, M, C, L, F) * at(B, M, P, X) * at(C, L, P, Y)
                          for tags(T), fits(F, T, X, Y).

at(A, M, boundary(X, M), X) += phrase(A, X) for joins(A, M).

goal += phrase(A, span(0, N)) for start(A), length(N), N > 0.
"""


@functools.cache
def lcfrs_cky() -> System:
    """Return the system, which serves every fan-out."""
    return System(RULES, {"fits": fits})


def fits(form: Integers, tags: Integers, left: Span, right: Span) -> bool:
    """Return whether the spans instantiate a left-hand side (definition 2.34) that can be used.

    Each block of the form is the set of tags that may end where it starts, its pattern, GAP, and
    the set of tags that may start where it ends. `tags` has the same two sets for each position.
    """
    place, position, in_left, in_right = 0, -1, 0, 0
    while place < len(form):
        start = right[in_right] if form[place + 1] else left[in_left]
        if start <= position or not form[place] & tags[2 * start]:
            return False
        place, position = place + 1, start
        while form[place] != GAP:
            if form[place]:
                start, end, in_right = right[in_right], right[in_right + 1], in_right + 2
            else:
                start, end, in_left = left[in_left], left[in_left + 1], in_left + 2
            if start != position:
                return False
            place, position = place + 1, end
        if not form[place + 1] & tags[2 * position + 1]:
            return False
        place += 2
    return True
