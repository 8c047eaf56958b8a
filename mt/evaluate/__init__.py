"""Scores of translations, and the significance of their differences."""

from mt.evaluate.metrics import METRICS, Score, Scorer, score
from mt.evaluate.significance import Comparison, approximate_randomisation, paired_bootstrap

__all__ = [
    "METRICS",
    "Comparison",
    "Score",
    "Scorer",
    "approximate_randomisation",
    "paired_bootstrap",
    "score",
]
