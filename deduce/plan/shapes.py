"""All that planning knows of the facts. Most runs look alike in this, and so share a plan."""

import enum
from typing import NamedTuple

from deduce.plan.zones import Zone

Bounds = tuple[int, int]
"""The least and the greatest code in a column."""

NOTHING: Bounds = 0, -1


class Storage(enum.StrEnum):
    """How a relation's facts are kept for ordered loops."""

    NONE = "no facts"
    ROWS = "sorted rows, as few of the possible facts exist"
    TABLE = "an array, as many of the possible facts exist"
    ARRAY = "an array, as given"


class FactShape(NamedTuple):
    """What a relation's facts are like, in each input of a batch."""

    storage: Storage
    zone: Zone  # the signs of the columns, and of their differences
    is_single: bool = False  # there is at most one, as for `length`
    sequences: tuple[int, ...] = ()  # the columns that count through the rows, as positions do

    @property
    def is_dense(self) -> bool:
        """Whether a fact is found by its index in an array."""
        return self.storage in (Storage.TABLE, Storage.ARRAY)


def extent(bounds: Bounds) -> int:
    """Return how many codes lie within the bounds."""
    return max(bounds[1] - bounds[0] + 1, 0)


def hull(*parts: Bounds) -> Bounds:
    """Return the narrowest bounds around all of these."""
    filled = [part for part in parts if part[0] <= part[1]]
    return (min(p[0] for p in filled), max(p[1] for p in filled)) if filled else NOTHING
