"""Hypergraphs as flat arrays, and the algorithms on them."""

from deduce.hypergraph.derivation import Derivation
from deduce.hypergraph.graph import DivergenceError, Hypergraph, Names
from deduce.hypergraph.inside import inside
from deduce.hypergraph.kbest import kbest
from deduce.hypergraph.order import arrange
from deduce.hypergraph.trim import trim
from deduce.hypergraph.viterbi import viterbi
from deduce.hypergraph.yields import Yields, yield_of

__all__ = [
    "Derivation",
    "DivergenceError",
    "Hypergraph",
    "Names",
    "Yields",
    "arrange",
    "inside",
    "kbest",
    "trim",
    "viterbi",
    "yield_of",
]
