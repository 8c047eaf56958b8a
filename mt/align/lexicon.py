"""Word translation probabilities: relative frequencies of links (Koehn, Och and Marcu 2003)."""

from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import Ragged, take_rows
from deduce.kernels.table import ABSENT, Table, find, intern, new_table
from deduce.kernels.vector import Vector
from mt.text.corpus import Bitext

NULL = -1
_LINES = 10_000  # that are counted at a time


class LexicalTables(NamedTuple):
    """Numbered pairs (source word, target word), and both conditional probabilities of each."""

    pairs: Table
    forward: np.ndarray
    backward: np.ndarray


def lexical_tables(bitext: Bitext, links: Ragged) -> LexicalTables:
    """Return the tables of an aligned text."""
    return tables_of(count_links(bitext, links))


def count_links(bitext: Bitext, links: Ragged) -> np.ndarray:
    """Return three rows of int32: source words, target words, and how often each pair is linked.

    An unaligned word is linked to NULL. Sentence pairs without any link are left out.
    """
    table, counts = new_table(), Vector(np.int64)
    for start in range(0, len(bitext), _LINES):
        lines = np.arange(start, min(start + _LINES, len(bitext)))
        sides = [take_rows(text.sentences, lines) for text in (bitext.source, bitext.target)]
        sources, targets = _linked_words(sides, take_rows(links, lines))
        numbers = np.empty(len(sources), np.int64)
        number_pairs(table, sources, targets, numbers)
        counts.resize(len(table.keys) // 2)
        np.add.at(counts.array(), numbers, 1)
    keys = table.keys.array()
    return np.array([keys[0::2], keys[1::2], counts.array()], np.int32)


def tables_of(counts: np.ndarray) -> LexicalTables:
    """Return the tables of what `count_links` gives. The counts of a repeated pair are summed."""
    table, numbers = new_table(), np.empty(counts.shape[1], np.int64)
    number_pairs(table, counts[0], counts[1], numbers)
    pairs, joint = Table(table.slots.array(), table.keys.array()), np.bincount(numbers, counts[2])
    given = pairs.keys[0::2] - NULL, pairs.keys[1::2] - NULL
    return LexicalTables(pairs, *(joint / np.bincount(words, joint)[words] for words in given))


def _linked_words(sides: list[Ragged], links: Ragged) -> tuple[np.ndarray, np.ndarray]:
    """Return the source word and the target word of each link, those to NULL included."""
    counts = np.diff(links.starts) // 2
    columns, unaligned = [], []
    for side, (starts, words) in enumerate(sides):
        linked = np.repeat(starts[:-1], counts) + links.values[side::2]
        alone = np.repeat(counts > 0, np.diff(starts))
        alone[linked] = False
        columns.append(words[linked])
        unaligned.append(words[alone])
    sources = np.concatenate([columns[0], unaligned[0], np.full_like(unaligned[1], NULL)])
    targets = np.concatenate([columns[1], np.full_like(unaligned[0], NULL), unaligned[1]])
    return sources, targets


@inline
def target_given_source(tables: LexicalTables, source: int, target: int) -> float:
    """Return p(target | source), which is 0 for words that were never linked."""
    pair = find(tables.pairs, (source, target))
    return 0.0 if pair == ABSENT else tables.forward[pair]


@inline
def source_given_target(tables: LexicalTables, source: int, target: int) -> float:
    """Return p(source | target), which is 0 for words that were never linked."""
    pair = find(tables.pairs, (source, target))
    return 0.0 if pair == ABSENT else tables.backward[pair]


@kernel
def number_pairs(
    table: Table, sources: np.ndarray, targets: np.ndarray, numbers: np.ndarray
) -> None:
    """Add the pairs of words to the table, and write their numbers."""
    for link in range(len(numbers)):
        numbers[link] = intern(table, (sources[link], targets[link]))
