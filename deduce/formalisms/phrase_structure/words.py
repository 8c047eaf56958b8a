"""A sentence as the systems see it: numbered words between positions."""

from typing import Any, NamedTuple

import numpy as np

from deduce.engine.storage.facts import Facts
from deduce.semirings import Weights


class Words(NamedTuple):
    """The readings of a sentence's arcs, and its last position."""

    terminals: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    weights: Weights
    length: int

    def facts(self) -> dict[str, Any]:
        """Return the sentence as facts of the relations `word` and `length`."""
        columns = self.terminals, self.starts, self.ends
        return {"word": Facts(columns, self.weights), "length": self.length}

    def stretch(self, start: int, length: int) -> "Words":
        """Return `length` words from the position `start` on, as a sentence of their own."""
        if length == self.length:
            return self
        kept = np.flatnonzero((start <= self.starts) & (self.ends <= start + length))
        places = self.starts[kept] - start, self.ends[kept] - start
        return Words(self.terminals[kept], *places, self.weights.take(kept), length)
