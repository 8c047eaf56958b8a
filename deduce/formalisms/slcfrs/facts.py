"""From terminal-instantiated bundles to the facts of the source parser."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from deduce.engine.facts import Facts, Spans, Tuples
from deduce.formalisms.boundaries import PINNABLE, key
from deduce.formalisms.lattice import Lattice
from deduce.hypergraph.templates import block_of, child_of, is_variable
from deduce.kernels.foreign import foreign
from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import Ragged, as_arrays, end_row, new_ragged, row, row_count, take_rows
from deduce.kernels.table import append_key

_key: Callable[[np.ndarray, int], int] = foreign(key)  # type: ignore[assignment]


class Applicable(NamedTuple):
    """The instances of all grammars for one input, a row each."""

    sides: Ragged
    signatures: Ragged
    limits: np.ndarray
    is_anchored: np.ndarray


class _Columns(NamedTuple):
    terminals: Ragged
    patterns: Ragged
    masks: np.ndarray  # beside the signatures' values, as are the keys
    keys: np.ndarray
    is_touching: np.ndarray


def facts_of(rules: Applicable, lattice: Lattice, highest_rank: int) -> dict[str, Facts]:
    """Return the facts for `source_parser(highest_rank)`, all but `start`."""
    first, categories = rules.signatures
    ranks, count = np.diff(first) - 1, len(rules.limits)
    columns = _Columns(
        new_ragged(np.int64),
        new_ragged(np.int64),
        np.zeros(len(categories), np.int64),
        np.zeros(len(categories), np.int64),
        np.zeros(count, bool),
    )
    pinned = np.zeros(PINNABLE, np.int64)
    _describe(rules, lattice.starts, lattice.ends, lattice.size, columns, pinned)
    terminals, patterns = as_arrays(columns.terminals), as_arrays(columns.patterns)

    def relation(is_member: np.ndarray, rank: int, *of_child: np.ndarray) -> Facts:
        numbers = np.flatnonzero(is_member)
        spans, tuples = Spans(take_rows(terminals, numbers)), Tuples(take_rows(patterns, numbers))
        children = [column[first[numbers] + 1 + n] for n in range(rank) for column in of_child]
        lhs, limits = categories[first[numbers]], rules.limits[numbers]
        return Facts([numbers, lhs, spans, tuples, limits, *children])

    facts = {"touching": relation(columns.is_touching, 2, categories, columns.masks)}
    for rank in range(highest_rank + 1):
        is_member = (ranks == rank) & ~columns.is_touching
        facts[f"rank{rank}"] = relation(is_member, rank, categories, columns.masks, columns.keys)
    facts["pins"] = Facts([np.delete(column, first[:-1]) for column in (categories, columns.masks)])
    return facts


@kernel
def _describe(
    rules: Applicable,
    starts: np.ndarray,
    ends: np.ndarray,
    size: int,
    out: _Columns,
    pinned: np.ndarray,
) -> None:
    for number in range(row_count(rules.sides)):
        side, first = row(rules.sides, number), rules.signatures.starts[number]
        _add_terminals(out.terminals, side, starts, ends)
        if rules.is_anchored[number]:  # as if after a terminal <s>
            append_key(out.patterns.values, (0, 0))
        for symbol in side:
            out.patterns.values.append(starts[symbol] if symbol >= 0 else symbol)
            out.patterns.values.append(ends[symbol] if symbol >= 0 else 0)
        end_row(out.patterns)
        pattern, rank = row(out.patterns, number), len(row(rules.signatures, number)) - 1
        terminals, limit = row(out.terminals, number), rules.limits[number]
        is_local = len(terminals) > 0 and 4 * limit < size
        for child in range(rank):
            mask = _pin(pattern, child, pinned)
            if is_local and not mask:
                mask = _pin_near(terminals[len(terminals) - 1], limit, pinned)
            out.masks[first + 1 + child], out.keys[first + 1 + child] = mask, _key(pinned, mask)
        if rank == 2 and not (out.masks[first + 1] and out.masks[first + 2]):
            out.is_touching[number] = _touch(side, out.masks[first + 1 : first + 3])


@inline
def _add_terminals(spans: Ragged, side: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> None:
    position = -1
    for arc in side:
        if arc >= 0:
            if starts[arc] == position:
                spans.values.pop()
            else:
                spans.values.append(starts[arc])
            position = ends[arc]
            spans.values.append(position)
    end_row(spans)


@inline
def _pin(pattern: np.ndarray, child: int, boundaries: np.ndarray) -> int:
    """Set the child's boundaries that lie beside terminals, and return their mask."""
    mask = 0
    for place in range(0, len(pattern), 2):
        symbol = pattern[place]
        if is_variable(symbol) and child_of(symbol) == child and 2 * block_of(symbol) < PINNABLE:
            start = 2 * block_of(symbol)
            if place > 0 and pattern[place - 2] >= 0:
                mask, boundaries[start] = mask | 1 << start, pattern[place - 1]
            if place + 2 < len(pattern) and pattern[place + 2] >= 0:
                mask, boundaries[start + 1] = mask | 2 << start, pattern[place + 2]
    return mask


@inline
def _pin_near(end: int, limit: int, boundaries: np.ndarray) -> int:
    """Set the least start within the limit of a terminal's end; return a window that has all."""
    boundaries[0] = max(end - limit, 0)
    return -(2 * limit + boundaries[0] // (2 * limit) % 2)


@inline
def _touch(side: np.ndarray, masks: np.ndarray) -> bool:
    """If the two children touch, set their masks to the boundary that they share."""
    for place in range(len(side) - 1):
        left, right = side[place], side[place + 1]
        if is_variable(left) and is_variable(right) and child_of(left) != child_of(right):
            if 2 * max(block_of(left), block_of(right)) >= PINNABLE:
                continue
            masks[child_of(left)] = 2 << 2 * block_of(left)
            masks[child_of(right)] = 1 << 2 * block_of(right)
            return True
    return False
