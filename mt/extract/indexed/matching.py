"""A sample of the places where a pattern occurs in a segment of the corpus.

The suffix array gives the places of the pattern's rarest run, and the other runs are sought in the
words around each. Places are visited in an order that depends on the pattern alone, so a sample is
the same whichever input asks for it.
"""

import math
from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import inline, kernel, subroutine
from deduce.kernels.ragged import Ragged, as_arrays, end_row, new_ragged, row, row_count
from deduce.kernels.vector import Vector
from mt.extract.constraints import PhraseLimits
from mt.extract.indexed.corpus import Segment
from mt.extract.indexed.patterns import BREAK
from mt.extract.indexed.suffixes import IndexedText, find_run
from mt.extract.rules import Matches

_VISITS = 6  # places of the rarest run, at most, for each match that is wanted
_GAPPED = 8  # rules with gaps cost the most, and come from only the first part of a sample
_GOLDEN = 0.6180339887498949  # steps of this share spread any number of visits evenly
_ALL = 1 << 40


class Sample(NamedTuple):
    """The matches of some patterns. The other arrays have a row for each pattern."""

    matches: Matches
    ends: np.ndarray  # of its matches
    compact: np.ndarray  # how many of them span no more words than a continuous phrase may
    shares: np.ndarray  # of the places of its rarest run that were visited


class _Search(NamedTuple):
    """What is sought, and the state of the search around one place."""

    wanted: int  # compact matches
    length: int  # of a compact match, at most
    reach: int  # of any match
    gaps_anywhere: bool
    has_knot: np.ndarray  # by line
    runs: Vector  # where each starts in the pattern; then the pattern's length plus one
    places: Vector  # where each stands in the text


def sample(segment: Segment, patterns: Ragged, limits: PhraseLimits, size: int) -> Sample:
    """Return the matches of each pattern: `size` compact ones and those met on the way; 0 is all.

    So a higher fan-out adds matches, and changes none that continuous rules come from.
    """
    reach = limits.phrase_length + (limits.source_fanout - 1) * limits.gap_size
    anywhere = bool(limits.gaps_anywhere)
    runs, places = Vector(np.int64), Vector(np.int64)
    search = _Search(
        size or _ALL, limits.phrase_length, reach, anywhere, segment.has_knot, runs, places
    )
    found = Matches(Vector(np.int64), new_ragged(), Vector(np.uint8))
    ends, compact = np.zeros((2, row_count(patterns)), np.int64)
    shares = np.ones(row_count(patterns))
    _sample(segment.source, patterns, search, found, ends, compact, shares)
    matches = Matches(found.lines.array(), as_arrays(found.positions), found.may_have_gaps.array())
    return Sample(matches, ends, compact, shares)


@kernel
def _sample(
    index: IndexedText,
    patterns: Ragged,
    search: _Search,
    found: Matches,
    ends: np.ndarray,
    compact: np.ndarray,
    shares: np.ndarray,
) -> None:
    for number in range(len(ends)):
        pattern = row(patterns, number)
        anchor, low, count = _rarest_run(index, pattern, search)
        stride, place, visited = _stride(count), 0, 0
        while visited < min(count, _VISITS * search.wanted) and compact[number] < search.wanted:
            with_gaps = _GAPPED * max(compact[number], visited // _VISITS) < search.wanted
            if len(pattern):
                search.places[anchor] = index.suffixes[low + place]
                compact[number] += _match_around(index, pattern, anchor, with_gaps, search, found)
            else:
                found.lines.append(place)
                found.may_have_gaps.append(with_gaps)
                end_row(found.positions)
                compact[number] += 1
            place, visited = place + stride - count * (place + stride >= count), visited + 1
        ends[number], shares[number] = len(found.lines), visited / count if count else 1.0


@inline
def _rarest_run(index: IndexedText, pattern: np.ndarray, search: _Search) -> tuple[int, int, int]:
    """Note the runs; return the rarest, its first suffix and its count: with none, of lines."""
    runs, rarest = search.runs, (0, 0, row_count(index.sentences))
    runs.resize(0)
    runs.append(0)
    for stop in range(1, len(pattern) + 1):
        if stop == len(pattern) or pattern[stop] == BREAK:
            low, high = find_run(index, pattern[runs[len(runs) - 1] : stop])
            if len(runs) == 1 or high - low < rarest[2]:
                rarest = len(runs) - 1, low, high - low
            runs.append(stop + 1)
    search.places.resize(len(runs) - 1)
    return rarest


@inline
def _stride(count: int) -> int:
    """Return a step that comes to each of so many places once."""
    stride = max(int(_GOLDEN * count), 1)
    while count and math.gcd(stride, count) != 1:
        stride += 1
    return stride


@subroutine
def _match_around(
    index: IndexedText,
    pattern: np.ndarray,
    anchor: int,
    with_gaps: bool,
    search: _Search,
    found: Matches,
) -> int:
    """Add every match with the anchor run in its place, and return how many are compact.

    The runs after the anchor are placed from left to right, then those before it from right to
    left. `step` counts the runs that are placed, and `shift` is the next one's least distance.
    """
    text, places, count = index.sentences.values, search.places, len(search.places)
    if not _stands_at(text, pattern, search, anchor, places[anchor]):
        return 0
    step, shift, compact = 1, 1, 0
    reach = search.reach if with_gaps else search.length
    while step:
        if step == count:
            compact += _add_match(index, with_gaps, search, found)
        else:
            shift = _place(
                text, pattern, search, anchor, reach, _run_of(step, anchor, count), shift
            )
            if shift:
                step, shift = step + 1, 1
                continue
        step -= 1
        if step:
            run = _run_of(step, anchor, count)
            before = run - 1 if run > anchor else run
            shift = places[before + 1] - places[before] - _length(search, before) + 1
    return compact


@inline
def _run_of(step: int, anchor: int, count: int) -> int:
    return anchor + step if anchor + step < count else count - 1 - step


@inline
def _length(search: _Search, run: int) -> int:
    return search.runs[run + 1] - search.runs[run] - 1


@inline
def _place(
    text: np.ndarray,
    pattern: np.ndarray,
    search: _Search,
    anchor: int,
    reach: int,
    run: int,
    shift: int,
) -> int:
    """Put a run at the least distance from its neighbour that fits; return that, or 0 for none."""
    places, length, last = search.places, _length(search, run), len(search.places) - 1
    if run > anchor:  # `edge` is the run's word that is nearest to its neighbour
        direction, offset = 1, 0
        edge = places[run - 1] + _length(search, run - 1)
        most = places[anchor] + reach - length - edge
    else:
        direction, offset, edge = -1, length - 1, places[run + 1] - 1
        most = edge - offset - (places[last] + _length(search, last) - reach)
    word = pattern[search.runs[run] + offset]
    for distance in range(most + 1):
        if edge < 0 or text[edge] < 0:
            break
        if text[edge] == word and distance >= shift and edge >= offset:  # noqa: SIM102
            if _stands_at(text, pattern, search, run, edge - offset):
                places[run] = edge - offset
                return distance
        edge += direction
    return 0


@inline
def _stands_at(text: np.ndarray, pattern: np.ndarray, search: _Search, run: int, at: int) -> bool:
    """The separator matches no word, so this never reads past the text."""
    index, length = 0, _length(search, run)
    while index < length and text[at + index] == pattern[search.runs[run] + index]:
        index += 1
    return index == length


@inline
def _add_match(index: IndexedText, with_gaps: bool, search: _Search, found: Matches) -> int:
    """Add the runs as they are placed, if a rule could span them; return whether it is compact."""
    places, last = search.places, len(search.places) - 1
    end = places[last] + _length(search, last)
    is_compact = end - places[0] <= search.length
    while index.sentences.values[end] >= 0:
        end += 1
    line = ~index.sentences.values[end]
    may_have_gaps = with_gaps and (search.gaps_anywhere or search.has_knot[line])
    if is_compact or may_have_gaps:
        found.may_have_gaps.append(may_have_gaps)
        found.lines.append(line)
        for run in range(len(places)):
            for position in range(places[run], places[run] + _length(search, run)):
                found.positions.values.append(position - index.sentences.starts[line])
        end_row(found.positions)
    return is_compact
