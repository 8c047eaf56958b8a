"""An aligned corpus as a model stores it: both sides indexed, with the counts of linked words.

It is a list of segments. Training writes the first, and added pairs make a second, so that adding
never rewrites what was trained.
"""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from deduce.io.arrays import map_array, save_arrays
from deduce.io.errors import InputError
from deduce.io.header import read_header, write_header
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.jit import kernel
from deduce.kernels.ragged import Ragged, are_starts, row, row_count
from mt.align.lexicon import NULL, LexicalTables, count_links, tables_of
from mt.extract.configurations import Knots, find_knots, new_knots
from mt.extract.indexed.suffixes import IndexedText
from mt.extract.pair import Pair, lay_out, new_pair
from mt.extract.rules import Shard
from mt.text.corpus import Bitext

_FORMAT = "indexed corpus", 1
_ROLES = "source", "target"


class Segment(NamedTuple):
    """Some of the pairs. The last three arrays have a row for each."""

    source: IndexedText
    target: IndexedText
    link_counts: np.ndarray  # as `count_links` gives them
    links: Ragged
    has_knot: np.ndarray
    numbers: np.ndarray  # its place in the user's files, from 0; added pairs follow the others

    @property
    def shard(self) -> Shard:
        """The pairs as extraction takes them, each sentence with its separator."""
        return Shard(self.source.sentences, self.target.sentences, self.links)


class StoredPair(NamedTuple):
    """A pair of the corpus: its number, from 0, and its words."""

    number: int
    source: list[str]
    target: list[str]


@attrs.frozen(eq=False)
class IndexedCorpus:
    """The segments, and the words of all of them."""

    source_words: Vocabulary
    target_words: Vocabulary
    segments: tuple[Segment, ...]

    @classmethod
    def load(cls, folders: Sequence[Path]) -> "IndexedCorpus":
        """Return the segments that `write_segment` wrote, mapped. See `check`."""
        segments = tuple(map(_load_segment, folders))
        source, target = (_words_of(folders, role) for role in _ROLES)
        return cls(source, target, segments)

    def check(self, number: int, folder: Path) -> None:
        """Raise an error unless kernels may trust a segment. This reads all of it."""
        segment, words = self.segments[number], (len(self.source_words), len(self.target_words))
        counts, lines = segment.link_counts, len(segment.numbers)
        if not (
            all(map(IndexedText.is_sound, segment[:2], words))
            and are_starts(segment.links.starts, len(segment.links.values))
            and all(row_count(rows) == lines for rows in segment.shard)
            and len(segment.has_knot) == lines
            and _are_links_inside(segment.shard)
            and len(counts) == 3
            and ((counts[:2] >= NULL) & (words > counts[:2].T).T & (counts[2] > 0)).all()
        ):
            raise InputError("damaged: its tables do not fit together", folder)

    def __len__(self) -> int:
        return sum(len(segment.numbers) for segment in self.segments)

    @functools.cached_property
    def lexical_tables(self) -> LexicalTables:
        """The word translation probabilities of all segments together."""
        return tables_of(np.hstack([segment.link_counts for segment in self.segments]))

    @property
    def longest(self) -> int:
        """The most words in a sentence, and at least 1."""
        sides = (side for segment in self.segments for side in segment.shard[:2])
        return max(int(np.diff(side.starts).max(initial=2)) - 1 for side in sides)

    def pair(self, segment: Segment, line: int) -> StoredPair:
        """Return one of a segment's pairs."""
        source, target = (row(side, line)[:-1].tolist() for side in segment.shard[:2])
        return StoredPair(
            int(segment.numbers[line]),
            [self.source_words[word] for word in source],
            [self.target_words[word] for word in target],
        )


def write_segment(
    folder: Path,
    bitext: Bitext,
    links: Ragged,
    numbers: np.ndarray,
    known: tuple[int, int] = (0, 0),
) -> None:
    """Index pairs with checked links. The `known` first words of each side are not stored."""
    write_header(folder, *_FORMAT)
    for role, text, count in zip(_ROLES, (bitext.source, bitext.target), known, strict=True):
        Vocabulary(list(text.words)[count:]).save(folder / f"{role}.words.json")
        IndexedText.of(text.sentences, len(text.words)).save(folder, role)
    has_knot = np.zeros(len(bitext), np.bool_)
    shard = Shard(bitext.source.sentences, bitext.target.sentences, links)
    _find_knotted(shard, new_pair(), new_knots(), has_knot)
    arrays = {
        "links.starts": links.starts,
        "links": links.values,
        "link_counts": count_links(bitext, links),
        "has_knot": has_knot,
        "numbers": numbers.astype(np.int32),
    }
    save_arrays(folder, arrays)


def _load_segment(folder: Path) -> Segment:
    read_header(folder, *_FORMAT)
    return Segment(
        IndexedText.load(folder, "source"),
        IndexedText.load(folder, "target"),
        map_array(folder, "link_counts", np.int32, 2),
        Ragged(map_array(folder, "links.starts", np.int64), map_array(folder, "links", np.int16)),
        map_array(folder, "has_knot", np.bool_),
        map_array(folder, "numbers", np.int32),
    )


def _words_of(folders: Sequence[Path], role: str) -> Vocabulary:
    words, *later = (Vocabulary.load(folder / f"{role}.words.json") for folder in folders)
    for own in later:
        for word in own:
            words.add(word)
    return words


@kernel
def _find_knotted(shard: Shard, pair: Pair, knots: Knots, has_knot: np.ndarray) -> None:
    for line in range(len(has_knot)):
        source, links = row(shard.source, line), row(shard.links, line)
        if len(links):
            lay_out(pair, source, row(shard.target, line), links)
            has_knot[line] = find_knots(pair, len(source), knots)


@kernel
def _are_links_inside(shard: Shard) -> bool:
    """Return whether each line's links are pairs, rising, and within its sentences."""
    for line in range(row_count(shard.links)):
        links, previous = row(shard.links, line), -1
        sources, targets = len(row(shard.source, line)) - 1, len(row(shard.target, line)) - 1
        if len(links) % 2:
            return False
        for link in range(0, len(links), 2):
            i, j = links[link], links[link + 1]
            if not (0 <= i < sources and 0 <= j < targets and i * targets + j > previous):
                return False
            previous = i * targets + j
    return True
