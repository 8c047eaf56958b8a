"""The slots of a `Table` that need not fit in memory, written a window at a time."""

import itertools
from pathlib import Path

import numpy as np

from deduce.io.array_file import ArrayFile
from deduce.kernels.jit import kernel
from deduce.kernels.ragged import Ragged, row
from deduce.kernels.table import hash_key


def write_slots(keys: ArrayFile, width: int, path: Path, size: int) -> None:
    """Write the slots of distinct keys, holding about so many at a time. That changes no byte.

    Keys lie in the order of their first choice of slot, which is one way for probing to leave them.
    """
    count = len(keys) // width
    total, waiting = 1 << (2 * count - 1).bit_length(), np.empty(0, np.int64)
    slots = ArrayFile(path, waiting)
    for low, high in itertools.pairwise([*range(0, total, size), total]):
        entries = np.concatenate([waiting, _entries_between(keys, width, low, high, total, size)])
        places = _homes(entries, total) - low
        places[: len(waiting)] = 0
        ranks = np.arange(len(entries))
        places = np.maximum.accumulate(places - ranks) + ranks
        window, fitting = np.zeros(high - low, np.int64), places.searchsorted(high - low)
        window[places[:fitting]], waiting = entries[:fitting], entries[fitting:]
        slots.extend(window)
    if len(waiting):  # probing goes round
        written = np.load(path, mmap_mode="r+")
        free = (slot for slot in range(total) if not written[slot])
        written[list(itertools.islice(free, len(waiting)))] = waiting
        written.flush()


def _entries_between(
    keys: ArrayFile, width: int, low: int, high: int, total: int, size: int
) -> np.ndarray:
    """Return the slots' contents for the keys whose first choice is in a range, in its order."""
    found = []
    for number, piece in enumerate(keys.pieces(size * width)):
        entries = number * size + 1 + np.arange(len(piece) // width)
        _add_tags(Ragged(np.arange(0, len(piece) + 1, width), piece), entries)
        homes = _homes(entries, total)
        found.append(entries[(homes >= low) & (homes < high)])
    entries = np.concatenate(found)
    return entries[np.argsort(_homes(entries, total) << 31 | np.arange(len(entries)))]


def _homes(entries: np.ndarray, total: int) -> np.ndarray:
    return (entries >> 32) & (total - 1)


@kernel
def _add_tags(keys: Ragged, entries: np.ndarray) -> None:
    for number in range(len(entries)):
        entries[number] |= hash_key(row(keys, number)) << 32
