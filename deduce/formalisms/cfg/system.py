"""CKY (thesis, examples 2.44 and 2.45) as inference rules.

`word(W, I, K)` is an arc of a lattice. Longer rules, and those that mix words with non-terminals,
are binarised on their way to the facts.
"""

import functools

from deduce.engine.system import System

RULES = """
phrase(X, I, K) += lexical(X, W) * word(W, I, K).
phrase(X, I, K) += unary(X, Y) * phrase(Y, I, K).
phrase(X, I, K) += binary(X, Y, Z) * phrase(Y, I, J) * phrase(Z, J, K).
goal            += phrase(X, 0, N) for start(X), length(N), N > 0.
"""

EMPTY_RULE = """
phrase(X, I, I) += empty(X) for position(I).
"""


@functools.cache
def cky(has_empty_rules: bool) -> System:
    """Return the system. Without empty rules, both children are narrower than their parent."""
    return System(RULES + EMPTY_RULE * has_empty_rules)
