"""The best derivation."""

import numpy as np

from deduce.hypergraph.best import best
from deduce.hypergraph.derivation import Derivation
from deduce.hypergraph.graph import NONE, Arrays, Hypergraph, push_tails
from deduce.kernels.tiers import tiered_by
from deduce.kernels.vector import Vector
from deduce.semirings import VITERBI, Semiring


def viterbi(
    graph: Hypergraph, root: int | None = None, semiring: Semiring = VITERBI
) -> Derivation | None:
    """Return the best derivation of a node, by default the first root; None if it has none."""
    found, node = best(graph, semiring), graph.root(root)
    if node is None or found.edges[node] == NONE:
        return None

    def expand() -> np.ndarray:
        edges = Vector(np.int64)
        _follow(graph.arrays, found.edges, node, edges, Vector(np.int64))
        return edges.array()

    return Derivation(graph, semiring, float(found.values[node]), expand)


@tiered_by(lambda graph, choices, *_: len(choices))
def _follow(graph: Arrays, choices: np.ndarray, root: int, edges: Vector, stack: Vector) -> None:
    stack.append(root)
    while len(stack):
        edge = choices[stack.pop()]
        edges.append(edge)
        push_tails(graph, edge, stack)
