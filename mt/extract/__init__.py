"""Learning a synchronous grammar from a word-aligned corpus (Kaeshammer 2018, 5.2)."""

from mt.extract.constraints import Constraints
from mt.extract.extraction import extract

__all__ = ["Constraints", "extract"]
