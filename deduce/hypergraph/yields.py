"""The words that a derivation spells."""

from typing import Any, NamedTuple

import numpy as np

from deduce.hypergraph.candidates import Candidates
from deduce.hypergraph.derivation import Derivation
from deduce.hypergraph.graph import Arrays, places_of
from deduce.hypergraph.templates import GAP, block_of, child_of, is_variable
from deduce.io.errors import InputError, LimitError
from deduce.kernels.jit import kernel, subroutine
from deduce.kernels.ragged import Ragged, as_arrays, end_row, new_ragged, row, row_count
from deduce.kernels.table import Sequences, append_key, intern_sequence, new_sequences
from deduce.kernels.tiers import tiered
from deduce.kernels.vector import Vector

_MOST_SEEN = 1 << 28


class Yields(NamedTuple):
    """A template for each label. A variable's child is the position of a tail."""

    templates: Ragged
    template_of_label: np.ndarray


def yield_of(derivation: Derivation, yields: Yields) -> np.ndarray:
    """Return the words of a derivation as int32, with GAP between its blocks."""
    words, starts, stack = Vector(np.int32), Vector(np.int64), Vector(np.int64)
    start = _spell_one(derivation.graph.arrays, yields, derivation.edges, words, starts, stack)
    return words.array()[start:].copy()


def yields_of(graph: Arrays, derivations: Ragged, yields: Yields) -> Ragged:
    """Return a row of `yield_of` for each row of edges in preorder."""
    rows = new_ragged()
    _spell_all(graph, yields, derivations, new_ragged(), Vector(np.int64), rows)
    return as_arrays(rows)


@kernel
def _spell_all(
    graph: Arrays, yields: Yields, derivations: Ragged, spelt: Ragged, stack: Vector, rows: Ragged
) -> None:
    for number in range(row_count(derivations)):
        start = _spell(graph, yields, row(derivations, number), spelt.values, spelt.starts, stack)
        append_key(rows.values, spelt.values.part(start, len(spelt.values)))
        end_row(rows)


@subroutine
def _spell(
    graph: Arrays, yields: Yields, edges: np.ndarray, words: Vector, starts: Vector, stack: Vector
) -> int:
    """Add a row of words for each edge, last to first; return where that of the first starts."""
    spelt = Ragged(starts, words)  # made here, as Python is slow to pass a tuple of vectors
    end_row(spelt)
    for index in range(len(edges) - 1, -1, -1):
        rest = len(stack) - len(places_of(graph, edges[index]))
        children = stack.part(rest, len(stack))[::-1]
        _fill(yields, graph.labels[edges[index]], children, spelt, words)
        stack.resize(rest)
        stack.append(row_count(spelt))
        end_row(spelt)
    return spelt.starts[row_count(spelt) - 1]


_spell_one = tiered(_spell, lambda graph, yields, edges, *_: len(edges) * (10 + len(edges) / 4))


class Seen(NamedTuple):
    """The yields that the k-best search has met."""

    yields: Yields
    table: Sequences  # a key is a yield, then GAP and its node
    key_of: Vector  # by candidate: 1 + the number of its key, or 0 until it is spelt
    stack: Vector
    children: Vector
    words: Vector


def new_seen(yields: Yields) -> Seen:
    """Return an empty record of the yields that a k-best search has met."""
    return Seen(yields, new_sequences(), *map(Vector, (np.int32, np.int32, np.int32, np.int32)))


@subroutine
def is_new(seen: Seen, graph: Arrays, candidates: Candidates, candidate: int) -> bool:
    """Return whether no candidate with this head and yield came before; spell it and its parts."""
    yields, table, key_of, stack, children, words = seen
    if len(table.values) + 8 * len(key_of) > _MOST_SEEN:
        raise LimitError("too many derivations repeat a yield; ask for fewer distinct ones")
    key_of.resize(len(candidates.edge))
    stack.append(candidate)
    known = 0
    while len(stack):
        top = stack[len(stack) - 1]
        children.resize(0)
        for child in row(candidates.children, top):
            children.append(key_of[child] - 1)
            if not key_of[child]:
                stack.append(child)
        if stack[len(stack) - 1] == top:
            words.resize(0)
            label = graph.labels[candidates.edge[top]]
            _fill(yields, label, children.part(0, len(children)), table, words)
            words.append(GAP)
            words.append(candidates.head[top])
            known = len(table.starts) - 1
            key_of[stack.pop()] = 1 + intern_sequence(table, words.part(0, len(words)))
    return key_of[candidate] > known


@subroutine
def _fill(yields: Yields, label: int, children: np.ndarray, spelt: Any, words: Vector) -> None:
    """Append a label's words, given the rows of `spelt` that hold its children's yields.

    The templates are checked here, so that only those in use cost time.
    """
    template = yields.template_of_label[label] if label < len(yields.template_of_label) else -1
    if not 0 <= template < row_count(yields.templates):
        raise InputError("a label has no template")
    for symbol in row(yields.templates, template):
        if not is_variable(symbol):
            words.append(symbol)
            continue
        if child_of(symbol) >= len(children):
            raise InputError("a template names a tail that its edge lacks")
        child, block = children[child_of(symbol)], 0
        for place in range(spelt.starts[child], spelt.starts[child + 1]):
            if spelt.values[place] == GAP:
                block += 1
            elif block == block_of(symbol):
                words.append(spelt.values[place])
