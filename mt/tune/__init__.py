"""Choosing the weights that give the best BLEU or chrF on a development set."""

from mt.tune.settings import TuningSettings
from mt.tune.tuning import tune

__all__ = ["TuningSettings", "tune"]
