"""Rules: initial phrase pairs with smaller ones excised (Seemann, Braune and Maletti 2015, 4).

Blocks stay apart even where they touch, since each is a fragment of its own.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from deduce.hypergraph.templates import GAP, variable
from deduce.io.errors import LimitError
from deduce.io.wording import option
from deduce.kernels.jit import inline, kernel, subroutine
from deduce.kernels.ragged import Ragged, as_arrays, end_row, row, row_count, take_rows
from deduce.kernels.table import ABSENT, Sequences, find_sequence, intern_sequence, new_sequences
from deduce.kernels.vector import Vector
from mt.extract.pair import Pair, is_aligned, lay_out, new_pair
from mt.extract.rules import Matches, Rules, Shard, new_rules
from mt.extract.trees.constraints import TreeLimits
from mt.extract.trees.phrases import SOURCE_FANOUT, TreePhrases, find_phrases, new_phrases

_BATCH = 1 << 17  # rules
_LINES = 100  # whose categories are found at a time
_CATEGORY_BYTES = 400  # in a model that is open
_ANY = -1  # in place of a number of words
_WORD = 0  # the role of a position in no hole; in a hole, the role is its variable


class _Cutting(NamedTuple):
    """A sentence pair, and the state of the search for one base phrase's rules."""

    pair: Pair
    phrases: TreePhrases
    category: Vector  # by phrase
    role: Vector  # by position
    terminal: Vector  # for each word of the rule, the words before it on its side
    inner: Vector  # the phrases within the base
    holes: Vector  # indexes into `inner`, in source order


def category_keys(shard: Shard, trees: Ragged, limits: TreeLimits, memory: int) -> Ragged:
    """Return the keys of the categories that the shard's rules can have, if a model can hold them.

    Their number grows exponentially with the fragments, and the more so with looser limits.
    """
    found, cutting = new_sequences(), _new_cutting()
    for start in range(0, row_count(trees), _LINES):
        lines = np.arange(start, min(start + _LINES, row_count(trees)))
        some = Shard(*(take_rows(rows, lines) for rows in shard)), take_rows(trees, lines)
        _extract(*some, 0, limits._replace(rank=-1), found, cutting, new_rules())
        if _CATEGORY_BYTES * len(found.starts) > memory:
            raise LimitError(
                f"the rules of the first {lines[-1] + 1:,} pairs have too many categories; allow "
                f"fewer fragments, tighten the constraints, or raise {option('--memory')}"
            )
    return as_arrays(Ragged(found.starts, found.values))


def numbered(keys: Ragged) -> Sequences:
    """Return the table in which each of some distinct keys has the number of its row."""
    table = new_sequences()
    _intern_all(keys, table)
    return table


def occurrences(
    shard: Shard, trees: Ragged, limits: TreeLimits, categories: Sequences
) -> Iterator[Rules]:
    """Yield each rule once for each way that a pair of the shard gives it, a batch at a time.

    `categories` has all their keys already, so threads may share it.
    """
    line, cutting = 0, _new_cutting()
    while line < row_count(trees):
        rules = new_rules()
        line = _extract(shard, trees, line, limits, categories, cutting, rules)
        yield Rules(*map(as_arrays, rules))


def occurrences_at(
    shard: Shard, matches: Matches, trees: Ragged, limits: TreeLimits, categories: Sequences
) -> tuple[Rules, np.ndarray]:
    """Return the occurrences of rules whose source words are exactly one of the matches.

    Also return where each match's rules end. The shard's sentences each end with a separator.
    """
    rules, ends = new_rules(), np.empty(len(matches.lines), np.int64)
    _extract_at(shard, trees, matches, limits, categories, _new_cutting(), rules, ends)
    return Rules(*map(as_arrays, rules)), ends


def _new_cutting() -> _Cutting:
    return _Cutting(new_pair(), new_phrases(), *(Vector(np.int32) for _ in _Cutting._fields[2:]))


@kernel
def _intern_all(keys: Ragged, table: Sequences) -> None:
    for number in range(row_count(keys)):
        intern_sequence(table, row(keys, number))


@kernel
def _extract_at(
    shard: Shard,
    trees: Ragged,
    matches: Matches,
    limits: TreeLimits,
    categories: Sequences,
    cutting: _Cutting,
    rules: Rules,
    ends: np.ndarray,
) -> None:
    phrases = cutting.phrases
    for match in range(len(ends)):
        line, words = matches.lines[match], row(matches.positions, match)
        source, links = row(shard.source, line)[:-1], row(shard.links, line)
        lay_out(cutting.pair, source, row(shard.target, line)[:-1], links)
        _find_phrases(len(source), links, row(trees, line), limits, words, cutting)
        is_known = True  # unless the stored categories are not those of these trees
        for phrase in range(row_count(phrases.keys)):
            cutting.category.append(find_sequence(categories, row(phrases.keys, phrase)))
            is_known &= cutting.category[phrase] != ABSENT
        for base in range(row_count(phrases.keys) if is_known else 0):
            if _words_in(phrases, base, words) == len(words):
                _find_inner(phrases, limits, base, words, cutting.inner)
                _cut(len(source), links, limits, base, len(words), cutting, rules)
        ends[match] = row_count(rules.source)


@kernel
def _extract(
    shard: Shard,
    trees: Ragged,
    line: int,
    limits: TreeLimits,
    categories: Sequences,
    cutting: _Cutting,
    rules: Rules,
) -> int:
    """Add rules, none at rank -1, from a line on until a batch is full; return where to resume."""
    pair, phrases = cutting.pair, cutting.phrases
    while line < row_count(trees) and row_count(rules.source) < _BATCH:
        source, links = row(shard.source, line), row(shard.links, line)
        lay_out(pair, source, row(shard.target, line), links)
        no_words = source[:0]
        _find_phrases(len(source), links, row(trees, line), limits, no_words, cutting)
        for phrase in range(row_count(phrases.keys)):
            cutting.category.append(intern_sequence(categories, row(phrases.keys, phrase)))
        for base in range(row_count(phrases.keys) if limits.rank >= 0 else 0):
            _find_inner(phrases, limits, base, no_words, cutting.inner)
            _cut(len(source), links, limits, base, _ANY, cutting, rules)
        line += 1
    return line


@inline
def _find_phrases(
    split: int,
    links: np.ndarray,
    nodes: np.ndarray,
    limits: TreeLimits,
    words: np.ndarray,
    cutting: _Cutting,
) -> None:
    find_phrases(cutting.pair, split, links, nodes, limits, words, cutting.phrases)
    cutting.role.resize(len(cutting.pair.words))
    cutting.terminal.resize(len(cutting.pair.words))
    cutting.category.resize(0)


@subroutine
def _cut(
    split: int,
    links: np.ndarray,
    limits: TreeLimits,
    base: int,
    wanted: int,
    cutting: _Cutting,
    rules: Rules,
) -> None:
    """Add a rule for each allowed set of the inner phrases that leaves so many source words."""
    phrases, inner, holes = cutting.phrases, cutting.inner, cutting.holes
    symbols = words = _source_size(phrases, base)
    index, is_new = 0, True
    while True:
        if is_new and symbols <= limits.source_symbols and wanted in (_ANY, words):
            _add_rule(split, links, limits, base, cutting, rules)
        is_new = False
        if index < len(inner) and len(holes) < limits.rank:
            shorter = symbols - _saving(phrases, inner[index])
            may_do = shorter <= limits.source_symbols or len(holes) + 1 < limits.rank
            if may_do and _fits(split, limits, inner[index], cutting):
                _assign(cutting, inner[index], len(holes))
                holes.append(index)
                words -= _source_size(phrases, inner[index])
                symbols, index, is_new = shorter, -1, True
        elif len(holes):
            index = holes.pop()
            _assign(cutting, inner[index], -1)
            symbols += _saving(phrases, inner[index])
            words += _source_size(phrases, inner[index])
        else:
            break
        index += 1


@inline
def _source_edges(phrases: TreePhrases, phrase: int) -> int:
    return 2 * row(phrases.keys, phrase)[SOURCE_FANOUT]


@inline
def _source_size(phrases: TreePhrases, phrase: int) -> int:
    blocks, size = row(phrases.blocks, phrase), 0
    for edge in range(0, _source_edges(phrases, phrase), 2):
        size += blocks[edge + 1] - blocks[edge]
    return size


@inline
def _saving(phrases: TreePhrases, hole: int) -> int:
    return _source_size(phrases, hole) - _source_edges(phrases, hole) // 2


@inline
def _words_in(phrases: TreePhrases, phrase: int, words: np.ndarray) -> int:
    """Return how many of some positions the phrase's source side has."""
    blocks, count = row(phrases.blocks, phrase), 0
    for edge in range(0, _source_edges(phrases, phrase), 2):
        for word in words:
            count += blocks[edge] <= word < blocks[edge + 1]
    return count


@inline
def _find_inner(
    phrases: TreePhrases, limits: TreeLimits, base: int, words: np.ndarray, inner: Vector
) -> None:
    """Each block of a hole lies within one of the base's. Some source words stay, such as these."""
    outer, size = row(phrases.blocks, base), _source_size(phrases, base)
    inner.resize(0)
    for other in range(row_count(phrases.blocks)):
        blocks, around = row(phrases.blocks, other), 0
        is_within = limits.leading_variables != 0 or blocks[0] > outer[0]
        for edge in range(0, len(blocks), 2):
            while around + 2 < len(outer) and outer[around + 1] <= blocks[edge]:
                around += 2
            is_within &= outer[around] <= blocks[edge] and blocks[edge + 1] <= outer[around + 1]
        if (
            is_within
            and _source_size(phrases, other) < size
            and not _words_in(phrases, other, words)
        ):
            inner.append(other)


@inline
def _fits(split: int, limits: TreeLimits, hole: int, cutting: _Cutting) -> bool:
    """Return whether a hole starts after the others, overlaps none and touches only if it may."""
    phrases, holes = cutting.phrases, cutting.holes
    blocks = row(phrases.blocks, hole)
    if len(holes) and blocks[0] <= row(phrases.blocks, cutting.inner[holes[len(holes) - 1]])[0]:
        return False
    for edge in range(0, len(blocks), 2):
        start, end = blocks[edge], blocks[edge + 1]
        if start < split and not limits.adjacent_variables:
            start, end = max(start - 1, 0), min(end + 1, split)
        for position in range(start, end):
            if cutting.role[position] != _WORD:
                return False
    return True


@inline
def _assign(cutting: _Cutting, hole: int, child: int) -> None:
    """Give a hole's positions the variables of a child or, for child -1, make them words again."""
    blocks, middle = row(cutting.phrases.blocks, hole), _source_edges(cutting.phrases, hole)
    for edge in range(0, len(blocks), 2):
        block = (edge if edge < middle else edge - middle) // 2
        for position in range(blocks[edge], blocks[edge + 1]):
            cutting.role[position] = _WORD if child < 0 else variable(child, block)


@subroutine
def _add_rule(
    split: int, links: np.ndarray, limits: TreeLimits, base: int, cutting: _Cutting, rules: Rules
) -> None:
    """Add the rule that the roles spell, unless it lacks a link that it needs."""
    pair, role, terminal = cutting.pair, cutting.role, cutting.terminal
    blocks, middle = row(cutting.phrases.blocks, base), _source_edges(cutting.phrases, base)
    has_link = False
    for edge in range(0, middle, 2):
        for position in range(blocks[edge], blocks[edge + 1]):
            has_link |= (role[position] == _WORD) & is_aligned(pair, position)
    if not has_link and not limits.unlinked_rules:
        return
    _add_side(cutting, blocks[:middle], rules.source)
    _add_side(cutting, blocks[middle:], rules.target)
    rules.signature.values.append(cutting.category[base])
    for hole in cutting.holes.part(0, len(cutting.holes)):
        rules.signature.values.append(cutting.category[cutting.inner[hole]])
    end_row(rules.signature)
    for edge in range(0, middle, 2):
        for link in range(pair.links_before[blocks[edge]], pair.links_before[blocks[edge + 1]]):
            if role[links[2 * link]] == _WORD:
                rules.links.values.append(terminal[links[2 * link]])
                rules.links.values.append(terminal[split + links[2 * link + 1]])
    end_row(rules.links)


@subroutine
def _add_side(cutting: _Cutting, blocks: np.ndarray, side: Ragged) -> None:
    """Add the symbols of some blocks, and number the words among them."""
    role, terminals = cutting.role, 0
    for edge in range(0, len(blocks), 2):
        if edge:
            side.values.append(GAP)
        for position in range(blocks[edge], blocks[edge + 1]):
            if role[position] == _WORD:
                side.values.append(cutting.pair.words[position])
                cutting.terminal[position] = terminals
                terminals += 1
            elif position == blocks[edge] or role[position] != role[position - 1]:
                side.values.append(role[position])
    end_row(side)
