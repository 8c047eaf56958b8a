"""Phrase pairs with at most one gap on each side (Wei and Xu, 3.1)."""

import functools
from collections.abc import Iterator

import attrs
import numpy as np

from deduce.formalisms.slcfrs.rule import Category
from deduce.kernels.jit import inline, kernel, subroutine
from deduce.kernels.ragged import as_arrays, row, row_count
from mt.extract.collection import Extractor
from mt.extract.constraints import Constraints, PhraseLimits, limits_of
from mt.extract.pair import Pair, is_aligned, lay_out, new_pair
from mt.extract.phrases import Phrases, find_phrases, new_phrases
from mt.extract.rules import Cutting, Matches, Rules, Shard, cut, find_bases, new_cutting, new_rules

_SYMBOLS = 5  # words and gaps on either side
_NO_GAP, _LEFT, _RIGHT, _NEITHER = range(4)
_LABELS = "X", "L", "R"

CATEGORIES = tuple(
    Category(source, target, 1 + (source != "X"), 1 + (target != "X"))
    for source in _LABELS
    for target in _LABELS
)
"""A side with a gap is labelled by where the gap's words go: left or right of the other side."""


def gapped_phrases(constraints: Constraints, longest: int) -> Extractor:
    """Return the extractor for sentences of up to `longest` words.

    Of the constraints it heeds only those on unaligned edges and blocks. Its phrases are short, so
    they can afford such edges where other phrases with a gap cannot.
    """
    own = attrs.evolve(
        Constraints(2, 2, _SYMBOLS, longest, _SYMBOLS, rank=0, gaps_anywhere=True),
        unaligned_edges=constraints.unaligned_edges,
        unaligned_blocks=constraints.unaligned_blocks,
    )
    limits = limits_of(own, longest)
    return Extractor(
        functools.partial(_occurrences, limits=limits),
        CATEGORIES,
        rank=0,
        length=_SYMBOLS,
        is_labelled=True,
        occurrences_at=functools.partial(_occurrences_at, limits=limits),
        limits=limits,
    )


def _occurrences(shard: Shard, limits: PhraseLimits) -> Iterator[Rules]:
    rules = new_rules()
    _extract(shard, limits, new_pair(), new_phrases(), new_cutting(), rules)
    yield Rules(*map(as_arrays, rules))


def _occurrences_at(
    shard: Shard, matches: Matches, limits: PhraseLimits
) -> tuple[Rules, np.ndarray]:
    rules, ends = new_rules(), np.empty(len(matches.lines), np.int64)
    _extract_at(shard, matches, limits, new_pair(), new_phrases(), new_cutting(), rules, ends)
    return Rules(*map(as_arrays, rules)), ends


@kernel
def _extract(
    shard: Shard, limits: PhraseLimits, pair: Pair, phrases: Phrases, cutting: Cutting, rules: Rules
) -> None:
    for line in range(row_count(shard.links)):
        words, links = row(shard.source, line), row(shard.links, line)
        if len(links):
            lay_out(pair, words, row(shard.target, line), links)
            find_phrases(pair, len(words), limits, phrases)
            _add_directed(pair, len(words), links, limits, phrases, cutting, rules)


@kernel
def _extract_at(
    shard: Shard,
    matches: Matches,
    limits: PhraseLimits,
    pair: Pair,
    phrases: Phrases,
    cutting: Cutting,
    rules: Rules,
    ends: np.ndarray,
) -> None:
    for match in range(len(ends)):
        split, _ = find_bases(shard, matches, match, limits, pair, phrases)
        links = row(shard.links, matches.lines[match])
        _add_directed(pair, split, links, limits, phrases, cutting, rules)
        ends[match] = row_count(rules.source)


@subroutine
def _add_directed(
    pair: Pair,
    split: int,
    links: np.ndarray,
    limits: PhraseLimits,
    phrases: Phrases,
    cutting: Cutting,
    rules: Rules,
) -> None:
    """Add the phrases that have a gap, and a direction for each of their gaps."""
    for phrase in range(row_count(phrases.positions)):
        positions, size = row(phrases.positions, phrase), phrases.source_size[phrase]
        source = _direction(pair, positions[:size], positions[size:])
        target = _direction(pair, positions[size:], positions[:size])
        if _NO_GAP < max(source, target) < _NEITHER:
            cut(pair, split, links, limits, phrases, phrase, cutting, rules)
            signatures = rules.signature.values
            signatures[len(signatures) - 1] = source * len(_LABELS) + target


@inline
def _direction(pair: Pair, side: np.ndarray, other: np.ndarray) -> int:
    """Return where the words in a side's gap are linked to; _NEITHER too if it is too long."""
    if side[-1] - side[0] < len(side):
        return _NO_GAP
    lowest, highest = len(pair.words), -1
    for place in range(1, len(side)):
        for position in range(side[place - 1] + 1, side[place]):
            if is_aligned(pair, position):
                lowest = min(lowest, pair.lowest[position])
                highest = max(highest, pair.highest[position])
    if len(side) == _SYMBOLS or highest < 0:
        return _NEITHER
    return _LEFT if highest < other[0] else _RIGHT if lowest > other[-1] else _NEITHER
