"""The built-in functions on spans, compiled. They take each span's boundaries, as users' do."""

import numpy as np

from deduce.engine.runtime.terms import SPAN, Store
from deduce.kernels.jit import inline, subroutine
from deduce.kernels.table import intern_sequence
from deduce.kernels.vector import Vector


@subroutine
def span(store: Store, start: int, end: int) -> int:
    """Return the code of the positions from `start` up to, and without, `end`."""
    store.scratch.resize(0)
    if start < end:
        store.scratch.append(start)
        store.scratch.append(end)
    return SPAN + intern_sequence(store.sequences, store.scratch.part(0, len(store.scratch)))


@subroutine
def union(store: Store, spans: tuple[np.ndarray, ...]) -> int:
    """Return the code of the positions that are in any of the spans."""
    store.scratch.resize(0)
    for boundaries in spans:
        for block in range(0, len(boundaries), 2):
            add_block(store.scratch, boundaries[block], boundaries[block + 1])
    return merged(store)


@inline
def add_block(ends: Vector, start: int, end: int) -> None:
    """Put a block among others, which are sorted by their starts and are few."""
    place = len(ends)
    ends.resize(place + 2)
    while place > 0 and ends[place - 2] > start:
        ends[place], ends[place + 1] = ends[place - 2], ends[place - 1]
        place -= 2
    ends[place], ends[place + 1] = start, end


@inline
def merged(store: Store) -> int:
    """Return the code of the span whose blocks were added to the scratch, and may overlap."""
    ends, kept = store.scratch, 0
    for block in range(0, len(ends), 2):
        if kept and ends[block] <= ends[kept - 1]:
            ends[kept - 1] = max(ends[kept - 1], ends[block + 1])
        else:
            ends[kept], ends[kept + 1] = ends[block], ends[block + 1]
            kept += 2
    return SPAN + intern_sequence(store.sequences, ends.part(0, kept))


@inline
def disjoint(first: np.ndarray, second: np.ndarray) -> int:
    """Return 1 if no position is in both spans, else 0."""
    i = j = 0
    while i < len(first) and j < len(second):
        if first[i + 1] <= second[j]:
            i += 2
        elif second[j + 1] <= first[i]:
            j += 2
        else:
            return 0
    return 1


@inline
def blocks(boundaries: np.ndarray) -> int:
    """Return the number of runs of consecutive positions."""
    return len(boundaries) >> 1


@inline
def size(boundaries: np.ndarray) -> int:
    """Return the number of positions."""
    total = 0
    for block in range(0, len(boundaries), 2):
        total += boundaries[block + 1] - boundaries[block]
    return total


@inline
def boundary(boundaries: np.ndarray, number: int) -> int:
    """Return where block `number // 2` starts (even) or ends (odd), or -1 if there is none."""
    return boundaries[number] if 0 <= number < len(boundaries) else -1
