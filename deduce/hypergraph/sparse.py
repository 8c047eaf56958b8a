"""The probabilities of a large cyclic component, by Newton's method with sparse solvers.

Each unknown is scaled by a lower bound on it, so that floats serve where logarithms were needed.
A step too large even so is damped, which keeps it below the solution, and the damping is then
withdrawn as fast as floats allow.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from deduce.hypergraph.best import best
from deduce.hypergraph.graph import DivergenceError, Hypergraph
from deduce.hypergraph.sweep import edge_logs, sweep_for
from deduce.kernels.ragged import starts_of
from deduce.semirings import INSIDE, VITERBI, Weights

_WARM_SWEEPS = 20
_ROUNDING = 1e-13


def solve_sparse(
    graph: Hypergraph, start: int, stop: int, weights: np.ndarray, values: np.ndarray
) -> np.ndarray | None:
    """Return the logs of a component's values, or None if they diverge.

    The logs of the labels and of the earlier nodes are given.
    """
    return _solve(_component(graph, start, stop, weights, values)[0])


def solve_expectations(
    graph: Hypergraph, start: int, stop: int, weights: np.ndarray, values: np.ndarray
) -> np.ndarray | None:
    """Return what `solve_sparse` does for the complex values of the expectation semiring.

    Given the probabilities, a node's expectation is a mean over its edges: a linear system.
    """
    part, own = _component(graph, start, stop, weights, values)
    if (logs := _solve(part)) is None:
        return None
    shares = _shares(part, logs)
    matrix = sparse.eye_array(len(logs), format="csr") - _jacobian(part, shares)
    constants = np.bincount(part.heads(), shares * own.imag)
    means = _by_iteration(matrix, constants) if constants.any() else constants
    if means is None:
        means = _by_factorising(matrix, constants)
    return logs + 1j * means if np.isfinite(means).all() else None


def _solve(part: Hypergraph) -> np.ndarray | None:
    try:
        scale = best(part, VITERBI).values
    except DivergenceError:
        return None
    for _ in range(_WARM_SWEEPS):
        sweep_for(INSIDE)(part.arrays, part.weights.logs, scale, 0, len(scale), INSIDE.zero)
    with np.errstate(all="ignore"):
        return _newton(part, scale)


def _newton(part: Hypergraph, scale: np.ndarray) -> np.ndarray | None:
    heads, arities = part.heads(), np.diff(part.first_tail)
    identity = sparse.eye_array(len(scale), format="csr")
    damping, stride, mixes = 1.0, 1.0, True
    for _ in range(100 + len(scale)):
        terms = _shares(part, scale)
        if terms[arities == 0].max() < _ROUNDING:
            break  # the cycle keeps all its mass, and only rounding would bound it
        residual = np.bincount(heads, terms) - 1
        noise = _ROUNDING * (1 + abs(scale).max() / 100 + np.diff(part.first_edge) / 1000)
        if (abs(residual) <= noise).all():
            return scale
        trial = max(0.0, damping - stride)
        matrix = (1 + trial) * identity - _jacobian(part, terms)
        step = _by_iteration(matrix, residual) if mixes else None
        if step is None:
            step, mixes = _by_factorising(matrix, residual), False
        if not np.isfinite(step).all():
            damping, stride = (damping, (damping - trial) / 4) if damping else (1.0, 0.5)
        elif step.min() < -1e-5:
            break
        else:
            scale, damping, stride = scale + np.log1p(step), trial, 1.5 * stride
    return None


def _shares(part: Hypergraph, scale: np.ndarray) -> np.ndarray:
    """Return each edge's value as a multiple of its head's, given the logs of the nodes."""
    return np.exp(edge_logs(part, part.weights.logs, scale) - scale[part.heads()])


def _jacobian(part: Hypergraph, shares: np.ndarray) -> sparse.csr_array:
    """Every unknown is scaled to 1, so an edge's derivative by a tail is the edge's own share."""
    arities = np.diff(part.first_tail)
    places = np.repeat(part.heads(), arities), part.tails
    return sparse.csr_array((np.repeat(shares, arities), places), (part.node_count,) * 2)


def _component(
    graph: Hypergraph, start: int, stop: int, weights: np.ndarray, values: np.ndarray
) -> tuple[Hypergraph, np.ndarray]:
    """Return a component alone, and its edges' values, which include their tails from outside."""
    first_edge = graph.first_edge[start : stop + 1]
    first_tail = graph.first_tail[first_edge[0] : first_edge[-1] + 1]
    tails = graph.tails[first_tail[0] : first_tail[-1]] - start
    logs = weights[graph.labels[first_edge[0] : first_edge[-1]]]
    edges = np.repeat(np.arange(len(logs)), np.diff(first_tail))
    np.add.at(logs, edges[tails < 0], values[tails[tails < 0] + start])
    part = Hypergraph(
        first_edge - first_edge[0],
        starts_of(tails >= 0)[first_tail - first_tail[0]].astype(np.uint32),
        tails[tails >= 0],
        np.arange(len(logs), dtype=np.int32),
        Weights.from_logs(logs.real),
        np.empty(0, np.int32),
        np.array([[0, stop - start]], np.int32),
    )
    return part, logs


def _by_iteration(matrix: sparse.csr_array, right: np.ndarray) -> np.ndarray | None:
    """Return the solution if it comes quickly, as on well-mixed graphs, whose factors are dense."""
    norm = abs(right).max()
    step = linalg.bicgstab(matrix, right / norm, rtol=1e-12, maxiter=300)[0] * norm
    allowed = 1e-7 * min(norm, 1) + 1e-10 * abs(step)
    return step if (abs(matrix @ step - right) <= allowed).all() else None


def _by_factorising(matrix: sparse.csr_array, right: np.ndarray) -> np.ndarray:
    """Pivots on the diagonal keep the signs apart, and so the small entries of a solution right."""
    try:
        return linalg.splu(matrix.tocsc(), diag_pivot_thresh=0).solve(right)
    except RuntimeError:  # singular
        return np.full(len(right), np.nan)
