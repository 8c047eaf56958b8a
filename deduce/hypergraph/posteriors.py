"""How often derivations use each edge, and the derivatives that follow.

A derivation's probability is its share of the root's inside value. If that is zero, or there is no
root, all expectations are zero.
"""

import math

import numpy as np

from deduce.hypergraph.best import best
from deduce.hypergraph.graph import Hypergraph
from deduce.hypergraph.inside import inside
from deduce.hypergraph.outside import contexts
from deduce.hypergraph.sweep import edge_logs
from deduce.hypergraph.trim import trim
from deduce.hypergraph.viterbi import viterbi
from deduce.semirings import INSIDE, TROPICAL


def posteriors(graph: Hypergraph, root: int | None = None) -> np.ndarray:
    """Return each edge's expected number of uses: its probability, if no derivation repeats it."""
    values, node = inside(graph), graph.root(root)
    if node is None or values[node] == -math.inf:
        return np.zeros(graph.edge_count)
    # A cycle without derivations plays no part, and its outside sum need not converge.
    around = contexts(graph, INSIDE, node, values, ignored=values == -math.inf) - values[node]
    return np.exp(around[graph.heads()] + edge_logs(graph, graph.weights.logs, values))


def expected_counts(graph: Hypergraph, root: int | None = None) -> np.ndarray:
    """Return each label's expected number of uses: the derivative of log total by log weight."""
    return np.bincount(graph.labels, posteriors(graph, root), len(graph.weights))


def gradient(graph: Hypergraph, root: int | None = None, *, log: bool = False) -> np.ndarray:
    """Return the derivative of the root's total, or of its log, by each label's weight.

    This is right also where the weight is zero. A missing weight counts as 1.
    """
    values, node, labels = inside(graph), graph.root(root), len(graph.weights)
    if node is None or (log and values[node] == -math.inf):
        return np.zeros(labels)
    ignored = None
    if len(graph.cycles):
        # A change of one weight gives no derivation to a node that needs two zeros, or has none.
        ignored = best(graph, TROPICAL, graph.weights.logs == -math.inf).values > 1
    around = contexts(graph, INSIDE, node, values, ignored) - (values[node] if log else 0.0)
    slopes = np.exp(around[graph.heads()] + edge_logs(graph, np.zeros(labels), values))
    return np.bincount(graph.labels, slopes, labels)


def prune(graph: Hypergraph, threshold: float) -> Hypergraph:
    """Return the graph, trimmed, without the edges whose posterior is below the threshold.

    An edge stays if any root keeps it, and each root keeps its best derivation.
    """
    keep = np.zeros(graph.edge_count, bool)
    for root in graph.roots.tolist():
        if derivation := viterbi(graph, root):
            keep |= posteriors(graph, root) >= threshold
            keep[derivation.edges] = True
    return trim(graph, keep)
