"""Hypergraphs as flat arrays, and the algorithms on them."""

from deduce.hypergraph.build import Edge, from_arrays, from_edges
from deduce.hypergraph.derivation import Derivation
from deduce.hypergraph.drawing import draw, to_dot
from deduce.hypergraph.features import expected_features, reweight, with_weights
from deduce.hypergraph.files import load, save
from deduce.hypergraph.graph import DivergenceError, Hypergraph
from deduce.hypergraph.inside import inside
from deduce.hypergraph.kbest import kbest
from deduce.hypergraph.names import Names
from deduce.hypergraph.outside import outside
from deduce.hypergraph.posteriors import expected_counts, gradient, posteriors, prune
from deduce.hypergraph.sample import sample
from deduce.hypergraph.trim import trim
from deduce.hypergraph.viterbi import viterbi
from deduce.hypergraph.yields import Yields, yield_of

__all__ = [
    "Derivation",
    "DivergenceError",
    "Edge",
    "Hypergraph",
    "Names",
    "Yields",
    "draw",
    "expected_counts",
    "expected_features",
    "from_arrays",
    "from_edges",
    "gradient",
    "inside",
    "kbest",
    "load",
    "outside",
    "posteriors",
    "prune",
    "reweight",
    "sample",
    "save",
    "to_dot",
    "trim",
    "viterbi",
    "with_weights",
    "yield_of",
]
