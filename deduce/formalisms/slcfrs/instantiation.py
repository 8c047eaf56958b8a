"""Terminal instantiation (thesis 5.3.3): where in the input a bundle's terminals can stand.

This is a deduction, but it is written by hand. As six rules over a trie of facts it finds the same
matches in cdec's grammars for Multi30k, and takes over a hundred times as long: the engine must
index each grammar first, while a walk over the sorted rules touches only those that match.
"""

from typing import NamedTuple

import numpy as np

from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.io import limits
from deduce.io.errors import LimitError
from deduce.io.wording import option
from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import Ragged, as_arrays, end_row, new_ragged, row_count
from deduce.kernels.table import append_key
from deduce.kernels.vector import Vector

_NO_SYMBOL = -(1 << 40)
_UNSET = -1


class Instances(NamedTuple):
    """Bundles, each with its source side in which every word is replaced by an arc's number."""

    bundles: np.ndarray
    sides: Ragged


class _Input(NamedTuple):
    words: np.ndarray  # by arc: its id in the grammar, or a negative number
    starts: np.ndarray
    ends: np.ndarray
    first_arc: np.ndarray  # by node, and one more
    limit: int
    is_anchored: bool
    most: int  # instances; each is an item of the chart


def instantiate(
    grammar: Grammar, lattice: Lattice, max_span: int = 0, is_anchored: bool = False
) -> Instances:
    """Return the instantiations that pass the filter (algorithms 8 and 9).

    The filter wants a word for each variable and each gap, and here also an extent of at most
    `max_span`, unless that is 0. An anchored rule starts where the input does.
    """
    source = _Input(
        grammar.source_words.ids(lattice.words).astype(np.int64),
        lattice.starts.astype(np.int64),
        lattice.ends.astype(np.int64),
        np.searchsorted(lattice.starts, np.arange(lattice.size + 2)),
        min(max_span or lattice.size, lattice.size),
        is_anchored,
        limits.limit("items"),
    )
    bundles, sides = Vector(np.int64), new_ragged()
    _walk(grammar.sources, source, Vector(np.int64), Vector(np.int32), bundles, sides)
    if len(bundles) > source.most:
        advice = f"lower {option('--max-span')}"
        raise LimitError(f"the rules that match are {limits.beyond('items')}, or {advice}")
    return Instances(bundles.array(), as_arrays(sides))


@kernel
def _walk(
    trie: Ragged, source: _Input, stack: Vector, side: Vector, bundles: Vector, sides: Ragged
) -> None:
    """Search the sorted source sides depth first, so that only prefixes that match cost time.

    A step has the bundles `low .. high - 1`, which share `depth` symbols, the last of them matched
    by `choice`. The next symbol starts at `node` or later, and the first at `origin` or earlier.
    """
    size = len(source.first_arc) - 2
    append_key(stack, (0, row_count(trie), 0, 0, _UNSET, 0))
    while len(stack) and len(bundles) <= source.most:
        choice, origin, node, depth = stack.pop(), stack.pop(), stack.pop(), stack.pop()
        high, low = stack.pop(), stack.pop()
        side.resize(depth)
        if depth:
            side[depth - 1] = choice
        while low < high and _symbol(trie, low, depth) == _NO_SYMBOL:
            bundles.append(low)
            append_key(sides.values, side.part(0, depth))
            end_row(sides)
            low += 1
        horizon = size if origin == _UNSET else min(size, origin + source.limit)
        while low < high and _symbol(trie, low, depth) < 0:
            symbol = _symbol(trie, low, depth)
            following = _search(trie, low, high, depth, symbol + 1)
            if node < horizon:
                append_key(stack, (low, following, depth + 1, node + 1, origin, symbol))
            low = following
        if low == high or node >= horizon:
            continue
        is_adjacent = choice >= 0 if depth else source.is_anchored
        for arc in range(
            source.first_arc[node], source.first_arc[node + 1 if is_adjacent else horizon]
        ):
            word, end = source.words[arc], source.ends[arc]
            start = source.starts[arc] - depth if origin == _UNSET else origin
            if word < 0 or end - start > source.limit:
                continue
            first = _search(trie, low, high, depth, word)
            if first < high and _symbol(trie, first, depth) == word:
                following = _search(trie, first, high, depth, word + 1)
                append_key(stack, (first, following, depth + 1, end, start, arc))


@inline
def _symbol(trie: Ragged, bundle: int, depth: int) -> int:
    place = trie.starts[bundle] + depth
    return trie.values[place] if place < trie.starts[bundle + 1] else _NO_SYMBOL


@inline
def _search(trie: Ragged, low: int, high: int, depth: int, symbol: int) -> int:
    """Return the first bundle in the range whose symbol at this depth is not below `symbol`."""
    while low < high:
        middle = (low + high) >> 1
        if _symbol(trie, middle, depth) < symbol:
            low = middle + 1
        else:
            high = middle
    return low
