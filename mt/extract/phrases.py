"""Initial phrase pairs, continuous or not (Kaeshammer 2018, 5.2.1).

A pair is consistent with the links just when it holds each translation unit whole or not at all.
So a depth-first search can add one position after another, and never pass one that is due.
"""

from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import inline, subroutine
from deduce.kernels.ragged import Ragged, end_row, new_ragged
from deduce.kernels.vector import Vector
from mt.extract.configurations import Knots, find_knots, new_knots, surrounds_knot
from mt.extract.constraints import Limits
from mt.extract.pair import Pair, is_aligned

_NONE = -1


class Phrases(NamedTuple):
    """The phrase pairs of one sentence pair, in lexicographic order, and room to search."""

    positions: Ragged
    source_size: Vector
    source_fanout: Vector
    target_fanout: Vector
    path: Vector
    knots: Knots


class _Shape(NamedTuple):
    """What decides how a path can go on."""

    due: int  # the next position of any unit that it has begun, or the end of the line
    source_size: int
    source_fanout: int
    target_fanout: int
    may_close: bool  # whether its last block may end here


def new_phrases() -> Phrases:
    """Return room for `find_phrases`."""
    sizes, sources, targets, path = (Vector(np.int32) for _ in range(4))
    return Phrases(new_ragged(), sizes, sources, targets, path, new_knots())


@subroutine
def find_phrases(pair: Pair, split: int, limits: Limits, phrases: Phrases) -> None:
    """Fill `phrases` with every initial phrase pair that the limits allow."""
    phrases.positions.starts.resize(1)
    phrases.positions.values.resize(0)
    for column in (phrases.source_size, phrases.source_fanout, phrases.target_fanout):
        column.resize(0)
    has_gaps = limits.source_fanout + limits.target_fanout > 2 and (
        limits.gaps_anywhere != 0 or find_knots(pair, split, phrases.knots)
    )
    gap_size, path = limits.gap_size if has_gaps else 0, phrases.path
    for first in range(split):
        if pair.unit[first] == first or (limits.unaligned_edges and not is_aligned(pair, first)):
            path.append(first)
        start, is_new = first + 1, True
        while len(path):
            shape = _shape(pair, split, limits, path)
            if is_new and shape.target_fanout and shape.due == len(pair.words) and shape.may_close:
                _keep(pair, limits, shape, phrases)
            position = _next_position(pair, split, limits, gap_size, path, shape, start)
            is_new = position != _NONE
            if is_new:
                path.append(position)
            start = (position if is_new else path.pop()) + 1


@inline
def _shape(pair: Pair, split: int, limits: Limits, path: Vector) -> _Shape:
    last, due = path[len(path) - 1], len(pair.words)
    source_size = source_fanout = target_fanout = 0
    previous, has_link = -2, False
    for index in range(len(path)):
        position = path[index]
        opens = (position != previous + 1) | (position == split)
        source_size += position < split
        source_fanout += opens & (position < split)
        target_fanout += opens & (position >= split)
        has_link = is_aligned(pair, position) | (has_link & (not opens))
        if pair.successor[position] > last:
            due = min(due, pair.successor[position])
        previous = position
    may_close = is_aligned(pair, last) or (
        limits.unaligned_edges != 0 and (has_link or limits.unaligned_blocks != 0)
    )
    return _Shape(due, source_size, source_fanout, target_fanout, may_close)


@inline
def _next_position(
    pair: Pair, split: int, limits: Limits, gap_size: int, path: Vector, shape: _Shape, start: int
) -> int:
    """Return the first position from `start` on that can extend the path, or _NONE."""
    last, end = path[len(path) - 1], len(pair.words)
    if last < split:
        size, stop, may_open = len(path), split, shape.source_fanout < limits.source_fanout
    else:
        size, stop = len(path) - shape.source_size, end
        may_open = shape.target_fanout < limits.target_fanout
    if size < limits.phrase_length:
        reach = last + 1 + (gap_size if may_open and shape.may_close else 0)
        for position in range(start, min(min(reach, shape.due) + 1, stop)):
            if position == shape.due or pair.unit[position] == position:
                return position
            if not is_aligned(pair, position) and (position == last + 1 or limits.unaligned_edges):
                return position
    if last < split <= shape.due < end and shape.may_close:  # begin the target side
        earliest = split if limits.unaligned_edges else shape.due
        for position in range(max(start, earliest), shape.due + 1):
            if position == shape.due or not is_aligned(pair, position):
                return position
    return _NONE


@inline
def _keep(pair: Pair, limits: Limits, shape: _Shape, phrases: Phrases) -> None:
    """Add the path, a consistent phrase pair, unless it has a gap where none is allowed."""
    path, size = phrases.path, shape.source_size
    if shape.source_fanout + shape.target_fanout > 2 and not limits.gaps_anywhere:
        first, last, low, high = path[0], path[size - 1], path[size], path[len(path) - 1]
        if not surrounds_knot(pair, phrases.knots, first, last, low, high):
            return
    for index in range(len(path)):
        phrases.positions.values.append(path[index])
    end_row(phrases.positions)
    phrases.source_size.append(size)
    phrases.source_fanout.append(shape.source_fanout)
    phrases.target_fanout.append(shape.target_fanout)
