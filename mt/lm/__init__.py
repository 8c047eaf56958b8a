"""N-gram language models: estimated, read and written, and queried from compiled code."""

from mt.lm.arpa import read_arpa, write_arpa
from mt.lm.kneser_ney import estimate
from mt.lm.model import LanguageModel
from mt.lm.stateful import ContextFeature, StatefulFeature
from mt.lm.store import load, save

__all__ = [
    "ContextFeature",
    "LanguageModel",
    "StatefulFeature",
    "estimate",
    "load",
    "read_arpa",
    "save",
    "write_arpa",
]
