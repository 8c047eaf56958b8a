"""Gives codes to the tuples and spans that users' functions return.

The function is called from here and not by the kernel, which could not free a list or an array.
"""

from collections.abc import Callable, Iterable
from typing import Any

from numba.extending import register_jitable

from deduce.engine.runtime.computed import whole
from deduce.engine.runtime.spans import add_block, merged
from deduce.engine.runtime.terms import TUPLE, Store
from deduce.kernels.table import intern_sequence

_counts_references = register_jitable(_nrt=True, no_cfunc_wrapper=True)


@_counts_references
def as_tuple(store: Store, function: Callable[..., Iterable[int]], arguments: Any) -> int:
    """Return the code of the integers that a call gives."""
    store.scratch.resize(0)
    for member in function(*arguments):
        store.scratch.append(whole(member))
    return TUPLE + intern_sequence(store.sequences, store.scratch.part(0, len(store.scratch)))


@_counts_references
def as_span(store: Store, function: Callable[..., Iterable[int]], arguments: Any) -> int:
    """Return the code of the blocks whose starts and ends a call gives, in any order of blocks."""
    store.scratch.resize(0)
    start, is_open = 0, False
    for boundary in function(*arguments):
        if is_open and start < whole(boundary):
            add_block(store.scratch, start, whole(boundary))
        start, is_open = whole(boundary), not is_open
    if is_open:
        raise ValueError("its result has a start without an end")
    return merged(store)
