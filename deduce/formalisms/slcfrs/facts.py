"""From terminal-instantiated bundles to the facts of the source parser."""

from typing import NamedTuple

import numpy as np

from deduce.engine.storage.facts import Facts, Spans, Tuples
from deduce.formalisms.lattice import Lattice
from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import Ragged, as_arrays, end_row, new_ragged, row, row_count, take_rows
from deduce.kernels.table import append_key


class Applicable(NamedTuple):
    """The instances of all grammars for one input, a row each."""

    sides: Ragged
    signatures: Ragged
    limits: np.ndarray
    is_anchored: np.ndarray


def facts_of(rules: Applicable, lattice: Lattice, highest_rank: int) -> dict[str, Facts]:
    """Return the facts of `rule` for `source_parser(highest_rank)`."""
    first, categories = rules.signatures
    growing = new_ragged(np.int64), new_ragged(np.int64)
    _describe(rules, lattice.starts, lattice.ends, lattice.size, *growing)
    terminals, patterns = map(as_arrays, growing)

    def of_rank(rank: int) -> Facts:
        numbers = np.flatnonzero(np.diff(first) == rank + 1)
        spans, tuples = Spans(take_rows(terminals, numbers)), Tuples(take_rows(patterns, numbers))
        lhs, *children = (categories[first[numbers] + place] for place in range(rank + 1))
        return Facts([numbers, lhs, spans, tuples, *children])

    return {f"rule/{4 + rank}": of_rank(rank) for rank in range(highest_rank + 1)}


@kernel
def _describe(
    rules: Applicable,
    starts: np.ndarray,
    ends: np.ndarray,
    size: int,
    terminals: Ragged,
    patterns: Ragged,
) -> None:
    for number in range(row_count(rules.sides)):
        side, limit = row(rules.sides, number), rules.limits[number]
        _add_terminals(terminals, side, starts, ends)
        append_key(patterns.values, (limit, np.int64(4 * limit < size)))
        if rules.is_anchored[number]:  # as if after a terminal <s>
            append_key(patterns.values, (0, 0))
        for symbol in side:
            patterns.values.append(starts[symbol] if symbol >= 0 else symbol)
            patterns.values.append(ends[symbol] if symbol >= 0 else 0)
        end_row(patterns)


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
