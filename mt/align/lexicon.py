"""Word translation probabilities: relative frequencies of links (Koehn, Och and Marcu 2003)."""

from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import Ragged
from deduce.kernels.table import ABSENT, Table, find, intern, new_table
from mt.text.corpus import Bitext

NULL = -1


class LexicalTables(NamedTuple):
    """Numbered pairs (source word, target word), and both conditional probabilities of each."""

    pairs: Table
    forward: np.ndarray
    backward: np.ndarray


def lexical_tables(bitext: Bitext, links: Ragged) -> LexicalTables:
    """Return the tables of an aligned text, in which an unaligned word is linked to NULL.

    Sentence pairs without any link are left out.
    """
    counts = np.diff(links.starts) // 2
    columns, unaligned = [], []
    for side, text in enumerate((bitext.source, bitext.target)):
        starts, words = text.sentences
        linked = np.repeat(starts[:-1], counts) + links.values[side::2]
        alone = np.repeat(counts > 0, text.lengths)
        alone[linked] = False
        columns.append(words[linked])
        unaligned.append(words[alone])
    sources = np.concatenate([columns[0], unaligned[0], np.full_like(unaligned[1], NULL)])
    targets = np.concatenate([columns[1], np.full_like(unaligned[0], NULL), unaligned[1]])

    table, numbers = new_table(), np.empty(len(sources), np.int64)
    number_pairs(table, sources, targets, numbers)
    joint = np.bincount(numbers)
    pairs = Table(table.slots.array(), table.keys.array())
    given = pairs.keys[0::2] - NULL, pairs.keys[1::2] - NULL
    return LexicalTables(pairs, *(joint / np.bincount(words, joint)[words] for words in given))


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
