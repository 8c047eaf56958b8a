"""Parts of a hypergraph."""

import attrs
import numpy as np

from deduce.hypergraph.best import best
from deduce.hypergraph.graph import NONE, Hypergraph
from deduce.hypergraph.names import Renumbered
from deduce.hypergraph.order import arrange
from deduce.io.errors import InputError
from deduce.kernels.ragged import Ragged, starts_of, take_rows
from deduce.semirings import VITERBI


def trim(graph: Hypergraph, keep: np.ndarray | None = None) -> Hypergraph:
    """Return what takes part in a derivation of a root, whatever its weight.

    `keep` has a truth value for each edge that may take part. Labels and names stay; a root with
    no derivation goes.
    """
    if keep is None:
        keep = np.ones(graph.edge_count, bool)
    elif np.shape(keep) != (graph.edge_count,):
        raise InputError(f"expected a truth value for each of {graph.edge_count} edges")
    derivable, live = _derivable(graph, np.asarray(keep, bool))
    return _restrict(graph, live, graph.roots[derivable[graph.roots]])[0]


def without_dead_edges(graph: Hypergraph, keep: np.ndarray) -> tuple[Hypergraph, np.ndarray]:
    """Return the graph of the kept edges that have a derivation, and its nodes' old numbers."""
    derivable, live = _derivable(graph, keep)
    if live.all():
        return graph, np.arange(graph.node_count)
    return _restrict(graph, live, np.flatnonzero(derivable))


def _derivable(graph: Hypergraph, keep: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return which nodes have a derivation from the kept edges, and which edges."""
    marked = attrs.evolve(graph, labels=keep.astype(np.int32))
    derivable = best(marked, VITERBI, np.array([VITERBI.zero, VITERBI.one])).edges != NONE
    live = keep.copy()
    if not derivable.all():
        dead_places = np.flatnonzero(~derivable[graph.tails])
        live[np.searchsorted(graph.first_tail, dead_places, "right") - 1] = False
    return derivable, live


def _restrict(
    graph: Hypergraph, keep: np.ndarray, roots: np.ndarray
) -> tuple[Hypergraph, np.ndarray]:
    edges = np.flatnonzero(keep)
    first_tail, tails = take_rows(Ragged(graph.first_tail, graph.tails), edges)
    first_edge = starts_of(keep)[graph.first_edge]
    part, old_node = arrange(
        first_edge, first_tail.astype(np.uint32), tails, graph.labels[edges], graph.weights, roots
    )
    return attrs.evolve(part, names=Renumbered(graph.names, old_node)), old_node
