"""One aligned sentence pair, laid out for extraction.

The source words and then the target words lie on one line, so that a phrase pair is a single rising
list of positions. `split` is the position of the first target word.
"""

from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import inline, subroutine
from deduce.kernels.vector import Vector

UNALIGNED = -1


class Pair(NamedTuple):
    """Facts about each position. A translation unit is a connected set of linked words."""

    words: Vector
    unit: Vector  # the first position of its unit, which is a source word; or UNALIGNED
    successor: Vector  # the next position of its unit, or the end of the line
    lowest: Vector  # the first position that it is linked to, or the end of the line
    highest: Vector  # the last one, or -1
    links_before: Vector  # the links of all earlier positions; has an entry for the end too


def new_pair() -> Pair:
    """Return room for `lay_out`."""
    return Pair(*(Vector(np.int32) for _ in Pair._fields))


@inline
def is_aligned(pair: Pair, position: int) -> bool:
    """Return whether the word has a link."""
    return pair.unit[position] != UNALIGNED


@subroutine
def lay_out(pair: Pair, source: np.ndarray, target: np.ndarray, links: np.ndarray) -> None:
    """Fill the pair from two sentences and their links, given as i, j, i, j, ..."""
    split, end = len(source), len(source) + len(target)
    for column in pair:
        column.resize(0)
    pair.links_before.resize(end + 1)
    for position in range(end):
        pair.words.append(source[position] if position < split else target[position - split])
        pair.unit.append(position)
        pair.successor.append(end)
        pair.lowest.append(end)
        pair.highest.append(-1)
    for link in range(0, len(links), 2):
        one, other = links[link], links[link + 1] + split
        _link(pair, one, other)
        _link(pair, other, one)
        roots = _root(pair.unit, one), _root(pair.unit, other)
        pair.unit[max(roots)] = min(roots)
    for position in range(end):
        linked = pair.highest[position] >= 0
        pair.unit[position] = pair.unit[pair.unit[position]] if linked else UNALIGNED
        pair.links_before[position + 1] += pair.links_before[position]
    for position in range(end - 1, -1, -1):
        first = pair.unit[position]
        if first != UNALIGNED and first != position:
            pair.successor[position] = pair.successor[first]
            pair.successor[first] = position


@inline
def _link(pair: Pair, here: int, there: int) -> None:
    pair.lowest[here] = min(pair.lowest[here], there)
    pair.highest[here] = max(pair.highest[here], there)
    pair.links_before[here + 1] += 1


@inline
def _root(parent: Vector, position: int) -> int:
    while parent[position] != position:
        parent[position] = parent[parent[position]]
        position = parent[position]
    return position
