"""A grouped sum beyond memory: sorted runs on disk, divided into parts that are summed apart.

A run is written once, under a name of its own, so any task may be repeated or run twice at once.
"""

import bisect
import functools
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from deduce.io.array_file import ArrayFile
from deduce.io.errors import InputError
from deduce.kernels.ragged import Ragged, join_rows, row, row_count
from deduce.kernels.strings import sort_strings, take_strings
from deduce.pools.threads import ordered_map

_ROW_SIZE = 32  # what a row weighs, beside the bytes of its key
_SAMPLES = 256  # keys of each run
_PARTS = 256  # each reads from every run, so there are more only if memory is short
_SMALL_PART = 4 << 20


class Tally(NamedTuple):
    """Strings of bytes, and a row of int64 numbers for each."""

    keys: Ragged
    numbers: np.ndarray

    @property
    def size(self) -> int:
        """A measure of the memory that work on it takes."""
        return len(self.keys.values) + _ROW_SIZE * len(self.numbers)

    @classmethod
    def joined(cls, tallies: Iterable["Tally"]) -> "Tally":
        """Return the rows of one tally after another's."""
        keys, numbers = zip(*tallies, strict=True)
        return cls(join_rows(keys), np.concatenate(numbers))

    def summed(self) -> tuple["Tally", np.ndarray]:
        """Return the distinct keys in order with their sums, and each row's place among them."""
        order, firsts = sort_strings(self.keys)
        places = np.empty_like(order)
        places[order] = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(order)))
        sums = [np.bincount(places, column, len(firsts)) for column in self.numbers.T]
        keys = take_strings(self.keys, order[firsts])
        return Tally(keys, np.stack(sums, axis=1).astype(np.int64)), places


class SortedRun(NamedTuple):
    """A tally on disk."""

    starts: ArrayFile
    text: ArrayFile
    numbers: ArrayFile

    @classmethod
    def written(cls, tally: Tally, folder: Path) -> "SortedRun":
        """Return the tally, in new files of the folder."""
        return cls(*(spilled(array, folder) for array in (*tally.keys, tally.numbers)))

    def read(self, start: int = 0, stop: int | None = None) -> Tally:
        """Return the rows from `start` up to `stop`."""
        starts = self.starts.read(start, None if stop is None else stop + 1).astype(np.int64)
        keys = Ragged(starts - starts[0], self.text.read(starts[0], starts[-1]))
        return Tally(keys, self.numbers.read(start, stop).astype(np.int64))

    def remove(self) -> None:
        """Delete the files."""
        for file in self:
            file.path.unlink()


class Sampled(NamedTuple):
    """A run whose keys are sorted, some of those, and the size that each of them stands for."""

    run: SortedRun
    keys: list[bytes]
    weight: float

    @classmethod
    def written(cls, tally: Tally, folder: Path) -> "Sampled":
        """Return a tally that has rows, in new files of the folder."""
        rows = np.random.default_rng(tally.size).integers(row_count(tally.keys), size=_SAMPLES)
        keys = [row(tally.keys, number).tobytes() for number in rows]
        return cls(SortedRun.written(tally, folder), keys, tally.size / _SAMPLES)


class Division(NamedTuple):
    """Part p has the rows of run r from `cuts[p, r]` up to `cuts[p + 1, r]`."""

    runs: list[SortedRun]
    cuts: np.ndarray

    @property
    def parts(self) -> range:
        """The numbers of the parts, which are in the order of their keys and never empty."""
        return range(len(self.cuts) - 1)

    def read(self, part: int) -> Tally:
        """Return a part's rows, run by run."""
        slices = zip(self.runs, *self.cuts[part : part + 2].tolist(), strict=True)
        return Tally.joined(run.read(start, stop) for run, start, stop in slices if start < stop)

    def remove(self) -> None:
        """Delete the runs."""
        for run in self.runs:
            run.remove()


def spilled(array: np.ndarray, folder: Path) -> ArrayFile:
    """Return a new file with an array of natural numbers, in the narrowest type for them."""
    if not folder.is_dir():
        raise InputError("a worker does not see this folder; use a shared file system", folder)
    if array.itemsize > 1:
        array = array.astype(np.min_scalar_type(array.max(initial=0)))
    return ArrayFile(folder / f"{uuid.uuid4().hex}.npy", array)


def write_runs(tallies: Iterable[Tally], folder: Path, limit: int) -> list[Sampled]:
    """Sum the tallies as far as a limit on their size allows, and write them."""
    return [Sampled.written(tally.summed()[0], folder) for tally in _gathered(tallies, limit)]


def divide(
    sampled: Sequence[Sampled], limit: int, jobs: int, group: Callable[[bytes], bytes] = bytes
) -> Division:
    """Return parts of at most about this size. Keys that start with one `group` stay together."""
    samples = sorted((key, own.weight) for own in sampled for key in own.keys)
    sizes = np.cumsum([0, *(weight for _, weight in samples)])
    size = min(limit, max(_SMALL_PART, sizes[-1] / _PARTS))
    places = np.flatnonzero(np.diff(sizes[:-1] // size)) + 1
    bounds = sorted({group(samples[place][0]) for place in places})
    runs = [own.run for own in sampled]
    cuts = np.array(list(ordered_map(functools.partial(_cuts, bounds), runs, jobs)), np.int64)
    return Division(runs, np.unique(cuts.T, axis=0) if runs else cuts)


def _gathered(tallies: Iterable[Tally], limit: int) -> Iterator[Tally]:
    held: list[Tally] = []
    for tally in filter(lambda tally: tally.size, tallies):
        if held and sum(other.size for other in held) + tally.size > limit:
            yield Tally.joined(held)
            held = []
        held.append(tally)
    if held:
        yield Tally.joined(held)


def _cuts(bounds: list[bytes], run: SortedRun) -> list[int]:
    starts, text, rows = run.starts.read().data, run.text.read().data, range(len(run.numbers))

    def key(number: int) -> bytes:
        return bytes(text[starts[number] : starts[number + 1]])

    return [0, *(bisect.bisect_left(rows, bound, key=key) for bound in bounds), len(rows)]
