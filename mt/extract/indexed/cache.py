"""The rules of the patterns that earlier inputs have asked for. Most patterns come again."""

import attrs
import numpy as np

from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.kernels.ragged import Ragged, as_arrays, new_ragged, starts_of, take_rows
from deduce.kernels.strings import sort_strings, take_strings
from deduce.kernels.table import new_sequences
from deduce.kernels.vector import Vector


class PatternCache:
    """Patterns by number, and the bundles of each. For one thread at a time."""

    def __init__(self, empty: Grammar) -> None:
        self.patterns = new_sequences()
        self.is_absent = Vector(np.bool_)  # by pattern: whether the corpus surely lacks it
        self._empty = empty
        self._bundles = new_ragged(np.int64)  # by pattern
        self._keys = new_ragged(np.uint8)  # by bundle: a string that sorts as the bundle does
        self._sources, self._signatures = new_ragged(), new_ragged()
        self._first_rule = Vector(np.int64, 1)
        self._targets, self._links = new_ragged(), new_ragged(np.int16)
        self._features = Vector(np.float32)
        self.patterns.starts.append(0)  # the empty pattern, which is never looked up

    @property
    def nbytes(self) -> int:
        """About how much memory it takes."""
        rows = (
            self._bundles,
            self._keys,
            self._sources,
            self._signatures,
            self._targets,
            self._links,
        )
        vectors = *self.patterns, self._first_rule, self._features, *(v for r in rows for v in r)
        return sum(len(vector) * vector.dtype.itemsize for vector in vectors)

    def rows(self, start: int) -> Ragged:
        """Return a copy of the patterns from this number on."""
        starts = self.patterns.starts.array()[start:]
        return Ragged(starts - starts[0], self.patterns.values.array()[starts[0] :].copy())

    def add(self, count: int, grammar: Grammar, keys: Ragged, patterns: np.ndarray) -> None:
        """Keep the rules of the next `count` patterns. Each bundle has a key and one of those."""
        bundles = len(self._keys.starts) - 1 + np.argsort(patterns, kind="stable")
        by_pattern = Ragged(starts_of(np.bincount(patterns, minlength=count)), bundles)
        extend(self._first_rule, len(self._targets.starts) - 1 + grammar.first_rule[1:])
        extend(self._features, grammar.features.ravel())
        for own, new in [
            (self._bundles, by_pattern),
            (self._keys, keys),
            (self._sources, grammar.sources),
            (self._signatures, grammar.signatures),
            (self._targets, grammar.targets),
            (self._links, grammar.links),
        ]:
            extend(own.starts, len(own.values) + new.starts[1:])
            extend(own.values, new.values)

    def grammar(self, patterns: np.ndarray) -> Grammar:
        """Return a copy of the rules of some distinct patterns."""
        bundles = take_rows(as_arrays(self._bundles), patterns).values
        bundles = bundles[sort_strings(take_strings(as_arrays(self._keys), bundles))[0]]
        unsorted = attrs.evolve(
            self._empty,
            sources=as_arrays(self._sources),
            signatures=as_arrays(self._signatures),
            first_rule=self._first_rule.array(),
            targets=as_arrays(self._targets),
            links=as_arrays(self._links),
            features=self._features.array().reshape(-1, len(self._empty.feature_names)),
        )
        return unsorted.take(bundles)


def extend(vector: Vector, values: np.ndarray) -> None:
    """Add values at the end of a vector."""
    start = len(vector)
    vector.resize(start + len(values))
    vector.array()[start:] = values
