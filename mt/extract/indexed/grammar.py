"""A grammar that is never written down: each input gets its rules from the corpus."""

import functools
import itertools
import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.rule import Category
from deduce.kernels.ragged import Ragged, join_rows, row_count, take_rows
from deduce.kernels.strings import sort_strings, take_strings
from mt.extract import keys
from mt.extract.collection import Extractor, codings_of, empty_grammar, grammar_arrays
from mt.extract.constraints import PhraseLimits
from mt.extract.counts import distinct_rules, source_counts
from mt.extract.features import FEATURES, RARE, Counts, Evidence, Features
from mt.extract.indexed import patterns
from mt.extract.indexed.cache import PatternCache, extend
from mt.extract.indexed.corpus import IndexedCorpus
from mt.extract.indexed.frequencies import target_frequencies
from mt.extract.indexed.matching import Sample, sample
from mt.extract.indexed.suffixes import without_separators
from mt.extract.rules import Matches, Rules, Shard
from mt.extract.runs import Tally
from mt.extract.source import checksum

SAMPLE = 100
"""The occurrences of a source pattern that its rules are counted in, by default."""

CACHE_BYTES = 192 << 20  # for each thread
_PROBED = 200  # pairs
_BATCH = 20_000  # matches whose rules are counted at a time, unless one pattern has more
# Smoothing wants to know the whole grammar: its size, and how many rules occur k times. That
# number is taken to follow a power law, with nine times as many rules at 1 as at 2.
_TYPES = 1 << 20
_SPECTRUM = np.append(0, _TYPES * np.arange(1, RARE + 1) ** -np.log2(9))


@attrs.frozen(eq=False)
class CorpusGrammar:
    """The rules that an extractor would find in a corpus. Threads may share it.

    The rules of a source pattern are counted in a `sample` of its occurrences. With 0 they are
    counted in all, and then rules and counts are those of the whole grammar. The counts of target
    sides are always estimates. A word that `is_conserved` stands equally often on both sides.
    """

    corpus: IndexedCorpus
    extractor: Extractor
    sample: int = attrs.field(default=SAMPLE, validator=attrs.validators.ge(0))
    features: Features = FEATURES
    is_conserved: Callable[[str], object] | None = None
    _idle: list[PatternCache] = attrs.field(factory=list, init=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return CorpusGrammar, (
            self.corpus,
            self.extractor,
            self.sample,
            self.features,
            self.is_conserved,
        )

    @property
    def categories(self) -> tuple[Category, ...]:
        """The categories that rules may have."""
        return self.extractor.categories

    @property
    def feature_names(self) -> tuple[str, ...]:
        """The features of each rule."""
        return tuple(self.features)

    @property
    def limits(self) -> PhraseLimits:
        """The limits on rules."""
        assert self.extractor.limits
        return self.extractor.limits

    def for_input(self, lattice: Lattice, max_span: int = 0) -> Grammar:
        """Return all rules whose words stand in the input within the span limit; 0 is none."""
        try:
            cache = self._idle.pop()
        except IndexError:
            cache = PatternCache(self._empty)
        source = patterns.Input.of(lattice, self.corpus.source_words, max_span)
        placed, needed, samples = patterns.NOTHING_PLACED, [], []
        for words in range(self.limits.source_symbols + 1):
            needed.append(placed[:, patterns.PATTERN])
            if row_count(new := cache.rows(len(cache.is_absent))):
                samples.append(self._sample(new, cache))
            if words < self.limits.source_symbols:
                known = cache.patterns, cache.is_absent.array()
                placed = patterns.grown(placed, words, source, self.limits, *known)
        if samples:
            for batch in _batches([_joined(own) for own in zip(*samples, strict=True)]):
                cache.add(len(batch[0].ends), *self._score(batch))
        grammar = cache.grammar(np.unique(np.concatenate(needed)))
        if cache.nbytes < CACHE_BYTES:  # one that an error left half filled is not kept either
            self._idle.append(cache)
        return grammar

    def digest(self) -> object:
        """Return what changes whenever the rules do."""
        arrays = (rows.values for segment in self.corpus.segments for rows in segment.shard)
        return *map(checksum, arrays), self.limits, self.sample, self.feature_names

    def estimated_size(self) -> int:
        """Return about how many rules the whole grammar has, going by a few of the pairs."""
        shard, distinct = self.corpus.segments[0].shard, 0
        lines = np.arange(0, row_count(shard.links), max(row_count(shard.links) // _PROBED, 1))
        source, target, links = (take_rows(rows, lines) for rows in shard)
        probe = Shard(without_separators(source), without_separators(target), links)
        codings = codings_of(self.corpus.source_words, self.corpus.target_words, self.extractor)
        annotations = (take_rows(rows, lines) for rows in self.extractor.annotations)
        for rules in self.extractor.occurrences(probe, *annotations):
            sides = keys.columns_of(keys.pack(rules, codings), keys.SOURCE, keys.TARGET)
            distinct += len(sort_strings(sides)[1])
        return distinct * len(self.corpus) // len(lines)

    def extracted(self, samples: Sequence[Sample]) -> Iterator[tuple[Rules, np.ndarray]]:
        """Yield for each segment's sample the occurrences of rules, and the match of each."""
        assert self.extractor.occurrences_at
        for segment, own in zip(self.corpus.segments, samples, strict=True):
            rules, ends = self.extractor.occurrences_at(segment.shard, own.matches)
            matches = _owners(ends)
            if self._tokens and len(matches):
                source, target = (
                    np.add.reduceat(tokens[np.maximum(side.values, -1)], side.starts[:-1])
                    for tokens, side in zip(self._tokens, (rules.source, rules.target), strict=True)
                )
                if len(kept := np.flatnonzero(source == target)) < len(matches):
                    rules, matches = (
                        Rules(*(take_rows(rows, kept) for rows in rules)),
                        matches[kept],
                    )
            yield rules, matches

    def sampled(self, rows: Ragged) -> list[Sample]:
        """Return each segment's matches of some patterns."""
        return [sample(own, rows, self.limits, self.sample) for own in self.corpus.segments]

    @functools.cached_property
    def _empty(self) -> Grammar:
        words = self.corpus.source_words, self.corpus.target_words
        return empty_grammar(*words, self.categories, self.feature_names)

    @functools.cached_property
    def _tokens(self) -> list[np.ndarray]:
        """For each side, a number for each conserved word; 0 for the others and for variables."""
        return [
            np.array([zlib.crc32(w.encode()) if self.is_conserved(w) else 0 for w in words] + [0])
            for words in (self.corpus.source_words, self.corpus.target_words)
            if self.is_conserved
        ]

    def _sample(self, rows: Ragged, cache: PatternCache) -> list[Sample]:
        samples = self.sampled(rows)
        is_absent = [(np.diff(own.ends, prepend=0) == 0) & (own.shares == 1) for own in samples]
        extend(cache.is_absent, np.all(is_absent, axis=0))
        return samples

    def _score(self, samples: list[Sample]) -> tuple[Grammar, Ragged, np.ndarray]:
        """Return the rules of some patterns, and each bundle's key and pattern."""
        codings = codings_of(self.corpus.source_words, self.corpus.target_words, self.extractor)
        packed, owners = [], []
        for own, (rules, matches) in zip(samples, self.extracted(samples), strict=True):
            packed.append(keys.pack(rules, codings))
            owners.append(_owners(own.ends)[matches])
        pattern = np.concatenate(owners)
        if not len(pattern):
            return self._empty, packed[0], pattern
        ones = np.ones_like(pattern)
        variants = Tally(join_rows(packed), np.column_stack([ones, pattern])).summed()[0]
        chosen, count = distinct_rules(variants)
        strings = take_strings(variants.keys, chosen)
        pattern = variants.numbers[chosen, 1] // variants.numbers[chosen, 0]
        rules, changes = keys.unpack(strings, codings), keys.first_changes(strings)
        source, types = source_counts(rules, changes, count, self.extractor.is_labelled)
        in_corpus = np.maximum(np.sum([own.compact / own.shares for own in samples], axis=0), 1)
        # By Bayes's rule, so that rule / target is p(target | source) f(source) / f(target).
        target = target_frequencies(self.corpus, rules.target) * source / in_corpus[pattern]
        counts = Counts(
            count, source, np.maximum(target, count), types, ones[chosen], _TYPES, _SPECTRUM
        )
        first_rule = np.append(np.flatnonzero(changes <= keys.SIGNATURE), len(count))
        evidence = Evidence(rules, counts, self.corpus.lexical_tables)
        grammar = attrs.evolve(self._empty, **grammar_arrays(evidence, first_rule, self.features))
        bundles = take_strings(strings, first_rule[:-1])
        return (
            grammar,
            keys.columns_of(bundles, keys.SOURCE, keys.SIGNATURE),
            pattern[first_rule[:-1]],
        )


def _owners(ends: np.ndarray) -> np.ndarray:
    """Return the row of each value, given where the rows end."""
    return np.repeat(np.arange(len(ends)), np.diff(ends, prepend=0))


def _joined(samples: Sequence[Sample]) -> Sample:
    matches, ends, compact, shares = zip(*samples, strict=True)
    lines, positions, may_have_gaps = zip(*matches, strict=True)
    return Sample(
        Matches(np.concatenate(lines), join_rows(positions), np.concatenate(may_have_gaps)),
        np.cumsum(np.concatenate([np.diff(own, prepend=0) for own in ends])),
        np.concatenate(compact),
        np.concatenate(shares),
    )


def _batches(samples: list[Sample]) -> Iterator[list[Sample]]:
    """Yield the segments' samples for one range of the patterns after another."""
    sizes = np.sum([own.ends for own in samples], axis=0)
    cuts = [0, *(np.flatnonzero(np.diff(sizes // _BATCH)) + 1), len(sizes)]
    for start, stop in itertools.pairwise(cuts):
        yield [_part(own, start, stop) for own in samples]


def _part(whole: Sample, start: int, stop: int) -> Sample:
    first = whole.ends[start - 1] if start else 0
    own, (lines, positions, may_have_gaps) = np.arange(first, whole.ends[stop - 1]), whole.matches
    return Sample(
        Matches(lines[own], take_rows(positions, own), may_have_gaps[own]),
        whole.ends[start:stop] - first,
        whole.compact[start:stop],
        whole.shares[start:stop],
    )
