"""Where an alignment is complex: beyond an SCFG of rank 2 (Kaeshammer 2018, 3.1 and 3.2.1).

Such a grammar builds a continuous phrase pair from two smaller ones, or from one translation unit
and at most two smaller ones. Call a pair that is neither a knot. Inside-out alignments,
cross-serial units, bonbons, inside-out units and units with too many gaps are all knots, and a pair
can be derived just when it contains none. Unaligned words play no part.
"""

from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import inline, subroutine
from deduce.kernels.vector import Vector
from mt.extract.pair import Pair, is_aligned


class Knots(NamedTuple):
    """For each source position, the last source word of certain continuous phrase pairs."""

    nearest: Vector  # of the knot that ends first, among those from here on; else `split`
    longest: Vector  # of the longest pair that starts here; else -1


def new_knots() -> Knots:
    """Return room for `find_knots`."""
    return Knots(Vector(np.int32), Vector(np.int32))


@subroutine
def find_knots(pair: Pair, split: int, knots: Knots) -> bool:
    """Fill `knots`, in time quadratic in the length, and return whether there is any."""
    knots.nearest.resize(split)
    knots.longest.resize(split)
    before, nearest = pair.links_before, split
    for first in range(split - 1, -1, -1):
        knots.longest[first] = -1
        low, high = len(pair.words), -1
        prefix_low = prefix_high = -1
        for last in range(first, split if is_aligned(pair, first) else first):
            if not is_aligned(pair, last):
                continue
            low, high = min(low, pair.lowest[last]), max(high, pair.highest[last])
            if before[last + 1] - before[first] == before[high + 1] - before[low]:
                # The rest is a pair too when the longest prefix lies at an end of the target side.
                splits = prefix_low == low or prefix_high == high
                if not splits and not _is_one_rule(pair, knots, first, last):
                    nearest = min(nearest, last)
                knots.longest[first], prefix_low, prefix_high = last, low, high
        knots.nearest[first] = nearest
    return nearest < split


@inline
def _is_one_rule(pair: Pair, knots: Knots, first: int, last: int) -> bool:
    """The largest pairs inside one that does not split are disjoint, so one scan finds them."""
    units = children = 0
    position = first
    while position <= last:
        if knots.longest[position] >= 0:
            children += 1
            position = knots.longest[position]
        elif pair.unit[position] == position:
            units += 1
        position += 1
    return units <= 1 and children <= 2


@subroutine
def surrounds_knot(pair: Pair, knots: Knots, first: int, last: int, low: int, high: int) -> bool:
    """Return whether the smallest continuous phrase pair around two ranges contains a knot.

    The source range is `first` to `last` and the target range `low` to `high`, all inclusive.
    """
    while knots.nearest[first] > last:
        size = last - first + high - low
        for position in range(first, last + 1):
            low, high = min(low, pair.lowest[position]), max(high, pair.highest[position])
        for position in range(low, high + 1):
            first, last = min(first, pair.lowest[position]), max(last, pair.highest[position])
        if size == last - first + high - low:
            return False
    return True
