"""New weights on the same structure: given, or from a log-linear model."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from deduce.hypergraph.build import as_weights
from deduce.hypergraph.graph import Hypergraph
from deduce.hypergraph.posteriors import expected_counts
from deduce.io.errors import InputError
from deduce.semirings.weights import Weights, Written

Matrix = Any
"""A row of features for each label: a numpy array, or a sparse one of scipy's."""


def with_weights(
    graph: Hypergraph, weights: Weights | np.ndarray | Iterable[Written]
) -> Hypergraph:
    """Return the graph with another weight for each label; the structure is shared."""
    weights = as_weights(weights)
    if len(weights) != len(graph.weights):
        raise InputError(f"expected {len(graph.weights)} weights, not {len(weights)}")
    return attrs.evolve(graph, weights=weights)


def reweight(graph: Hypergraph, features: Matrix, parameters: ArrayLike) -> Hypergraph:
    """Return the graph in which the labels' log weights are `features @ parameters`."""
    features, parameters = _checked(graph, features), np.asarray(parameters, np.float64)
    if parameters.shape != features.shape[1:]:
        raise InputError(f"expected {features.shape[1]} parameters, not {parameters.size}")
    scores = features @ parameters
    if np.isnan(scores).any():
        raise InputError("a feature or a parameter is not a number")
    return with_weights(graph, Weights.from_logs(scores))


def expected_features(graph: Hypergraph, features: Matrix, root: int | None = None) -> np.ndarray:
    """Return a derivation's expected features: the gradient of log total by the parameters."""
    return _checked(graph, features).T @ expected_counts(graph, root)


def _checked(graph: Hypergraph, features: Matrix) -> Matrix:
    matrix = features if hasattr(features, "shape") else np.asarray(features, np.float64)
    if len(matrix.shape) != 2 or matrix.shape[0] != len(graph.weights):
        raise InputError(f"expected a row of features for each of {len(graph.weights)} labels")
    return matrix
