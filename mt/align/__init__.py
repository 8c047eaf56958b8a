"""Word alignment: training it, reading and writing links, and their error rate."""

from mt.align.aligner import Aligner
from mt.align.links import alignment_error_rate, format_links, read_gold, read_links
from mt.align.training import AlignmentSettings, align, train_aligner

__all__ = [
    "Aligner",
    "AlignmentSettings",
    "align",
    "alignment_error_rate",
    "format_links",
    "read_gold",
    "read_links",
    "train_aligner",
]
