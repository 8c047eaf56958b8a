"""The sides of rules as the integer templates of `deduce.hypergraph.templates`, and back."""

from collections.abc import Iterable

from deduce.formalisms.slcfrs.rule import Side, Variable
from deduce.hypergraph.templates import GAP, block_of, child_of, is_variable, variable
from deduce.io.vocabulary import Vocabulary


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
