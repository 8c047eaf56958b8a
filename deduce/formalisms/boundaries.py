"""The key on which items with several blocks are joined: a digest of the boundaries they share."""

from deduce.notation.functions import Span

PINNABLE = 52
"""A mask is an integer, so it can select only among so many boundaries of a span."""


def key(boundaries: Span, mask: int) -> int:
    """Return a digest of the boundaries that the mask selects; of a single one, that boundary.

    A negative mask -(2N + H) selects the window of 4N words in which the span starts. If H is 1,
    the windows are shifted by half.
    """
    if mask < 0:
        limit, is_shifted = -mask >> 1, -mask & 1
        return (boundaries[0] + 2 * limit * is_shifted) // (4 * limit)
    digest = 0
    for place in range(min(len(boundaries), PINNABLE)):
        if mask >> place & 1:
            digest = (digest * 8191 + boundaries[place]) & ((1 << 48) - 1)
    return digest
