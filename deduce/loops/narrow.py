"""Moves each bound as far out as it can go, and makes it a loop's limit if it reaches one.

for j in range(0, n):                 if i >= 0:
    if i >= 0 and j < i: ...              for j in range(0, min(n, i)): ...
"""

import math

import attrs

from deduce.loops.tree import (
    Block,
    Body,
    Bound,
    Expression,
    For,
    Header,
    Name,
    Note,
    as_sum,
    bound_by,
    linear,
    minus,
    names_in,
)


def without_implied(block: Block, known: tuple[Expression, ...] = ()) -> Block:
    """Return the block without the bounds that its loops, or the `known` sums, already ensure."""

    def is_implied(excess: Expression) -> bool:
        """Return whether a sum is at least that of two known ones, either of which may be 0."""
        least: dict[frozenset[object], int] = {}
        for own in map(as_sum, (0, *known)):
            terms = frozenset(own.terms)
            least[terms] = min(own.constant, least.get(terms, own.constant))
        rests = (as_sum(minus(excess, first)) for first in (0, *known))
        return any(rest.constant >= least.get(frozenset(rest.terms), math.inf) for rest in rests)

    body: Body = []
    for statement in block.body:
        if isinstance(statement, Bound):
            if is_implied(statement.excess):
                continue
            known += (statement.excess,)
        elif isinstance(statement, For):
            known += tuple(minus(statement.name, low) for low in statement.lows)
            known += tuple(minus(high, statement.name) for high in statement.highs)
        body.append(
            without_implied(statement, known) if isinstance(statement, Block) else statement
        )
    return Block(*body)


def narrow(body: Body) -> Body:
    """Return the statements with their bounds moved out."""
    if body and isinstance(body[-1], Block) and all(isinstance(s, Header) for s in body[:-1]):
        body = [*body[:-1], *body[-1].body]  # so that its bounds can narrow the loops here
    result: Body = []
    for statement in body:
        if not isinstance(statement, Bound):
            result.append(statement)
        else:
            _place(statement, result)
    return result


def _place(bound: Bound, body: Body) -> None:
    excess, place = as_sum(bound.excess), len(body)
    needed = set(names_in(excess))
    is_movable = all((isinstance(term, Name) for term, _ in excess.terms))
    while is_movable and place and isinstance(earlier := body[place - 1], Header):
        if bound_by(earlier) in needed:
            if isinstance(earlier, For) and abs(sign := excess.coefficient(earlier.name)) == 1:
                limit = linear((excess, -sign), earlier.name)
                if sign > 0:
                    body[place - 1] = attrs.evolve(earlier, lows=_with(earlier.lows, limit, 1))
                else:
                    body[place - 1] = attrs.evolve(earlier, highs=_with(earlier.highs, limit, -1))
                return
            break
        place -= 1
    while place < len(body) and isinstance(body[place], Bound | Note):
        place += 1
    body.insert(place, bound)


def _with(limits: tuple[Expression, ...], new: Expression, sign: int) -> tuple[Expression, ...]:
    """Return the limits with one more. Of two that differ by a constant, the tighter stays."""
    for place, old in enumerate(limits):
        if isinstance(gain := linear((new, sign), (old, -sign)), int):
            return (*limits[:place], new, *limits[place + 1 :]) if gain > 0 else limits
    return (*limits, new)
