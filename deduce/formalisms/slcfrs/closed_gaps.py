"""Source sides in which two blocks of one child touch, as in `S(X Y) -> A(X, Y)`.

The source parser wants a word in each gap. Whether a gap stays empty depends only on the rules
above it, so each choice of closed gaps becomes a category with fewer blocks, and derivations
correspond one to one.
"""

import attrs
import numpy as np

from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.hypergraph.templates import GAP, block_of, child_of, is_variable, variable
from deduce.kernels.ragged import ragged, row, row_count

Closed = tuple[int, ...]
"""The blocks that touch the one before them."""


def with_closed_gaps(grammar: Grammar) -> tuple[Grammar, np.ndarray]:
    """Return bundles to parse with, and the number of each among the grammar's."""
    starts, symbols = grammar.sources
    touching = np.flatnonzero(is_variable(symbols[:-1]) & (symbols[1:] == symbols[:-1] - 1)) + 1
    if np.isin(touching, starts).all():
        return grammar, np.arange(row_count(grammar.sources))
    owners = grammar.signatures.values[grammar.signatures.starts[:-1]]
    variants: list[tuple[int, Closed]] = [(n, ()) for n in range(len(grammar.categories))]
    numbers = {variant: number for number, variant in enumerate(variants)}
    bundles = []
    for number, (category, closed) in enumerate(variants):
        for bundle in np.flatnonzero(owners == category).tolist():
            children = row(grammar.signatures, bundle)[1:].tolist()
            side, below = _close(row(grammar.sources, bundle).tolist(), closed, len(children))
            for variant in (own := list(zip(children, below, strict=True))):
                if numbers.setdefault(variant, len(variants)) == len(variants):
                    variants.append(variant)
            bundles.append((side, [number, *map(numbers.__getitem__, own)], bundle))
    sides, signatures, origins = zip(*sorted(bundles), strict=True)
    categories = []
    for category, closed in variants:
        old = grammar.categories[category]
        label = f"{old.source} closed before {closed}" if closed else old.source
        categories.append(old._replace(source=label, source_fanout=old.source_fanout - len(closed)))
    no_rules = attrs.evolve(
        Grammar.of([]),
        source_words=grammar.source_words,
        categories=tuple(categories),
        sources=ragged(sides),
        signatures=ragged(signatures),
        first_rule=np.zeros(len(sides) + 1, np.int64),
    )
    return no_rules, np.array(origins)


def _close(side: list[int], closed: Closed, rank: int) -> tuple[list[int], list[Closed]]:
    """Return a source side without some gaps, and what that closes in each child."""
    symbols, gaps, below = [], 0, [Closed() for _ in range(rank)]
    for symbol in side:
        if symbol == GAP:
            gaps += 1
            symbols += [] if gaps in closed else [GAP]
        elif not is_variable(symbol):
            symbols.append(symbol)
        else:
            child, block = child_of(symbol), block_of(symbol) - len(below[child_of(symbol)])
            if block and symbols[-1] == variable(child, block - 1):
                below[child] += (block_of(symbol),)
            else:
                symbols.append(variable(child, block))
    return symbols, below
