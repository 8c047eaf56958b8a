"""Hypergraphs from users' edges or arrays, which are checked."""

import logging
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from deduce.hypergraph.graph import Hypergraph, Names
from deduce.hypergraph.names import NUMBERS, Listed, Renumbered
from deduce.hypergraph.order import arrange
from deduce.io.errors import InputError, suggest
from deduce.kernels.ragged import Ragged, are_starts, members, ragged, starts_of, take_rows
from deduce.semirings.weights import Weights, Written

log = logging.getLogger(__name__)

_MOST = np.iinfo(np.int32).max


class Edge(NamedTuple):
    """An edge between nodes that are any hashable objects, and that `str` names."""

    head: Hashable
    tails: Sequence[Hashable] = ()
    weight: Written = None
    label: str | None = None


def from_edges(
    edges: Iterable[Edge | tuple[Any, ...]],
    roots: Iterable[Hashable] | None = None,
    nodes: Iterable[Hashable] = (),
) -> Hypergraph:
    """Return the hypergraph in which the n-th edge given has label n.

    The roots are by default the nodes that are no tails. `nodes` are numbered first, and in their
    order if that is topological.
    """
    given = [Edge(*edge) for edge in edges]
    if isinstance(roots, str) or any(isinstance(edge.tails, str) for edge in given):
        raise InputError("tails and roots are lists of nodes: write ['A'], not 'A'")
    used = (node for edge in given for node in (*edge.tails, edge.head))
    number = {node: n for n, node in enumerate(dict.fromkeys([*nodes, *used]))}
    names = Listed([str(node) for node in number], [edge.label for edge in given])
    if bare := number.keys() - {edge.head for edge in given}:
        name = min(map(str, bare))
        log.warning("%s has no edge, so no derivation; a leaf needs an edge with no tails", name)
    try:
        goals = None if roots is None else [number[root] for root in roots]
    except KeyError as error:
        name = str(error.args[0])
        raise InputError(f"the root {name} is no node{suggest(name, names.nodes)}") from None
    return from_arrays(
        [number[edge.head] for edge in given],
        ragged([[number[tail] for tail in edge.tails] for edge in given]),
        [edge.weight for edge in given],
        roots=goals,
        names=names,
        node_count=len(number),
    )


def from_arrays(
    heads: ArrayLike,
    tails: Ragged | np.ndarray | Sequence[Sequence[int]],
    weights: Weights | np.ndarray | Iterable[Written] | None = None,
    *,
    roots: ArrayLike | None = None,
    labels: ArrayLike | None = None,
    names: Names = NUMBERS,
    node_count: int | None = None,
) -> Hypergraph:
    """Return the hypergraph with these edges, in any order; by default the n-th has label n.

    `tails` has a row for each edge; a matrix is padded with -1. Nodes keep their numbers if those
    are in topological order, and in any case their names. Roots are as in `from_edges`.
    """
    bound = _MOST if node_count is None else node_count
    heads = _integers("heads", heads, bound)
    starts, flat = _rows(tails)
    flat = _integers("tails", flat, bound)
    if len(starts) != len(heads) + 1 or not are_starts(starts, len(flat)):
        raise InputError(f"expected one row of tails for each of {len(heads)} heads")
    if node_count is None:
        node_count = int(max(heads.max(initial=-1), flat.max(initial=-1))) + 1
    labels = _integers("labels", np.arange(len(heads)) if labels is None else labels, _MOST)
    needed = int(labels.max(initial=-1)) + 1
    weights = Weights.ones(needed) if weights is None else as_weights(weights)
    if len(labels) != len(heads) or len(weights) < needed:
        sizes = f"{len(heads)} edges, {len(labels)} labels and {len(weights)} weights"
        raise InputError(f"each edge needs a label and each label a weight, but there are {sizes}")
    if roots is None:
        roots = np.flatnonzero(np.bincount(flat, minlength=node_count) == 0)
        if node_count and not len(roots):
            raise InputError("every node is a tail, so say which are the roots")
    if (heads[1:] < heads[:-1]).any():
        order = np.argsort(heads, kind="stable")
        (starts, flat), labels = take_rows(Ragged(starts, flat), order), labels[order]
    first_edge = starts_of(np.bincount(heads, minlength=node_count))
    roots = _integers("roots", roots, node_count)
    return _ordered(
        Hypergraph(first_edge, starts.astype(np.uint32), flat, labels, weights, roots, names=names)
    )


def as_weights(weights: Weights | np.ndarray | Iterable[Written]) -> Weights:
    """Return a user's weights, checked."""
    try:
        weights = weights if isinstance(weights, Weights) else Weights.of(weights)
    except InputError:
        raise
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(f"weights must be a list of numbers: {error}") from None
    if not weights.is_list:
        raise InputError("weights must be a list of numbers")
    return weights


def _ordered(graph: Hypergraph) -> Hypergraph:
    """Return all of a graph in topological order, with its own numbers if they will do."""
    component = np.arange(graph.node_count, dtype=np.int32)
    arranged, old_node = arrange(*graph.arrays, graph.weights, component)
    starts, cyclic = members(arranged.cycles.ravel(), 2 * np.arange(len(arranged.cycles)))
    component[cyclic] = np.repeat(arranged.cycles[:, 0], np.diff(starts))
    if (component[old_node] == component).all():
        return attrs.evolve(graph, cycles=arranged.cycles)
    names = Renumbered(graph.names, old_node)
    return attrs.evolve(arranged, roots=arranged.roots[graph.roots], names=names)


def _rows(tails: Ragged | np.ndarray | Sequence[Sequence[int]]) -> Ragged:
    if isinstance(tails, Ragged):
        return Ragged(_integers("starts", tails.starts, _MOST).astype(np.int64), tails.values)
    if isinstance(tails, np.ndarray) and tails.ndim == 2:
        return Ragged(starts_of((tails != -1).sum(axis=1)), tails[tails != -1])
    try:
        return Ragged(starts_of([len(row) for row in tails]), [n for row in tails for n in row])
    except TypeError:
        raise InputError("tails must have a row of nodes for each edge") from None


def _integers(what: str, given: ArrayLike, bound: int) -> np.ndarray:
    """Return a copy as int32, since kernels will trust it."""
    array = np.asarray(given)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError(f"{what} must be a list of integers")
    if array.size and not 0 <= array.min() <= array.max() < bound:
        wrong = array.min() if array.min() < 0 else array.max()
        raise InputError(f"{what} must lie between 0 and {bound - 1}, but one is {wrong}")
    return array.astype(np.int32)
