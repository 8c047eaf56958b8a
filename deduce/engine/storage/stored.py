"""The facts of one relation, encoded once. Runs in any number of threads only read them."""

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np

from deduce.engine.runtime.chart import Rows, add_rows, flat_keys, new_rows
from deduce.engine.runtime.readings import SemiringReading, scaled_from_logs
from deduce.engine.storage.facts import FEW, Dense, Lent, bounds_of
from deduce.io.errors import InputError
from deduce.kernels.elementwise import wide_exponentials
from deduce.loops.arithmetic import SCALED, WIDE
from deduce.plan.shapes import Bounds, extent
from deduce.semirings import BOOLEAN, COUNT, Semiring, Weights

T = TypeVar("T")

_CELLS_A_FACT, _CELLS_AT_LEAST, _CELLS_AT_MOST = 32, 1 << 12, 1 << 24
_MOST_COPIED, _WATCHED = 1 << 20, 1 << 12


class StoredFacts:
    """Facts by column. In a batch, those of input n run from `starts[n]` to `starts[n + 1]`."""

    places: np.ndarray | None = None
    """Where each fact stands among those that were given, if not at its own number."""
    last_array: "tuple[DenseFacts, StoredFacts] | None" = None
    """An array that was added to earlier facts, and its rows, which are the last of these."""
    as_costs: "StoredFacts | None" = None
    """If an array with zeros is among these: the facts where zero is a weight like any other."""

    def __init__(
        self,
        columns: Sequence[np.ndarray],
        count: int,
        weights: Weights | None = None,
        starts: np.ndarray | None = None,
    ) -> None:
        self.columns, self.count, self.weights, self.starts = columns, count, weights, starts
        self.bounds: tuple[Bounds, ...] = tuple(map(bounds_of, columns))
        self._structures: dict[object, Any] = {}
        self._values: dict[object, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_structures": {}, "_values": {}}

    def once(self, make: Callable[..., T], *arguments: Hashable) -> T:
        """Return `make(self, *arguments)`, which is kept, and must not depend on the weights."""
        if (key := (make, arguments)) not in self._structures:
            self._structures[key] = make(self, *arguments)
        return self._structures[key]

    def weighed_once(self, make: Callable[..., T], *arguments: Hashable) -> T:
        """Return `make(self, *arguments)`, which is kept for as long as the weights stay."""
        if (key := (make, arguments)) not in self._values:
            self._values[key] = make(self, *arguments)
        return self._values[key]

    def with_weights(self, weights: Weights | None) -> "StoredFacts":
        """Return the same facts, with the same indexes, and other weights."""
        other = object.__new__(StoredFacts)
        vars(other).update(vars(self), weights=weights, as_costs=None, _values={})
        return other

    def shaped(self, numbers: np.ndarray) -> np.ndarray:
        """Return a number for each fact in the shape of the latest input, if that is an array."""
        if not self.last_array:
            return numbers
        array, rows = self.last_array
        own = np.zeros(array.count)
        own[rows.places] = numbers[self.count - rows.count :]
        return array.shaped(own)

    def under(self, absent: float | None) -> "StoredFacts":
        """Return the facts as they are if this weight in an array means that there is none."""
        return self.as_costs if self.as_costs and absent == math.inf else self

    def rows(self, absent: float | None) -> "StoredFacts":
        """Return the facts one by one. Only in an array can a weight mean that one is absent."""
        return self

    def inputs(self, first: int, stop: int) -> "StoredFacts":
        """Return the facts of some inputs of a batch."""
        assert self.starts is not None
        start, end = int(self.starts[first]), int(self.starts[stop])
        weights = self.weights and self.weights.take(slice(start, end))  # type: ignore[arg-type]
        columns = [column[start:end] for column in self.columns]
        return StoredFacts(columns, end - start, weights, self.starts[first : stop + 1] - start)

    def input(self, number: int) -> "StoredFacts":
        """Return the facts of one input of a batch, as those of a run."""
        own = self.inputs(number, number + 1)
        own.starts = None
        return own

    @property
    def input_count(self) -> int | None:
        """How many inputs the facts are of; None if they are no batch's."""
        return None if self.starts is None else len(self.starts) - 1

    @property
    def owners(self) -> np.ndarray:
        """The input that each fact is of."""
        return self.once(_owners)

    def counts_through(self, column: int) -> bool:
        """Return whether, in each input, a column rises by one from its least value in all."""
        return self.once(_counts_through, column)

    def firsts(self) -> np.ndarray | None:
        """Return for each fact the first with the same arguments; None if none is repeated."""
        return self.once(_firsts)

    def values(self, reading: SemiringReading) -> np.ndarray:
        """Return each fact's value. If repeated facts are merged, the first has their sum."""
        return self.weighed_once(_values, reading)


class DenseFacts(StoredFacts):
    """The facts of a `Dense`. A batch's array has an axis for its inputs first.

    If it was padded here, `sizes` has each input's own shape.
    """

    def __init__(
        self, dense: Dense, is_batch: bool, is_own: bool = False, sizes: np.ndarray | None = None
    ) -> None:
        self.sizes = sizes
        self.array, self.is_log, self.is_batch = dense.array, dense.log, is_batch
        self.shape = self.array.shape[is_batch:]
        self.count, self.bounds = self.array.size, tuple((0, size - 1) for size in self.shape)
        self.starts, self._structures, self._values = None, {}, {}
        self._checksum: int | None = None
        if is_own or isinstance(dense, Lent):
            return
        kind = self.array.dtype if self.array.dtype in (bool, np.float32) else float
        if self.count <= _MOST_COPIED or not self.array.flags.c_contiguous:
            self.array = np.array(self.array, kind, order="C")
        else:  # a copy would double the memory, so a sample of it is watched
            self._checksum = self._sum()
        if kind == np.float32 or not (own := self.weights):  # those would be a wider copy
            extreme = self.array.max(initial=0)
        else:
            extreme = own.greatest_log if self.is_log else own.least
        if math.isnan(extreme):
            raise InputError("a weight is NaN, which is not a number")

    def check_unchanged(self) -> None:
        """Raise an error if a large array, which was not copied, has been written to."""
        if self._checksum is not None and self._sum() != self._checksum:
            raise InputError("an array in a Dense was changed after it was given; give it a copy")

    def _sum(self) -> int:
        sample = self.array.reshape(-1)[:: self.count // _WATCHED | 1]
        return int(sample.view(f"u{self.array.itemsize}").sum(dtype=np.uint64))

    @functools.cached_property
    def weights(self) -> Weights | None:  # type: ignore[override]
        """The weights in the order of the array; None if it holds truth values."""
        if self.array.dtype == bool:
            return None
        flat = np.asarray(self.array, np.float64).reshape(-1)
        return Weights(logs=flat) if self.is_log else Weights(flat)

    @property
    def input_count(self) -> int | None:
        return len(self.array) if self.is_batch else None

    def exists(self, absent: float | None) -> np.ndarray:
        """Return which indexes have a fact, flat."""
        flat = self.array.reshape(-1)
        if flat.dtype == bool:
            return flat
        found = flat != (absent or (-math.inf if self.is_log else 0))
        if absent is None:
            found &= flat != math.inf
        for axis, sizes in enumerate(() if self.sizes is None else self.sizes.T, 1):
            places: list[np.ndarray] = list(np.indices(self.array.shape, sparse=True))
            found.reshape(self.array.shape)[...] &= places[axis] < sizes[places[0]]
        return found

    def shaped(self, numbers: np.ndarray) -> np.ndarray:
        return numbers.reshape(self.array.shape)

    def rows(self, absent: float | None) -> StoredFacts:
        return self.once(_as_rows, absent)

    def inputs(self, first: int, stop: int) -> StoredFacts:
        sizes = None if self.sizes is None else self.sizes[first:stop]
        return DenseFacts(Dense(self.array[first:stop], self.is_log), True, True, sizes)

    def input(self, number: int) -> StoredFacts:
        own = () if self.sizes is None else map(slice, self.sizes[number])
        return DenseFacts(Dense(np.array(self.array[number, *own]), self.is_log), False, True)

    def values(self, reading: SemiringReading) -> np.ndarray:
        if self.is_log and self.array.dtype in (np.float32, float):
            if reading.arithmetic is SCALED:
                return scaled_from_logs(self.array.reshape(-1))
            if reading.arithmetic is WIDE and self.array.max(initial=0) < math.inf:
                return wide_exponentials(self.array.reshape(-1))
        if self.weights is None or reading.semiring in (BOOLEAN, COUNT):
            return np.where(self.exists(reading.absent), reading.one, reading.zero).astype(
                reading.dtype
            )
        values = reading.lift(self.weights, self.count)
        if self.sizes is None:
            return values
        return np.where(self.exists(reading.absent), values, reading.zero)


def no_facts(arity: int) -> StoredFacts:
    """Return a relation with no facts."""
    return StoredFacts([np.zeros(0, np.int64)] * arity, 0)


def has_zeros(facts: StoredFacts, semiring: Semiring) -> bool:
    """Return whether some fact weighs the semiring's zero."""
    if not facts.weights or semiring in (BOOLEAN, COUNT):
        return False
    return bool((semiring.lift(facts.weights) == semiring.zero).any())


def numbered(
    columns: Sequence[np.ndarray], bounds: Sequence[Bounds], count: int
) -> tuple[Rows, np.ndarray]:
    """Return the distinct keys that these columns hold, and the number of each fact's."""
    rows = new_rows(bounds, _CELLS_AT_LEAST + min(_CELLS_A_FACT * count, _CELLS_AT_MOST))
    numbers = np.empty(count, np.int32)
    if count:
        add_rows(rows, flat_keys(columns, count), numbers)
    return rows, numbers


def _owners(facts: StoredFacts) -> np.ndarray:
    if facts.starts is None:
        return np.zeros(facts.count, np.int64)
    return np.repeat(np.arange(len(facts.starts) - 1), np.diff(facts.starts))


def _counts_through(facts: StoredFacts, column: int) -> bool:
    (least, greatest), codes = facts.bounds[column], facts.columns[column]
    if facts.starts is not None:
        return bool((codes - least == np.arange(facts.count) - facts.starts[facts.owners]).all())
    if extent((least, greatest)) != facts.count:
        return False
    if facts.count <= FEW:
        return codes.tolist() == list(range(least, greatest + 1))
    return bool((codes[1:] > codes[:-1]).all())


def _firsts(facts: StoredFacts) -> np.ndarray | None:
    is_single = facts.count <= 1 or (facts.starts is not None and np.diff(facts.starts).max() <= 1)
    if is_single or any(map(facts.counts_through, range(len(facts.columns)))):
        return None
    if facts.columns and (facts.columns[0][1:] > facts.columns[0][:-1]).all():  # they are numbered
        return None
    columns, bounds = list(facts.columns), list(facts.bounds)
    if facts.starts is not None:
        columns, bounds = [facts.owners, *columns], [(0, len(facts.starts)), *bounds]
    numbers = numbered(columns, bounds, facts.count)[1]
    if numbers[-1] == facts.count - 1:
        return None
    is_first = np.r_[True, numbers[1:] > np.maximum.accumulate(numbers)[:-1]]
    return np.flatnonzero(is_first)[numbers]


def _values(facts: StoredFacts, reading: SemiringReading) -> np.ndarray:
    values = reading.lift(facts.weights, facts.count).astype(reading.dtype, copy=False)
    if reading.merges and reading.dtype != np.uint8 and (firsts := facts.firsts()) is not None:
        values = values.copy()
        for fact in np.flatnonzero(firsts != np.arange(facts.count)).tolist():
            values[firsts[fact]] = reading.plus(values[firsts[fact]], values[fact])
    return values


def _as_rows(facts: DenseFacts, absent: float | None) -> StoredFacts:
    places = np.flatnonzero(facts.exists(absent))
    columns = list(np.unravel_index(places, facts.array.shape)) if facts.array.ndim else []
    starts = (
        np.searchsorted(columns.pop(0), np.arange(len(facts.array) + 1)) if facts.is_batch else None
    )
    weights = facts.weights and facts.weights.take(places)
    rows = StoredFacts(
        [np.ascontiguousarray(column) for column in columns], len(places), weights, starts
    )
    rows.places, rows._structures[_firsts, ()] = places, None
    return rows
