"""What the source parser asks of a left-hand side whose terminals have their places.

A pattern starts with the limit on its extent, and whether the input is long beside that. Then each
symbol has two integers: a terminal's start and end, or else the symbol and 0.
"""

from deduce.formalisms.boundaries import PINNABLE, window_of, with_boundary
from deduce.hypergraph.templates import GAP, block_of, child_of, is_variable
from deduce.notation.functions import Integers, Span

LIMIT, IS_LONG, SYMBOLS = range(3)
"""The places in a pattern."""


def fits(pattern: Integers, *children: Span) -> bool:
    """Return whether the spans of the children instantiate a left-hand side."""
    return _leaves_room(pattern, 0, children)


def may_fit(pattern: Integers, first: int, *children: Span) -> bool:
    """Return whether some children, from the one with this number on, leave room for the others."""
    return _leaves_room(pattern, first, children)


def pinned(pattern: Integers, child: int) -> int:
    """Return a mask of a child's boundaries that lie beside terminals.

    In a long input, a child that has none is looked up near them, so that time stays linear.
    """
    return _pin(pattern, child)[0]


def pins(pattern: Integers, child: int) -> int:
    """Return the `key` that a child must have under the mask `pinned`."""
    return _pin(pattern, child)[1]


def touching(pattern: Integers, child: int) -> int:
    """Return a mask of one boundary that two children share, unless terminals pin them both."""
    for place in range(SYMBOLS, len(pattern) - 2, 2):
        left, right = pattern[place], pattern[place + 2]
        if is_variable(left) and is_variable(right) and child_of(left) != child_of(right):
            if 2 * max(block_of(left), block_of(right)) >= PINNABLE:
                continue
            if _pin(pattern, 0)[0] and _pin(pattern, 1)[0]:
                break
            return 2 << 2 * block_of(left) if child_of(left) == child else 1 << 2 * block_of(right)
    return 0


def _leaves_room(pattern: Integers, first: int, children: tuple[Span, ...]) -> bool:
    """A gap, and a block of a child that is not given, take at least one word."""
    origin, position, is_adjacent = -1, 0, False
    for place in range(SYMBOLS, len(pattern), 2):
        start, end = pattern[place], pattern[place + 1]
        if start < 0:
            child, block = child_of(start) - first, block_of(start)
            if start == GAP or not 0 <= child < len(children):
                position, is_adjacent = position + 1, False
                continue
            start, end = children[child][2 * block], children[child][2 * block + 1]
        if start < position or (is_adjacent and start != position):
            return False
        origin, position, is_adjacent = start - position if origin < 0 else origin, end, True
    return position - origin <= pattern[LIMIT]


def _pin(pattern: Integers, child: int) -> tuple[int, int]:
    mask = digest = last_end = 0
    for place in range(SYMBOLS, len(pattern), 2):
        symbol = pattern[place]
        if symbol >= 0:
            last_end = pattern[place + 1]
        elif is_variable(symbol) and child_of(symbol) == child and 2 * block_of(symbol) < PINNABLE:
            if place > SYMBOLS and pattern[place - 2] >= 0:
                mask, digest = mask | 1 << 2 * block_of(symbol), with_boundary(digest, last_end)
            if place + 2 < len(pattern) and pattern[place + 2] >= 0:
                mask |= 2 << 2 * block_of(symbol)
                digest = with_boundary(digest, pattern[place + 2])
    if mask or not (last_end and pattern[IS_LONG]):
        return mask, digest
    limit = pattern[LIMIT]
    earliest = max(last_end - limit, 0)
    mask = -(2 * limit + earliest // (2 * limit) % 2)  # the window that has all possible starts
    return mask, window_of(earliest, mask)
