"""Many small heaps in one pair of vectors."""

import math
from typing import NamedTuple

import numpy as np

from deduce.kernels.heap import Heap, new_heap, sift_down, sift_up
from deduce.kernels.jit import inline, subroutine


class Queues(NamedTuple):
    """Queue q is the heap of `size[q]` entries at `base[q]`, with room for `room[q]`."""

    heap: Heap
    base: np.ndarray
    size: np.ndarray
    room: np.ndarray


def new_queues(count: int) -> Queues:
    """Return empty queues."""
    return Queues(new_heap(), *np.zeros((3, count), np.int64))


@subroutine
def enqueue(queues: Queues, queue: int, priority: float, entry: int) -> None:
    """Add an entry. A full queue moves to the end of the vectors, with twice the room."""
    heap, base, size, room = queues
    if size[queue] == room[queue]:
        old, base[queue], room[queue] = base[queue], len(heap.entries), 2 * room[queue] + 4
        heap.priorities.resize(base[queue] + room[queue])
        heap.entries.resize(base[queue] + room[queue])
        for index in range(size[queue]):
            heap.priorities[base[queue] + index] = heap.priorities[old + index]
            heap.entries[base[queue] + index] = heap.entries[old + index]
    sift_up(heap, base[queue], size[queue], priority, entry)
    size[queue] += 1


@inline
def first_priority(queues: Queues, queue: int) -> float:
    """Return the priority of the entry that is next, or -inf."""
    return queues.heap.priorities[queues.base[queue]] if queues.size[queue] else -math.inf


@inline
def dequeue(queues: Queues, queue: int) -> int:
    """Remove and return the first entry of a queue that is not empty."""
    queues.size[queue] -= 1
    heap, base, size = queues.heap, queues.base[queue], queues.size[queue]
    first = heap.entries[base]
    sift_down(heap, base, size, 0, heap.priorities[base + size], heap.entries[base + size])
    return first
