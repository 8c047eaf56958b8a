"""Templates say how an edge builds its yield, a tuple of blocks of words, from its tails' yields.

A template is a row of integers: a word is its id, and gaps and variables are negative.
"""

from deduce.kernels.jit import inline

GAP = -1
"""The symbol between two blocks."""

_BLOCK_BITS = 12


@inline
def variable(child: int, block: int) -> int:
    """Return the symbol for a block of a child."""
    return -2 - (child << _BLOCK_BITS | block)


@inline
def is_variable(symbol: int) -> bool:
    """Return whether the symbol is neither a word nor a gap."""
    return symbol < GAP


@inline
def child_of(symbol: int) -> int:
    """Return the child that a variable belongs to."""
    return (-2 - symbol) >> _BLOCK_BITS


@inline
def block_of(symbol: int) -> int:
    """Return the block of its child that a variable stands for."""
    return (-2 - symbol) & ((1 << _BLOCK_BITS) - 1)
