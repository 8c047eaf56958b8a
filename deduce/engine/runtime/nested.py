"""Nested terms and lists, compiled. Equal terms have equal codes."""

from typing import Any

from deduce.engine.runtime.terms import CONS_CODE, NIL_CODE, TERM, Store, number_of, tag_of
from deduce.kernels.jit import inline, subroutine
from deduce.kernels.native import uniform
from deduce.kernels.table import ABSENT, intern_sequence

_EDGES_A_TERM = 10  # a member that `append` copies counts as an edge, and a new one as so many more


class ListsTooLong(Exception):
    """`append` has done as much work as the limit on edges stands for."""


@inline
def build(store: Store, members: Any) -> int:
    """Return the code of the term that has this functor and these parts."""
    return TERM + intern_sequence(store.sequences, uniform(members))


@inline
def parts(store: Store, code: int, functor: int, arity: int) -> int:
    """Return where a term's parts are among the values; ABSENT if it has another functor."""
    if tag_of(code) != TERM:
        return ABSENT
    start = store.sequences.starts[number_of(code)]
    stop = store.sequences.starts[number_of(code) + 1]
    is_right = stop - start == arity + 1 and store.sequences.values[start] == functor
    return start + 1 if is_right else ABSENT


@subroutine
def len_of(store: Store, code: int) -> int:
    """Return the length of a list, and leave its members in the scratch; ABSENT for no list."""
    store.scratch.resize(0)
    start = parts(store, code, CONS_CODE, 2)
    while start != ABSENT:
        store.scratch.append(store.sequences.values[start])
        code = store.sequences.values[start + 1]
        start = parts(store, code, CONS_CODE, 2)
    return ABSENT if parts(store, code, NIL_CODE, 0) == ABSENT else len(store.scratch)


@subroutine
def append_of(store: Store, first: int, second: int) -> int:
    """Return the code of one list followed by another; ABSENT unless both are lists."""
    if len_of(store, second) == ABSENT or len_of(store, first) == ABSENT:
        return ABSENT
    copied, terms = len(store.scratch), len(store.sequences.starts)
    while len(store.scratch):
        second = build(store, (CONS_CODE, store.scratch.pop(), second))
    store.room[0] -= copied + _EDGES_A_TERM * (len(store.sequences.starts) - terms)
    if store.room[0] < 0:
        raise ListsTooLong
    return second


@subroutine
def list_before_of(store: Store, code: int, cut: int) -> int:
    """Return the code of a list's first so many members; ABSENT for no list."""
    if len_of(store, code) == ABSENT:
        return ABSENT
    before = build(store, (NIL_CODE,))
    for place in range(min(cut, len(store.scratch)) - 1, -1, -1):
        before = build(store, (CONS_CODE, store.scratch[place], before))
    return before


@subroutine
def list_after_of(store: Store, code: int, cut: int) -> int:
    """Return the code of a list without its first so many members; ABSENT for no list."""
    length = len_of(store, code)
    if length == ABSENT:
        return ABSENT
    for _ in range(min(cut, length)):
        code = store.sequences.values[parts(store, code, CONS_CODE, 2) + 1]
    return code
