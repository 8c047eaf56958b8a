"""The little that a plan may know of a relation's facts, so that most runs share one."""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from deduce.engine.runtime.terms import STRING, tag_of
from deduce.engine.storage.stored import DenseFacts, StoredFacts
from deduce.notation.domains import Domains
from deduce.notation.program import Program
from deduce.plan.shapes import Bounds, FactShape, Storage, extent
from deduce.plan.zones import box, sign_of
from deduce.transform.fold import Size

_LEAST_DENSE, _DENSE = 16, 4  # facts; and possible ones for each, at most


class Summary(NamedTuple):
    """What a plan may depend on of one relation's facts."""

    storage: Storage
    is_single: bool = False
    sequences: tuple[int, ...] = ()
    signs: tuple[int, ...] = ()  # of each column's least value, then of the watched differences
    tags: tuple[int | None, ...] = ()  # of each column, unless it has values of several kinds
    size: Size = Size(0, ())


class Watched(NamedTuple):
    """The columns of a relation that could be positions, and the pairs that could be ends."""

    columns: tuple[int, ...]
    pairs: tuple[tuple[int, int], ...]


def watched_in(name: str, program: Program, domains: Domains) -> Watched:
    """Return what to look at in the facts of a relation."""
    own = [domains.of_column[name, column] for column in range(program.arities[name])]
    is_stored = [any(relation in program.derived for relation, _ in d.columns) for d in own]
    columns = [n for n, domain in enumerate(own) if is_stored[n] or domain.is_ordered]
    pairs = itertools.permutations(columns, 2)
    ends = ((a, b) for a, b in pairs if own[a] is own[b] and own.count(own[a]) == 2)
    return Watched(tuple(columns), tuple(ends))


def _rough(number: float) -> int:
    """Keep a number's two highest bits."""
    shift = max(int(number).bit_length() - 2, 0)
    return int(number) >> shift << shift


def summary_of(facts: StoredFacts, watched: Watched) -> Summary:
    """Return the summary of a relation's facts."""
    bounds, count = facts.bounds, facts.count / (facts.input_count or 1)
    if isinstance(facts, DenseFacts) or not count:
        return _summarised(watched, bounds, count, None, (), False)
    leads = [int((facts.columns[a] - facts.columns[b]).max()) for a, b in watched.pairs]
    sequences = [n for n in watched.columns if bounds[n][1] < STRING and facts.counts_through(n)]
    is_single = count <= 1 and (facts.starts is None or int(np.diff(facts.starts).max()) <= 1)
    return _summarised(watched, bounds, count, tuple(leads), tuple(sequences), is_single)


@functools.lru_cache(1024)
def _summarised(
    watched: Watched,
    bounds: tuple[Bounds, ...],
    count: float,
    leads: tuple[int, ...] | None,  # of the watched pairs; None for an array
    sequences: tuple[int, ...],
    is_single: bool,
) -> Summary:
    if not count:
        return Summary(Storage.NONE, size=Size(0, (0,) * len(bounds)))
    extents = list(map(extent, bounds))
    tags = tuple(tag_of(a) if tag_of(a) == tag_of(b) else None for a, b in bounds)
    is_position = [n in watched.columns and most < STRING for n, (_, most) in enumerate(bounds)]
    lows = [least if own else -1 for (least, _), own in zip(bounds, is_position, strict=True)]
    signs = tuple(np.sign([*lows, *(leads or [1] * len(watched.pairs))]).tolist())
    if leads is None:
        size = Size(math.prod(rough := tuple(map(_rough, extents))), rough)
        return Summary(Storage.ARRAY, False, (), signs, tags, size)
    is_dense = not sequences and count >= _LEAST_DENSE and count * _DENSE >= math.prod(extents)
    storage = Storage.TABLE if is_dense or not bounds else Storage.ROWS
    rough = tuple(_rough(n if n < count or is_single else count) for n in extents)
    return Summary(storage, is_single, sequences, signs, tags, Size(_rough(count + 0.99), rough))


def shape_of(summary: Summary, watched: Watched, arity: int) -> FactShape:
    """Return what the proofs of order and bounds may assume of a relation."""
    least = [sign if sign >= 0 else -math.inf for sign in summary.signs[:arity] or [1] * arity]
    zone = [list(limits) for limits in box([(low, math.inf) for low in least])]
    for column in range(arity):
        zone[column + 1][column + 1] = 0
    for (a, b), sign in zip(watched.pairs, summary.signs[arity:], strict=False):
        zone[a + 1][b + 1] = sign_of(sign)
    return FactShape(summary.storage, tuple(map(tuple, zone)), summary.is_single, summary.sequences)
