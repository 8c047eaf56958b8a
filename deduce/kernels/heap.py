"""The heap: highest priority first, and of equal priorities the lowest entry."""

from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import inline, subroutine
from deduce.kernels.vector import Vector


class Heap(NamedTuple):
    """A binary heap of integer entries in two parallel vectors."""

    priorities: Vector
    entries: Vector


def new_heap() -> Heap:
    """Return an empty heap."""
    return Heap(Vector(np.float64), Vector(np.int64))


@inline
def is_empty(heap: Heap) -> bool:
    """Return whether nothing is left to pop."""
    return len(heap.entries) == 0


@inline
def clear_heap(heap: Heap) -> None:
    """Drop all entries."""
    heap.priorities.resize(0)
    heap.entries.resize(0)


@subroutine
def push(heap: Heap, priority: float, entry: int) -> None:
    """Add an entry."""
    heap.priorities.append(priority)
    heap.entries.append(entry)
    sift_up(heap, 0, len(heap.entries) - 1, priority, entry)


@subroutine
def pop(heap: Heap) -> tuple[float, int]:
    """Remove the first entry of a heap that is not empty; return its priority and the entry."""
    first = heap.priorities[0], heap.entries[0]
    priority, entry = heap.priorities.pop(), heap.entries.pop()
    if not is_empty(heap):
        sift_down(heap, 0, len(heap.entries), 0, priority, entry)
    return first


@inline
def sift_up(heap: Heap, base: int, hole: int, priority: float, entry: int) -> None:
    """Put an entry at or above `hole` in the heap whose root is at `base`.

    With `sift_down`, this lets many small heaps share one pair of vectors.
    """
    while hole > 0:
        parent = base + ((hole - 1) >> 1)
        if not _precedes(priority, entry, heap.priorities[parent], heap.entries[parent]):
            break
        _put(heap, base + hole, heap.priorities[parent], heap.entries[parent])
        hole = parent - base
    _put(heap, base + hole, priority, entry)


@inline
def sift_down(heap: Heap, base: int, size: int, hole: int, priority: float, entry: int) -> None:
    """Put an entry at or below `hole` in the heap of `size` entries whose root is at `base`."""
    priorities, entries = heap
    while 2 * hole + 1 < size:
        child = base + 2 * hole + 1
        if child + 1 < base + size:
            child += _precedes(
                priorities[child + 1], entries[child + 1], priorities[child], entries[child]
            )
        if not _precedes(priorities[child], entries[child], priority, entry):
            break
        _put(heap, base + hole, priorities[child], entries[child])
        hole = child - base
    _put(heap, base + hole, priority, entry)


@inline
def _precedes(priority: float, entry: int, other_priority: float, other_entry: int) -> bool:
    return (priority > other_priority) | ((priority == other_priority) & (entry < other_entry))


@inline
def _put(heap: Heap, place: int, priority: float, entry: int) -> None:
    heap.priorities[place] = priority
    heap.entries[place] = entry
