"""Rules: initial phrase pairs with smaller ones cut out as holes (Kaeshammer 2018, 5.2.1)."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from deduce.formalisms.slcfrs.rule import Category
from deduce.hypergraph.templates import GAP, variable
from deduce.kernels.jit import inline, kernel, subroutine
from deduce.kernels.ragged import Ragged, as_arrays, end_row, new_ragged, row, row_count
from deduce.kernels.vector import Vector
from mt.extract.constraints import PhraseLimits
from mt.extract.pair import Pair, is_aligned, lay_out, new_pair
from mt.extract.phrases import (
    Phrases,
    add_phrases_inside,
    find_phrases,
    find_phrases_around,
    gap_size_in,
    keep_first,
    new_phrases,
)

_BATCH = 1 << 17  # rules
_ANY = -1  # in place of a number of words
_OUTSIDE, _WORD = 0, 1  # the roles of positions in no hole; in a hole, the role is its variable


class Shard(NamedTuple):
    """Sentence pairs with their checked links: all that extraction needs to know of the corpus."""

    source: Ragged
    target: Ragged
    links: Ragged


class Rules(NamedTuple):
    """A row for each rule, with the meanings that the rows of a `Grammar` have."""

    source: Ragged
    signature: Ragged
    target: Ragged
    links: Ragged


class Matches(NamedTuple):
    """Places in a corpus where a rule's source words could stand. Each has a row."""

    lines: Any
    positions: Ragged  # rising, within the line
    may_have_gaps: Any  # if not, only rules without any gap are wanted


class Cutting(NamedTuple):
    """The state of the search for one base phrase's rules."""

    role: Vector  # for each position
    terminal: Vector  # for each word of the rule, the words before it on its side
    inner: Vector  # the phrases within the base
    holes: Vector  # indexes into `inner`, rising, and so in source order


def new_rules() -> Rules:
    """Return room for the rules that a kernel adds."""
    return Rules(*(new_ragged() for _ in Rules._fields))


def new_cutting() -> Cutting:
    """Return room for `cut`."""
    return Cutting(*(Vector(np.int32) for _ in Cutting._fields))


def categories(limits: PhraseLimits) -> tuple[Category, ...]:
    """Return what the numbers in signatures stand for."""
    return tuple(
        Category("X", "X", source + 1, target + 1)
        for source in range(limits.source_fanout)
        for target in range(limits.target_fanout)
    )


def occurrences(shard: Shard, limits: PhraseLimits) -> Iterator[Rules]:
    """Yield each rule once for each way that a pair of the shard gives it, a batch at a time."""
    pair, phrases, line, base = new_pair(), new_phrases(), 0, 0
    cutting = new_cutting()
    while line < row_count(shard.links):
        rules = new_rules()
        line, base = _extract(shard, line, base, limits, pair, phrases, cutting, rules)
        yield Rules(*map(as_arrays, rules))


def occurrences_at(
    shard: Shard, matches: Matches, limits: PhraseLimits
) -> tuple[Rules, np.ndarray]:
    """Return the occurrences of rules whose source words are exactly one of the matches.

    Also return where each match's rules end. The shard's sentences each end with a separator.
    """
    rules, ends = new_rules(), np.empty(len(matches.lines), np.int64)
    _extract_at(shard, matches, limits, new_pair(), new_phrases(), new_cutting(), rules, ends)
    return Rules(*map(as_arrays, rules)), ends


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
        split, gap_size = find_bases(shard, matches, match, limits, pair, phrases)
        links, words = row(shard.links, matches.lines[match]), len(row(matches.positions, match))
        bases, first = row_count(phrases.positions), 0
        while first < bases:  # those that differ only in their target share the search for holes
            stop = first + 1
            while stop < bases and _have_one_source(phrases, first, stop):
                stop += 1
            if phrases.source_size[first] > words:
                add_phrases_inside(pair, split, limits, gap_size, (first, stop), phrases)
            cutting.inner.resize(0)
            for hole in range(bases, row_count(phrases.positions)):
                if phrases.source_size[hole] < phrases.source_size[first]:
                    cutting.inner.append(hole)
            for base in range(first, stop):
                _cut_holes(pair, split, links, limits, phrases, base, words, cutting, rules)
            keep_first(phrases, bases)
            first = stop
        ends[match] = row_count(rules.source)


@inline
def _have_one_source(phrases: Phrases, one: int, other: int) -> bool:
    these, those = row(phrases.positions, one), row(phrases.positions, other)
    is_same = phrases.source_size[one] == phrases.source_size[other]
    for place in range(phrases.source_size[one] if is_same else 0):
        is_same &= these[place] == those[place]
    return is_same


@subroutine
def find_bases(
    shard: Shard, matches: Matches, match: int, limits: PhraseLimits, pair: Pair, phrases: Phrases
) -> tuple[int, int]:
    """Lay out a match's pair and find the phrases around it; return the split and the gap size."""
    line, words = matches.lines[match], row(matches.positions, match)
    source, links = row(shard.source, line)[:-1], row(shard.links, line)
    keep_first(phrases, 0)
    if not len(links) or _shares_a_link(links, words):
        return 0, 0
    lay_out(pair, source, row(shard.target, line)[:-1], links)
    gap_size = (
        gap_size_in(pair, len(source), limits, phrases) if matches.may_have_gaps[match] else 0
    )
    find_phrases_around(pair, len(source), limits, gap_size, words, phrases)
    return len(source), gap_size


@inline
def _shares_a_link(links: np.ndarray, words: np.ndarray) -> bool:
    """Return whether a target word is linked to one of these source words and to another word."""
    place = 0
    for link in range(0, len(links), 2):
        while place < len(words) and words[place] < links[link]:
            place += 1
        if place < len(words) and words[place] == links[link]:
            for other in range(0, len(links), 2):
                if links[other + 1] == links[link + 1] and not _is_among(links[other], words):
                    return True
    return False


@inline
def _is_among(position: int, words: np.ndarray) -> bool:
    found = False
    for word in words:
        found |= word == position
    return found


@kernel
def _extract(
    shard: Shard,
    line: int,
    base: int,
    limits: PhraseLimits,
    pair: Pair,
    phrases: Phrases,
    cutting: Cutting,
    rules: Rules,
) -> tuple[int, int]:
    """Add rules from a line's base phrase on until a batch is full; return where to resume."""
    while line < row_count(shard.links):
        source, links = row(shard.source, line), row(shard.links, line)
        if len(links) and base == 0:
            lay_out(pair, source, row(shard.target, line), links)
            find_phrases(pair, len(source), limits, phrases)
        while len(links) and base < row_count(phrases.positions):
            if row_count(rules.source) >= _BATCH:
                return line, base
            cut(pair, len(source), links, limits, phrases, base, cutting, rules)
            base += 1
        line, base = line + 1, 0
    return line, base


@subroutine
def cut(
    pair: Pair,
    split: int,
    links: np.ndarray,
    limits: PhraseLimits,
    phrases: Phrases,
    base: int,
    cutting: Cutting,
    rules: Rules,
) -> None:
    """Add a rule for each allowed set of holes in the base, the empty set included."""
    _find_inner(pair, phrases, base, cutting)
    _cut_holes(pair, split, links, limits, phrases, base, _ANY, cutting, rules)


@subroutine
def _cut_holes(
    pair: Pair,
    split: int,
    links: np.ndarray,
    limits: PhraseLimits,
    phrases: Phrases,
    base: int,
    wanted: int,
    cutting: Cutting,
    rules: Rules,
) -> None:
    """Add a rule for each allowed set of the inner phrases that leaves so many source words."""
    role, terminal, inner, holes = cutting
    role.resize(len(pair.words))
    terminal.resize(len(pair.words))
    _assign(role, row(phrases.positions, base), _WORD)
    symbols = words = phrases.source_size[base]
    index, is_new = 0, True
    while True:
        if is_new and symbols <= limits.source_symbols and wanted in (_ANY, words):
            _add_rule(pair, split, links, limits, phrases, base, cutting, rules)
        is_new = False
        if index < len(inner) and len(holes) < limits.rank:
            hole = inner[index]
            shorter = symbols - _saving(phrases, hole)
            may_do = shorter <= limits.source_symbols or len(holes) + 1 < limits.rank
            if may_do and _fits(role, split, limits, row(phrases.positions, hole)):
                _assign_variables(role, split, row(phrases.positions, hole), len(holes))
                holes.append(index)
                symbols, words, is_new = shorter, words - phrases.source_size[hole], True
        elif len(holes):
            index = holes.pop()
            _assign(role, row(phrases.positions, inner[index]), _WORD)
            symbols += _saving(phrases, inner[index])
            words += phrases.source_size[inner[index]]
        else:
            break
        index += 1
    _assign(role, row(phrases.positions, base), _OUTSIDE)


@inline
def _saving(phrases: Phrases, hole: int) -> int:
    return phrases.source_size[hole] - phrases.source_fanout[hole]


@inline
def _assign(role: Vector, positions: np.ndarray, value: int) -> None:
    for position in positions:
        role[position] = value


@inline
def _assign_variables(role: Vector, split: int, positions: np.ndarray, child: int) -> None:
    block, previous = -1, -2
    for position in positions:
        block = 0 if previous < split <= position else block + (position != previous + 1)
        role[position], previous = variable(child, block), position


@inline
def _are_words(role: Vector, positions: np.ndarray) -> bool:
    index = 0
    while index < len(positions) and role[positions[index]] == _WORD:
        index += 1
    return index == len(positions)


@inline
def _find_inner(pair: Pair, phrases: Phrases, base: int, cutting: Cutting) -> None:
    """A hole must leave some of the source side, or its rule would derive without end."""
    positions, size = phrases.positions, phrases.source_size[base]
    first, last = row(positions, base)[0], row(positions, base)[size - 1]
    other = base
    while other > 0 and row(positions, other - 1)[0] == first:
        other -= 1
    cutting.inner.resize(0)
    cutting.role.resize(len(pair.words))
    _assign(cutting.role, row(positions, base), _WORD)
    while other < row_count(positions) and row(positions, other)[0] <= last:
        if phrases.source_size[other] < size and _are_words(cutting.role, row(positions, other)):
            cutting.inner.append(other)
        other += 1


@inline
def _fits(role: Vector, split: int, limits: PhraseLimits, positions: np.ndarray) -> bool:
    """Return whether a hole overlaps no other, nor touches one on the source side unless it may."""
    for position in positions:
        if role[position] != _WORD:
            return False
        if position < split and not limits.adjacent_variables:
            left, right = max(position - 1, 0), min(position + 1, split - 1)
            if role[left] < 0 or role[right] < 0:
                return False
    return True


@subroutine
def _add_rule(
    pair: Pair,
    split: int,
    links: np.ndarray,
    limits: PhraseLimits,
    phrases: Phrases,
    base: int,
    cutting: Cutting,
    rules: Rules,
) -> None:
    """Add the rule that the roles spell, unless it lacks a link that it needs."""
    positions, size, role = row(phrases.positions, base), phrases.source_size[base], cutting.role
    has_link = False
    for index in range(size):
        has_link |= (role[positions[index]] == _WORD) & is_aligned(pair, positions[index])
    if not has_link and not limits.unlinked_rules:
        return
    _add_side(pair, cutting, positions, 0, size, rules.source)
    _add_side(pair, cutting, positions, size, len(positions), rules.target)
    for child in range(-1, len(cutting.holes)):
        phrase = base if child < 0 else cutting.inner[cutting.holes[child]]
        source, target = phrases.source_fanout[phrase] - 1, phrases.target_fanout[phrase] - 1
        rules.signature.values.append(source * limits.target_fanout + target)
    end_row(rules.signature)
    for index in range(size):
        position = positions[index]
        if role[position] == _WORD:
            for link in range(pair.links_before[position], pair.links_before[position + 1]):
                rules.links.values.append(cutting.terminal[position])
                rules.links.values.append(cutting.terminal[split + links[2 * link + 1]])
    end_row(rules.links)


@subroutine
def _add_side(
    pair: Pair, cutting: Cutting, positions: np.ndarray, start: int, stop: int, side: Ragged
) -> None:
    """Add the symbols for a range of the positions, and number the words among them."""
    terminals = 0
    for index in range(start, stop):
        position = positions[index]
        role = cutting.role[position]
        if index > start and position != positions[index - 1] + 1:
            side.values.append(GAP)
        if role == _WORD:
            side.values.append(pair.words[position])
            cutting.terminal[position] = terminals
            terminals += 1
        elif index == start or role != cutting.role[position - 1]:
            side.values.append(role)
    end_row(side)
