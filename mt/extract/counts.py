"""The grouped sum: occurrences of rules go to Parquet files, and come back counted and sorted.

Each row of integers travels as a string of big-endian numbers, which sorts as the row does. All
sums are of integers and the final order is total, so no result depends on threads or shards.
"""

import bisect
import contextlib
import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from deduce.io.errors import LimitError
from deduce.kernels.jit import kernel
from deduce.kernels.ragged import Ragged, row, row_count, take_rows
from mt.extract.features import RARE, Counts
from mt.extract.rules import Rules

_BATCH = 1 << 16  # rows
_THREAD_MEMORY = 256 << 20  # what DuckDB needs for each thread, however much it spills
_SCHEMA = pa.schema([(name, pa.binary()) for name in Rules._fields])

# No aggregate here keeps a string, because DuckDB cannot spill those. So a rule has one row for
# each way it was linked, and `_merge` picks among them.
_COUNT = """
CREATE TABLE variants AS
    SELECT source, signature, target, links, count(*) AS n FROM occurrences GROUP BY ALL;
CREATE TABLE rules AS SELECT {side}, sum(n)::BIGINT AS n FROM variants GROUP BY source, {side};
SELECT least(n, {beyond}), count(*) FROM rules GROUP BY ALL
"""
# Most target sides have only one rule, and leaving those out makes the join much smaller.
_SORT = """
SELECT variants.*, coalesce(total, 0) AS target_count, coalesce(types, 1) AS target_types
FROM variants LEFT JOIN (
    SELECT {side}, sum(n)::BIGINT AS total, count(*) AS types
    FROM rules GROUP BY {side} HAVING types > 1
) USING ({side})
ORDER BY source, signature, target, n DESC, links
"""


class Coding(NamedTuple):
    """How a column's integers, which lie between two bounds, become bytes."""

    least: int
    most: int

    @property
    def dtype(self) -> np.dtype:
        """The narrowest big-endian type that will do."""
        return np.min_scalar_type(self.most - self.least).newbyteorder(">")

    def pack(self, rows: Ragged) -> pa.Array:
        """Return the rows as byte strings."""
        values = (rows.values - self.least).astype(self.dtype)
        offsets = (rows.starts * values.itemsize).astype(np.int32)
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(values)]
        return pa.Array.from_buffers(pa.binary(), row_count(rows), buffers)

    def unpack(self, strings: pa.Array) -> Ragged:
        """Return the int32 rows that `pack` made these strings from."""
        _, offsets, data = strings.buffers()
        starts = np.frombuffer(offsets, np.int32)[strings.offset :][: len(strings) + 1]
        values = np.frombuffer(data[starts[0] : starts[-1]], self.dtype).astype(np.int32)
        starts = (starts - starts[0]).astype(np.int64) // self.dtype.itemsize
        return Ragged(starts, values + self.least)


class Counted(NamedTuple):
    """Distinct rules in a grammar's order, and all rules of each source side that is among them."""

    rules: Rules
    first_rule: np.ndarray  # of each bundle, and the end
    counts: Counts


def write_occurrences(batches: Iterable[Rules], codings: Sequence[Coding], path: Path) -> None:
    """Write one shard's rules, with a coding for each column."""
    options = {"compression": "lz4", "use_dictionary": False, "write_statistics": False}
    with path.open("wb") as stream, pq.ParquetWriter(stream, _SCHEMA, **options) as writer:
        for rules in batches:
            columns = [coding.pack(rows) for coding, rows in zip(codings, rules, strict=True)]
            writer.write_batch(pa.RecordBatch.from_arrays(columns, schema=_SCHEMA))


def count_rules(
    paths: Sequence[Path],
    codings: Sequence[Coding],
    is_labelled: bool,
    spill: Path,
    threads: int,
    memory: int,
) -> Iterator[Counted]:
    """Yield the rules of the files, a piece at a time. What exceeds `memory` goes to `spill`."""
    with _database(spill, threads, memory) as database:
        files = [str(path) for path in paths]
        database.read_parquet(files, hive_partitioning=False).create_view("occurrences")
        side = "signature, target" if is_labelled else "target"
        spectrum = np.zeros(RARE + 2, np.int64)
        for count, types in database.execute(_COUNT.format(side=side, beyond=RARE + 1)).fetchall():
            spectrum[count] = types
        rows = database.sql(_SORT.format(side=side)).to_arrow_reader(_BATCH)
        for batch in _whole_sources(rows):
            yield _merge(batch, codings, spectrum)


@contextlib.contextmanager
def _database(spill: Path, threads: int, memory: int) -> Iterator[duckdb.DuckDBPyConnection]:
    settings: dict[str, str | bool | int | float | list[str]] = {
        "threads": max(1, min(threads, memory // _THREAD_MEMORY)),
        "memory_limit": f"{memory}B",
        "temp_directory": str(spill),
        "preserve_insertion_order": False,
        "autoinstall_known_extensions": False,
    }
    try:
        with duckdb.connect(config=settings) as database:
            database.execute("SET enable_progress_bar = false")
            yield database
    except duckdb.OutOfMemoryException as error:
        cause = str(error).partition("\n")[0]
        raise LimitError(f"counting rules needs more memory or disk space: {cause}") from None
    except duckdb.IOException as error:
        raise OSError(str(error)) from None
    except RuntimeError as error:
        if str(error) == "Query interrupted":  # DuckDB's word for Ctrl-C
            raise KeyboardInterrupt from None
        raise


def _whole_sources(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Cut the batches anew, so that no source side is in two of them."""
    held: list[pa.RecordBatch] = []
    for batch in batches:
        sources = batch["source"]
        cut = bisect.bisect_left(sources, sources[-1].as_py(), key=lambda source: source.as_py())
        if cut:
            yield pa.concat_batches([*held, batch[:cut]])
            held = []
        held.append(batch[cut:])
    if held:
        yield pa.concat_batches(held)


def _merge(batch: pa.RecordBatch, codings: Sequence[Coding], spectrum: np.ndarray) -> Counted:
    """Make one rule of the rows that differ only in links; the first has the most frequent."""
    rows = Rules(*(c.unpack(batch[name]) for c, name in zip(codings, Rules._fields, strict=True)))
    n, target_count, target_types = (
        np.from_dlpack(batch[name]) for name in ("n", "target_count", "target_types")
    )
    new_source, new_bundle, new_rule = itertools.accumulate(map(_changes, rows[:3]), np.logical_or)
    first = np.flatnonzero(new_rule)
    count = np.add.reduceat(n, first)
    source, new_bundle = np.cumsum(new_source[first]) - 1, new_bundle[first]
    order = np.lexsort((-count, np.cumsum(new_bundle)))
    counts = Counts(
        rule=count[order],
        source=np.add.reduceat(n, np.flatnonzero(new_source))[source],
        target=np.maximum(target_count[first], count)[order],
        source_types=np.bincount(source)[source],
        target_types=target_types[first[order]],
        types=int(spectrum.sum()),
        spectrum=spectrum[:-1],
    )
    rules = Rules(*(take_rows(column, first[order]) for column in rows))
    return Counted(rules, np.append(np.flatnonzero(new_bundle), len(first)), counts)


def _changes(rows: Ragged) -> np.ndarray:
    changes = np.ones(row_count(rows), np.bool_)
    _clear_repeats(rows, changes)
    return changes


@kernel
def _clear_repeats(rows: Ragged, changes: np.ndarray) -> None:
    for number in range(1, row_count(rows)):
        this, previous = row(rows, number), row(rows, number - 1)
        same = len(this) == len(previous)
        for index in range(len(this)):
            same = same and this[index] == previous[index]
        changes[number] = not same
