"""The source-side parser (thesis 5.3.1) as inference rules.

An item is a category A over a span. The facts are terminal-instantiated bundles R with children B
and C: T is the span of their terminals, and F their left-hand side as `fits` reads it.
"""

import functools

from deduce.engine.system import System
from deduce.formalisms.boundaries import key
from deduce.formalisms.slcfrs.patterns import fits, may_fit, pinned, pins, touching

RULES = """
item(A, T)              += rule(R, A, T, F).
item(A, union(T, X))    += rule(R, A, T, F, B) * item(B, X) for fits(F, X).
item(A, union(T, X, Y)) += rule(R, A, T, F, B, C) * item(B, X) * item(C, Y) for fits(F, X, Y).
goal                    += item(A, span(0, N)) for start(A, N).

fits(F, X)    implies key(X, pinned(F, 0)) == pins(F, 0).
fits(F, X, Y) implies key(X, pinned(F, 0)) == pins(F, 0), may_fit(F, 0, X),
                      key(Y, pinned(F, 1)) == pins(F, 1), may_fit(F, 1, Y),
                      key(X, touching(F, 0)) == key(Y, touching(F, 1)).
"""
"""Terminals pin some boundaries of a child, and two children that touch share one."""


@functools.cache
def source_parser(rank: int = 2) -> System:
    """Return the system for any fan-out and ranks up to this one, by more rules like the third."""
    functions = {code.__name__: code for code in (fits, may_fit, key, pinned, pins, touching)}
    return System(RULES + "".join(map(_complete, range(3, rank + 1))), functions)


def _complete(rank: int) -> str:
    children, spans = ([f"{letter}{n}" for n in range(rank)] for letter in "BX")
    bundle, listed = f"rule(R, A, T, F, {', '.join(children)})", ", ".join(spans)
    items = " * ".join(map("item({}, {})".format, children, spans))
    keys = [f"key({span}, pinned(F, {n})) == pins(F, {n})" for n, span in enumerate(spans)]
    beginnings = [f"may_fit(F, 0, {', '.join(spans[:n])})" for n in range(1, rank)]
    return (
        f"item(A, union(T, {listed})) += {bundle} * {items} for fits(F, {listed}).\n"
        f"fits(F, {listed}) implies {', '.join(keys + beginnings)}.\n"
    )
