"""The hierarchical aligner: which grammars can induce a word alignment (thesis 3.1, 3.2, 4.3)."""

from deduce.formalisms.aligner.aligner import Aligner, Fanout, least_fanouts
from deduce.formalisms.aligner.configurations import Configuration, configurations
from deduce.formalisms.aligner.pair import AlignedPair, read_pairs
from deduce.formalisms.aligner.survey import Survey

__all__ = [
    "AlignedPair",
    "Aligner",
    "Configuration",
    "Fanout",
    "Survey",
    "configurations",
    "least_fanouts",
    "read_pairs",
]
