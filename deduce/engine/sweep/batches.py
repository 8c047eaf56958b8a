"""Facts in the order in which a `Sieve` reads them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deduce.engine.chart import keys_of
from deduce.engine.database import Given
from deduce.engine.sweep.grids import WORD
from deduce.semirings import Semiring


class Batches(NamedTuple):
    """The facts of a batch agree in some columns, and are so few that a word has a bit for each."""

    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray


def batches_of(facts: Given, columns: Sequence[int], semiring: Semiring | None) -> Batches:
    """Return the facts in batches that agree in these columns."""
    keys = keys_of(facts.relation.rows)
    # Then by the other columns, last first, so that neighbours mostly read the same lines.
    order = np.lexsort([*keys.T, *(keys[:, column] for column in columns)])
    shared, rows = keys[order][:, list(columns)], np.arange(len(keys))
    is_first = np.ones(len(keys), bool)
    is_first[1:] = (shared[1:] != shared[:-1]).any(axis=1)
    ranks = rows - np.maximum.accumulate(rows * is_first)
    starts = np.append(rows[ranks % WORD == 0], len(keys))
    values = facts.values(semiring).array()[order] if semiring else np.empty(0)
    return Batches(starts, np.ascontiguousarray(keys[order].T), values)
