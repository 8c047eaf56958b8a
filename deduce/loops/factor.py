"""Takes out of a loop whatever does not change in it.

for j in ...:                           total = 0
    c[i] += w * a[j] * b[j]             for j in ...: total += a[j] * b[j]
                                        c[i] += w * total

for j in ...:                           factor = u * v
    c[j] += u * a[j] * v                for j in ...: c[j] += factor * a[j]
"""

import attrs

from deduce.loops.names import Namer
from deduce.loops.tree import (
    Accumulate,
    Block,
    Body,
    Expression,
    For,
    Form,
    Header,
    If,
    Let,
    Load,
    Name,
    Note,
    Walk,
    bound_by,
    names_in,
)


def select(body: Body) -> Body:
    """Return the statements without the branches that would keep the last loop from vectorising.

    There a test for zero is dropped, and a filter chooses between the product and zero.
    """
    if not body or not isinstance(edge := body[-1], Accumulate):
        return body
    start = max((n for n, s in enumerate(body) if isinstance(s, For | Walk)), default=0)
    inner = [s for s in body[start:-1] if not (isinstance(s, If) and s.is_shortcut)]
    filters = []
    for statement in reversed(inner if edge.arithmetic.is_cheap else []):
        if isinstance(statement, If) and statement.is_filter:
            filters.append(statement)
        elif not isinstance(statement, Note) and not (
            isinstance(statement, Let) and statement.source
        ):
            break  # what a filter guards may call a function, or read on from a symbol
    for test in filters:
        inner.remove(test)
        choice = Form("{} if {} else {}", edge.arithmetic.one, test.test, edge.arithmetic.zero)
        edge = attrs.evolve(edge, factors=(*edge.factors, choice))
    return [*body[:start], *inner, edge]


def factor(names: Namer, body: Body) -> Body:
    """Return the statements with a total in a register, and constant factors out of the loops."""
    if not body or not isinstance(edge := body[-1], Accumulate):
        return body
    headers = body[:-1]
    first = max((n + 1 for n, s in enumerate(headers) if not isinstance(s, Header)), default=0)
    loops = [n for n, s in enumerate(headers) if n >= first and isinstance(s, For | Walk)]
    arithmetic, places = edge.arithmetic, {bound_by(s): n for n, s in enumerate(headers)}

    def known_at(value: Expression) -> int:
        return max((places.get(name, -1) for name in names_in(value)), default=-1)

    def parted(loop: int) -> tuple[list[Expression], list[Expression]]:
        fixed = [f for f in edge.factors if arithmetic.commutes and known_at(f) < loop]
        return sorted(fixed, key=known_at), [f for f in edge.factors if f not in fixed]

    start = next((loop for loop in loops if loop > known_at(edge.target)), None)
    if start is not None and isinstance(edge.target, Load):
        total, (fixed, moving) = names.local("total"), parted(start)
        running = attrs.evolve(arithmetic, plus=arithmetic.running)
        inner = factor(names, [*headers[start:], Accumulate(total, tuple(moving), running)])
        rest = Accumulate(edge.target, (*fixed, total), arithmetic)
        return [*headers[:start], Let(total, arithmetic.zero), Block(*inner), rest]
    fixed, moving = parted(loops[-1]) if loops else ([], [])
    if not fixed or (len(fixed) == 1 and isinstance(fixed[0], Name)):
        return body
    outer = Let(names.local("factor"), arithmetic.product(fixed))
    rest = Accumulate(edge.target, (outer.name, *moving), arithmetic)
    return [*headers[: loops[-1]], outer, *headers[loops[-1] :], rest]
