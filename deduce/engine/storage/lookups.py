"""Lays a relation's facts out as a kernel looks them up, and takes their marginals back."""

import math
from typing import Any, NamedTuple

import numpy as np

from deduce.engine.runtime.chart import Rows, keys_of, volume
from deduce.engine.runtime.module import Fields, FrameSegment
from deduce.engine.runtime.readings import SemiringReading
from deduce.engine.storage.stored import DenseFacts, StoredFacts, numbered
from deduce.kernels.elementwise import multiply
from deduce.kernels.tiers import tiered
from deduce.loops.arithmetic import SCALED
from deduce.plan.shapes import extent
from deduce.plan.steps import Access, Lookup

_AS_GIVEN = Access.SEQUENCE, Access.SINGLE
_SLOTS_A_FACT, _SLOTS_AT_LEAST = 32, 1 << 16


class Arrangement(NamedTuple):
    """Where a lookup finds the facts: in slots that keys lead to, by arithmetic or by hashing.

    A slot of a table has one fact, and `slots` says which each has. Other slots have rows, from
    one of `starts` to the next. `order` has the fact in each row, or None if that is its number.
    """

    order: np.ndarray | None
    starts: np.ndarray | None
    step: int  # how many slots lie between one input's and the next's
    slots: np.ndarray | None = None
    buckets: Rows | None = None


def is_compact(facts: StoredFacts, columns: tuple[int, ...]) -> bool:
    """Return whether an array with a slot for each possible key would be small enough."""
    slots = volume([facts.bounds[column] for column in columns]) * (facts.input_count or 1)
    return slots <= _SLOTS_AT_LEAST + _SLOTS_A_FACT * facts.count


def segment_of(
    facts: StoredFacts, lookup: Lookup, fields: Fields, reading: SemiringReading
) -> FrameSegment:
    """Return the members of a frame for a lookup."""
    return FrameSegment([member_of(facts, lookup, field, reading) for field in fields])


def member_of(
    facts: StoredFacts, lookup: Lookup, field: tuple[Any, ...], reading: SemiringReading
) -> Any:
    """Return one field of a lookup."""
    name = field[0]
    if name == "least" or name == "greatest":
        return facts.bounds[field[1]][name == "greatest"]
    if name == "stride":
        return volume([facts.bounds[column] for column in lookup.columns[field[1] + 1 :]])
    if isinstance(facts, DenseFacts):
        return _of_array(facts, lookup, name, reading)
    arrangement = facts.once(_arrange, lookup.columns, lookup.access, reading.merges)
    order = arrangement.order
    if name == "column":
        if order is None:
            return facts.columns[field[1]]
        return facts.once(_column, field[1], lookup, reading.merges)
    if name == "values":
        values, zero = facts.values(reading), reading.zero
    elif name == "rows":
        values = (
            np.arange(facts.count, dtype=np.int32)
            if facts.places is None
            else facts.places.astype(np.int32)
        )
        zero = 0
    elif name == "exists":
        values, zero = np.ones(facts.count, np.uint8), 0
    else:
        return getattr(arrangement, name)
    values = values if order is None else values.take(order)
    if arrangement.slots is None:
        return values
    table = np.full(volume(facts.bounds) * (facts.input_count or 1), zero, values.dtype)
    table[arrangement.slots] = values
    return table


def write_marginals(
    facts: StoredFacts,
    lookup: Lookup,
    reading: SemiringReading,
    values: np.ndarray,
    adjoints: np.ndarray,
    uses: np.ndarray,
) -> None:
    """Write each fact's expected uses, given the values and the adjoints of a lookup's slots."""
    are_counts = reading.arithmetic is not SCALED
    if isinstance(facts, DenseFacts):
        slots = uses.reshape(facts.array.shape).transpose(_axes(facts, lookup))
        if slots.flags.c_contiguous and not are_counts:
            multiply(adjoints, values, uses)
        else:
            counts = adjoints if are_counts else np.multiply(adjoints, values, out=adjoints)
            slots[...] = counts.reshape(slots.shape)
        return
    arrangement = facts.once(_arrange, lookup.columns, lookup.access, reading.merges)
    counts = adjoints if are_counts else adjoints * values
    uses[:] = 0
    uses[slice(None) if arrangement.order is None else arrangement.order] = (
        counts if arrangement.slots is None else counts[arrangement.slots]
    )
    if arrangement.order is not None and (firsts := facts.firsts()) is not None:
        uses[:] = uses[firsts] * _shares(facts, firsts, reading)


def _shares(facts: StoredFacts, firsts: np.ndarray, reading: SemiringReading) -> np.ndarray:
    """Return which share each fact has in the uses of all that have its arguments."""
    if reading.semiring.selective:
        ranks = np.lexsort([-reading.semiring.sign * reading.lift(facts.weights, facts.count)])
        shares = np.zeros(facts.count)
        shares[ranks[np.unique(firsts[ranks], return_index=True)[1]]] = 1
        return shares
    logs = facts.weights.logs if facts.weights else np.zeros(facts.count)
    totals = np.full(facts.count, -math.inf)
    np.logaddexp.at(totals, firsts, logs)
    return np.exp(logs - np.where(totals > -math.inf, totals, 0.0)[firsts])


def _axes(facts: DenseFacts, lookup: Lookup) -> list[int]:
    return [*[0] * facts.is_batch, *(column + facts.is_batch for column in lookup.columns)]


def _of_array(facts: DenseFacts, lookup: Lookup, name: str, reading: SemiringReading) -> Any:
    if name == "step":
        return math.prod(facts.shape) * facts.is_batch
    if name == "values":
        flat = facts.values(reading)
    elif name == "exists":
        flat = facts.exists(reading.absent).view(np.uint8)
    else:
        flat = np.arange(facts.count, dtype=np.int32)
    turned = flat.reshape(facts.array.shape).transpose(_axes(facts, lookup))
    return np.ascontiguousarray(turned).reshape(-1)


def _column(facts: StoredFacts, column: int, lookup: Lookup, merges: bool) -> np.ndarray:
    order = facts.once(_arrange, lookup.columns, lookup.access, merges).order
    return facts.columns[column] if order is None else facts.columns[column].take(order)


def _arrange(facts: StoredFacts, key: tuple[int, ...], access: Access, merges: bool) -> Arrangement:
    is_batch, inputs = facts.starts is not None, facts.input_count or 1
    firsts = facts.firsts() if merges and access not in _AS_GIVEN else None
    if firsts is None and (access in _AS_GIVEN or (access is Access.SORTED and not key)):
        return Arrangement(
            None, facts.starts if is_batch else np.array((0, facts.count)), int(is_batch)
        )
    kept = None if firsts is None else np.flatnonzero(firsts == np.arange(facts.count))
    count, bounds = facts.count if kept is None else len(kept), [facts.bounds[n] for n in key]
    columns = [facts.columns[column] for column in key]
    if is_batch or access is Access.HASHED_BY_INPUT:
        columns, bounds = [facts.owners, *columns], [(0, inputs - 1), *bounds]
    columns = [column if kept is None else column[kept] for column in columns]
    buckets, step = None, volume(bounds) // inputs * is_batch
    if access in (Access.HASHED, Access.HASHED_BY_INPUT):
        buckets, slots = numbered(columns, bounds, count)
        size, step = len(keys_of(buckets)), int(is_batch)
    else:
        size, slots = volume(bounds), np.zeros(count, np.int64)
        for column, limits in zip(columns, bounds, strict=True):
            slots = slots * extent(limits) + (column - limits[0])
    if access is Access.TABLE:
        return Arrangement(kept, None, step, slots)
    starts, order = np.zeros(size + 2, np.int64), np.empty(count, np.int32)
    _sort_by_slot(slots.astype(np.int32, copy=False), starts, order)
    return Arrangement(order if kept is None else kept[order], starts[:-1], step, buckets=buckets)


@tiered
def _sort_by_slot(slots: np.ndarray, starts: np.ndarray, order: np.ndarray) -> None:
    """A stable counting sort. `starts` has two places more than there are slots."""
    for slot in slots:
        starts[slot + 2] += 1
    for slot in range(2, len(starts)):
        starts[slot] += starts[slot - 1]
    for fact in range(len(slots)):
        order[starts[slots[fact] + 1]] = fact
        starts[slots[fact] + 1] += 1
