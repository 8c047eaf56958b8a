"""The sides of rules as integers: a word is its id, and gaps and variables are negative."""

from collections.abc import Iterable

from deduce.formalisms.slcfrs.rule import Side, Variable
from deduce.io.vocabulary import Vocabulary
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


def encode(side: Side, words: Vocabulary) -> list[int]:
    """Return a side's symbols, adding new words to the vocabulary."""
    symbols = []
    for block in side:
        symbols += [words.add(s) if isinstance(s, str) else variable(*s) for s in block]
        symbols.append(GAP)
    return symbols[:-1]


def decode(symbols: Iterable[int], words: Vocabulary) -> Side:
    """Return the side that `encode` made these symbols from."""
    blocks: list[list[str | Variable]] = [[]]
    for symbol in symbols:
        if symbol == GAP:
            blocks.append([])
        elif is_variable(symbol):
            blocks[-1].append(Variable(child_of(symbol), block_of(symbol)))
        else:
            blocks[-1].append(words[symbol])
    return tuple(map(tuple, blocks))
