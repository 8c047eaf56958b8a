"""Initial phrase pairs, continuous or not (Kaeshammer 2018, 5.2.1).

A pair is consistent with the links just when it holds each translation unit whole or not at all.
So a depth-first search can add one position after another, and never pass one that it owes to a
unit which it has begun. The same search finds all phrases of a sentence pair, those around given
words, and those inside another phrase.
"""

from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import inline, subroutine
from deduce.kernels.ragged import Ragged, end_row, new_ragged, row
from deduce.kernels.vector import Vector
from mt.extract.configurations import Knots, find_knots, new_knots, surrounds_knot
from mt.extract.constraints import PhraseLimits
from mt.extract.pair import Pair, is_aligned

_NONE = -1
_NOWHERE = -2  # the last position of an empty path, which no position follows directly
_UNMARKED, _GIVEN, _INSIDE = range(3)


class Phrases(NamedTuple):
    """Phrase pairs of one sentence pair, and room to search. A search adds them in sorted order."""

    positions: Ragged
    source_size: Vector
    source_fanout: Vector
    target_fanout: Vector
    path: Vector
    shapes: Vector  # of the path before each of its positions
    owed: Vector  # by position: not 0 if the path must take it
    marks: Vector  # by position
    knots: Knots


class _Scope(NamedTuple):
    """Which phrases a search is for."""

    first: int  # the least position that they start at
    last: int  # and the greatest
    gap_size: int
    most_variables: int  # stretches of source words that are not given
    is_inside: bool  # whether they keep to the positions that are marked so
    is_whole: bool  # whether each source block must be a whole stretch of those


class _Shape(NamedTuple):
    """What decides how a path can go on."""

    last: int
    size: int  # of the side that `last` is on
    source_fanout: int
    target_fanout: int
    has_link: int  # in its last block
    variables: int
    far: int  # the last source word that it owes
    low: int  # the first target word that it owes
    high: int  # and the last
    is_loose: int  # whether it has passed an edge of a block that is unaligned


_FIELDS = len(_Shape._fields)


def new_phrases() -> Phrases:
    """Return room for the searches."""
    sizes, sources, targets, path, owed, marks = (Vector(np.int32) for _ in range(6))
    shapes = Vector(np.int64)
    return Phrases(new_ragged(), sizes, sources, targets, path, shapes, owed, marks, new_knots())


@subroutine
def gap_size_in(pair: Pair, split: int, limits: PhraseLimits, phrases: Phrases) -> int:
    """Return the most words that a gap may have in this pair. Call it before any search there."""
    has_gaps = limits.source_fanout + limits.target_fanout > 2 and (
        limits.gaps_anywhere != 0 or find_knots(pair, split, phrases.knots)
    )
    return limits.gap_size if has_gaps else 0


@subroutine
def find_phrases(pair: Pair, split: int, limits: PhraseLimits, phrases: Phrases) -> None:
    """Fill `phrases` with every initial phrase pair that the limits allow."""
    scope = _Scope(0, split - 1, gap_size_in(pair, split, limits, phrases), split, False, False)
    _search(pair, split, limits, scope, _start_anew(pair, limits, phrases), phrases)


@subroutine
def find_phrases_around(
    pair: Pair, split: int, limits: PhraseLimits, gap_size: int, words: np.ndarray, phrases: Phrases
) -> None:
    """Fill `phrases` with those that could be cut down to just the source words at these positions.

    The positions rise, and no unit has source words both among them and elsewhere.
    """
    shape = _start_anew(pair, limits, phrases)
    first, last, far, low, high = 0, split - 1, shape.far, shape.low, shape.high
    for position in words:
        phrases.marks[position], phrases.owed[position], far = _GIVEN, 1, position
        if pair.unit[position] == position:
            _, own_low, own_high = _owe(pair, split, phrases.owed, position, 1)
            low, high = min(low, own_low), max(high, own_high)
    if len(words):
        reach = limits.phrase_length + (limits.source_fanout - 1) * gap_size
        first, last = max(far + 1 - reach, 0), words[0]
    variables = min(limits.source_symbols - len(words), limits.rank * limits.source_fanout)
    scope = _Scope(first, last, gap_size, variables, False, False)
    _search(
        pair, split, limits, scope, _Shape(shape.last, 0, 0, 0, 0, 0, far, low, high, 0), phrases
    )
    phrases.owed.resize(0)
    phrases.owed.resize(len(pair.words))


@subroutine
def add_phrases_inside(
    pair: Pair,
    split: int,
    limits: PhraseLimits,
    gap_size: int,
    bases: tuple[int, int],
    phrases: Phrases,
) -> None:
    """Add the phrases that could be holes in a range of those that `find_phrases_around` has found.

    They all have the same source side.
    """
    positions, marks = row(phrases.positions, bases[0]), phrases.marks
    first, last = int(positions[0]), int(positions[phrases.source_size[bases[0]] - 1])
    start, stop = phrases.positions.starts[bases[0]], phrases.positions.starts[bases[1]]
    for position in phrases.positions.values.part(start, stop):
        marks[position] = marks[position] or _INSIDE
    scope = _Scope(first, last, gap_size, split, True, limits.adjacent_variables == 0)
    _search(pair, split, limits, scope, _empty_shape(pair), phrases)
    for position in phrases.positions.values.part(start, stop):
        marks[position] = _GIVEN if marks[position] == _GIVEN else _UNMARKED


@inline
def keep_first(phrases: Phrases, count: int) -> None:
    """Drop all phrases but so many."""
    phrases.positions.values.resize(phrases.positions.starts[count])
    phrases.positions.starts.resize(count + 1)
    for column in (phrases.source_size, phrases.source_fanout, phrases.target_fanout):
        column.resize(count)


@inline
def _start_anew(pair: Pair, limits: PhraseLimits, phrases: Phrases) -> _Shape:
    keep_first(phrases, 0)
    phrases.shapes.resize(_FIELDS * (2 * limits.phrase_length + 1))
    for column in (phrases.owed, phrases.marks):
        column.resize(0)
        column.resize(len(pair.words))
    return _empty_shape(pair)


@inline
def _empty_shape(pair: Pair) -> _Shape:
    return _Shape(_NOWHERE, 0, 0, 0, 0, 0, _NONE, len(pair.words), _NONE, 0)


@subroutine
def _search(
    pair: Pair, split: int, limits: PhraseLimits, scope: _Scope, shape: _Shape, phrases: Phrases
) -> None:
    path, start = phrases.path, scope.first
    while True:
        position = _next_position(pair, split, limits, scope, phrases, shape, start)
        if position != _NONE:
            for field in range(_FIELDS):
                phrases.shapes[_FIELDS * len(path) + field] = shape[field]
            path.append(position)
            shape, start = _extended(pair, split, phrases, shape, position), position + 1
            if _can_finish(split, limits, scope, shape):
                if split <= shape.high <= position and _may_close(pair, limits, shape):
                    _keep(pair, limits, shape, phrases)
                continue
        if not len(path):
            return
        position = path.pop()
        if pair.unit[position] == position:
            _owe(pair, split, phrases.owed, position, -1)
        shape, start = _shape_before(phrases, len(path)), position + 1


@inline
def _shape_before(phrases: Phrases, index: int) -> _Shape:
    s = phrases.shapes.part(_FIELDS * index, _FIELDS * (index + 1))
    return _Shape(s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7], s[8], s[9])


@inline
def _owe(pair: Pair, split: int, owed: Vector, first: int, change: int) -> tuple[int, int, int]:
    """Count a unit as owed, or no longer. Return its last source word and its target's ends."""
    position, far, low, high = first, first, len(pair.words), _NONE
    while position < len(pair.words):
        owed[position] += change
        if position < split:
            far = position
        else:
            low, high = min(low, position), position
        position = pair.successor[position]
    return far, low, high


@inline
def _extended(pair: Pair, split: int, phrases: Phrases, shape: _Shape, position: int) -> _Shape:
    far, low, high, is_source = shape.far, shape.low, shape.high, position < split
    if pair.unit[position] == position:
        own_far, own_low, own_high = _owe(pair, split, phrases.owed, position, 1)
        far, low, high = max(far, own_far), min(low, own_low), max(high, own_high)
    opens = (position != shape.last + 1) | (position == split)
    is_variable = is_source and phrases.marks[position] != _GIVEN
    has_loose_end = shape.last != _NOWHERE and not is_aligned(pair, shape.last)
    return _Shape(
        position,
        1 if shape.last < split <= position else shape.size + 1,
        shape.source_fanout + (opens & is_source),
        shape.target_fanout + (opens & (not is_source)),
        1 if is_aligned(pair, position) else 0 if opens else shape.has_link,
        shape.variables + (is_variable and (opens or phrases.marks[shape.last] == _GIVEN)),
        far,
        low,
        high,
        shape.is_loose | (opens and (has_loose_end or not is_aligned(pair, position))),
    )


@inline
def _can_finish(split: int, limits: PhraseLimits, scope: _Scope, shape: _Shape) -> bool:
    """Return whether the words that the path owes are still within reach."""
    if (
        shape.is_loose
        and max(shape.source_fanout, shape.target_fanout) > 1
        and not limits.loose_gaps
    ):
        return False
    if shape.last < split:
        target_reach = limits.phrase_length + (limits.target_fanout - 1) * scope.gap_size
        if shape.high - shape.low >= target_reach or shape.variables > scope.most_variables:
            return False
        ahead, gaps = shape.far - shape.last, limits.source_fanout - shape.source_fanout
    else:
        ahead, gaps = shape.high - shape.last, limits.target_fanout - shape.target_fanout
    return shape.size + ahead <= limits.phrase_length + gaps * scope.gap_size


@inline
def _may_close(pair: Pair, limits: PhraseLimits, shape: _Shape) -> bool:
    """Return whether the path's last block may end here."""
    return is_aligned(pair, shape.last) or (
        limits.unaligned_edges != 0 and (shape.has_link != 0 or limits.unaligned_blocks != 0)
    )


@inline
def _next_position(
    pair: Pair,
    split: int,
    limits: PhraseLimits,
    scope: _Scope,
    phrases: Phrases,
    shape: _Shape,
    start: int,
) -> int:
    """Return the first position from `start` on that can extend the path, or _NONE."""
    last = shape.last
    if last == _NOWHERE:
        return _first_fit(pair, split, limits, scope, phrases, last, start, scope.last + 1)
    may_close = _may_close(pair, limits, shape)
    if last < split:
        stop, may_open = split, shape.source_fanout < limits.source_fanout
        if scope.is_whole and last + 1 < split and phrases.marks[last + 1] == _INSIDE:
            may_close = False
    else:
        stop, may_open = len(pair.words), shape.target_fanout < limits.target_fanout
    if shape.size < limits.phrase_length and not (start > last + 1 and phrases.owed[start - 1]):
        stop = min(stop, last + 2 + (scope.gap_size if may_open and may_close else 0))
        position = _first_fit(pair, split, limits, scope, phrases, last, start, stop)
        if position != _NONE:
            return position
    if shape.far <= last < split <= shape.high and may_close:  # begin the target side
        start = max(start, split if limits.unaligned_edges else shape.low)
        return _first_fit(pair, split, limits, scope, phrases, last, start, shape.low + 1)
    return _NONE


@inline
def _first_fit(
    pair: Pair,
    split: int,
    limits: PhraseLimits,
    scope: _Scope,
    phrases: Phrases,
    last: int,
    start: int,
    stop: int,
) -> int:
    """Return the first position of a range that may follow `last`, passing none that is owed."""
    marks = phrases.marks
    for position in range(start, stop):
        is_owed, is_next = phrases.owed[position] != 0, position == last + 1 and position != split
        if is_aligned(pair, position):
            fits = is_owed or pair.unit[position] == position
        else:
            fits = is_next or limits.unaligned_edges != 0
        if fits and scope.is_inside:
            fits = marks[position] == _INSIDE
            if scope.is_whole and not is_next and 0 < position < split:
                fits = fits and marks[position - 1] != _INSIDE
        if fits:
            return position
        if is_owed:
            break
    return _NONE


@inline
def _keep(pair: Pair, limits: PhraseLimits, shape: _Shape, phrases: Phrases) -> None:
    """Add the path, a consistent phrase pair, unless it has a gap where none is allowed."""
    path = phrases.path
    size = len(path) - shape.size
    has_gap = shape.source_fanout + shape.target_fanout > 2
    if has_gap and not limits.loose_gaps and not is_aligned(pair, shape.last):
        return
    if has_gap and not limits.gaps_anywhere:
        first, last, low, high = path[0], path[size - 1], path[size], path[len(path) - 1]
        if not surrounds_knot(pair, phrases.knots, first, last, low, high):
            return
    for index in range(len(path)):
        phrases.positions.values.append(path[index])
    end_row(phrases.positions)
    phrases.source_size.append(size)
    phrases.source_fanout.append(shape.source_fanout)
    phrases.target_fanout.append(shape.target_fanout)
