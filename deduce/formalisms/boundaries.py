"""The key on which items with several blocks are joined: a digest of the boundaries they share."""

from deduce.kernels.jit import inline
from deduce.notation.functions import Span

PINNABLE = 52
"""A mask is an integer, so it can select only among so many boundaries of a span."""


def key(boundaries: Span, mask: int) -> int:
    """Return a digest of the boundaries that the mask selects; of a single one, that boundary.

    A negative mask -(2N + H) selects the window of 4N words in which the span starts. If H is 1,
    the windows are shifted by half.
    """
    if mask < 0:
        return window_of(boundaries[0], mask)
    digest = 0
    for place in range(min(len(boundaries), PINNABLE)):
        if mask >> place & 1:
            digest = with_boundary(digest, boundaries[place])
    return digest


@inline
def with_boundary(digest: int, boundary: int) -> int:
    """Return a digest of one more boundary."""
    return (digest * 8191 + boundary) & ((1 << 48) - 1)


@inline
def window_of(start: int, mask: int) -> int:
    """Return the key of a span that starts here, under a negative mask."""
    limit, is_shifted = -mask >> 1, -mask & 1
    return (start + 2 * limit * is_shifted) // (4 * limit)
