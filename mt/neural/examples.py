"""Sentence pairs as pieces, and their division into shards that need no padding of the source."""

from typing import NamedTuple

import numpy as np

from deduce.kernels.ragged import Ragged, take_rows
from mt.neural.model import LONGEST
from mt.neural.subwords import END

PADDING = -1
SHARD = 1200
"""The target pieces of a shard, roughly. A small corpus has smaller ones, to get enough steps."""

_SMALLEST_SHARD, _ENOUGH_SHARDS = 250, 200


class PaddedShard(NamedTuple):
    """Some pairs, with a row each. `previous` has the piece before each of the target's."""

    source: np.ndarray
    previous: np.ndarray
    target: np.ndarray


class Examples(NamedTuple):
    """The pieces of both sides of a corpus."""

    source: Ragged
    target: Ragged

    def usable(self) -> np.ndarray:
        """Return the pairs that have words on both sides, and are not too long."""
        lengths = np.array([np.diff(side.starts) for side in self])
        return np.flatnonzero(((lengths > 1) & (lengths <= LONGEST)).all(axis=0))

    def divided(self, pairs: np.ndarray, random: np.random.Generator) -> list[np.ndarray]:
        """Return the pairs of each shard, in random order. Their number is always the same."""
        sources, targets = (np.diff(side.starts) for side in self)
        pairs = pairs[np.lexsort((targets[pairs] + 3 * random.random(len(pairs)), sources[pairs]))]
        shards, size = [], np.clip(targets[pairs].sum() / _ENOUGH_SHARDS, _SMALLEST_SHARD, SHARD)
        for alike in np.split(pairs, np.flatnonzero(np.diff(sources[pairs])) + 1):
            count = min(max(round(targets[alike].sum() / size), 1), len(alike))
            shards += np.array_split(alike, count)
        return [shards[number] for number in random.permutation(len(shards))]

    def shard(self, pairs: np.ndarray) -> PaddedShard:
        """Return the arrays of pairs whose sources are equally long."""
        source, (starts, pieces) = (take_rows(side, pairs) for side in self)
        lengths = np.diff(starts)
        target = np.full((len(pairs), lengths.max()), PADDING, np.int64)
        target[np.arange(lengths.max()) < lengths[:, None]] = pieces
        previous = np.insert(np.maximum(target[:, :-1], 0), 0, END, axis=1)
        return PaddedShard(source.values.reshape(len(pairs), -1).astype(np.int64), previous, target)
