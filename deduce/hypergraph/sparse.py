"""The probabilities of a large cyclic component, by Newton's method with sparse solvers.

Each unknown is scaled by a lower bound on it, so that floats serve where logarithms were needed.
"""

import warnings

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from deduce.hypergraph.best import best
from deduce.hypergraph.graph import DivergenceError, Hypergraph
from deduce.hypergraph.sweep import edge_logs, sweep_for
from deduce.kernels.ragged import starts_of
from deduce.semirings import INSIDE, VITERBI, Weights

_WARM_SWEEPS = 20
_MOST_STEPS = 100
_ROUNDING = 1e-13


def solve_sparse(
    graph: Hypergraph, start: int, stop: int, weights: np.ndarray, values: np.ndarray
) -> np.ndarray | None:
    """Return the logs of a component's values, or None if they diverge.

    The logs of the labels and of the earlier nodes are given.
    """
    part = _component(graph, start, stop, weights, values)
    logs = part.weights.logs
    try:
        scale = best(part, VITERBI).values
    except DivergenceError:
        return None
    for _ in range(_WARM_SWEEPS):
        sweep_for(INSIDE)(part.arrays, logs, scale, 0, len(scale), INSIDE.zero)
    heads, arities = part.heads(), np.diff(part.first_tail)
    users, identity = np.repeat(heads, arities), sparse.eye_array(len(scale), format="csr")
    for _ in range(_MOST_STEPS):
        # Every unknown is now 1, so an edge's derivative by a tail is the edge's own value.
        with np.errstate(over="ignore"):
            terms = np.exp(edge_logs(part, logs, scale) - scale[heads])
        residual = np.bincount(heads, terms) - 1
        if (abs(residual) <= _ROUNDING * (1 + abs(scale) / 100)).all():
            # With next to no inflow, the cycle keeps all its mass, and only rounding bounds it.
            return scale if terms[arities == 0].max() > _ROUNDING else None
        jacobian = sparse.csr_array(
            (np.repeat(terms, arities), (users, part.tails)), identity.shape
        )
        step = _solve(identity - jacobian, residual)
        if not (np.isfinite(step).all() and step.min() > -1e-5):
            return None
        scale += np.log1p(step)
    return None


def _component(
    graph: Hypergraph, start: int, stop: int, weights: np.ndarray, values: np.ndarray
) -> Hypergraph:
    """Return a component alone, in which an edge's weight includes its tails from outside."""
    first_edge = graph.first_edge[start : stop + 1]
    first_tail = graph.first_tail[first_edge[0] : first_edge[-1] + 1]
    tails = graph.tails[first_tail[0] : first_tail[-1]] - start
    logs = weights[graph.labels[first_edge[0] : first_edge[-1]]]
    edges = np.repeat(np.arange(len(logs)), np.diff(first_tail))
    np.add.at(logs, edges[tails < 0], values[tails[tails < 0] + start])
    return Hypergraph(
        first_edge - first_edge[0],
        starts_of(tails >= 0)[first_tail - first_tail[0]].astype(np.uint32),
        tails[tails >= 0],
        np.arange(len(logs), dtype=np.int32),
        Weights.from_logs(logs),
        np.empty(0, np.int32),
        np.array([[0, stop - start]], np.int32),
    )


def _solve(matrix: sparse.csr_array, right: np.ndarray) -> np.ndarray:
    """Iterate, which suits well-mixed graphs; or else factorise, which suits long thin ones."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", linalg.MatrixRankWarning)
        norm = abs(right).max()
        step, _ = linalg.bicgstab(matrix, right / norm, rtol=1e-12, maxiter=200)
        if abs(matrix @ step - right / norm).max() <= 1e-9:
            return step * norm
        return linalg.spsolve(matrix.tocsc(), right)
