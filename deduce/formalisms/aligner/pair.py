"""An aligned sentence pair, and its translation units (thesis 2.2.2)."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import attrs

from deduce.io.errors import FilePath, InputError
from deduce.io.links import Link, parse_alignment, read_alignments
from deduce.io.text import display_name, read_lines, split_words


class Positions(NamedTuple):
    """Some positions of each side, rising."""

    source: tuple[int, ...] = ()
    target: tuple[int, ...] = ()

    @classmethod
    def join(cls, parts: Iterable["Positions"]) -> "Positions":
        """Return the positions of all parts."""
        sides = zip(cls(), *parts, strict=True)
        return cls(*(tuple(sorted(p for positions in side for p in positions)) for side in sides))


def _words(sentence: str | Sequence[str]) -> tuple[str, ...]:
    return tuple(split_words(sentence) if isinstance(sentence, str) else sentence)


def _links(links: str | Iterable[Link]) -> frozenset[Link]:
    if isinstance(links, str):
        return parse_alignment(links).possible
    return frozenset((int(i), int(j)) for i, j in links)


@attrs.frozen
class AlignedPair:
    """Two sentences and the links between their positions, from 0. Each may be given as a line."""

    source: tuple[str, ...] = attrs.field(converter=_words)
    target: tuple[str, ...] = attrs.field(converter=_words)
    links: frozenset[Link] = attrs.field(converter=_links)

    def __attrs_post_init__(self) -> None:
        sources, targets = len(self.source), len(self.target)
        for i, j in self.links:
            if not (0 <= i < sources and 0 <= j < targets):
                raise InputError(
                    f"link {i}-{j} is beyond a pair of {sources} source and {targets} target words"
                )

    @property
    def length(self) -> int:
        """The number of words of the longer side."""
        return max(len(self.source), len(self.target))

    def units(self) -> list[Positions]:
        """Return the translation units; an unaligned word is a unit of its own."""
        sources = set(range(len(self.source))) - {i for i, _ in self.links}
        targets = set(range(len(self.target))) - {j for _, j in self.links}
        unaligned = [Positions((i,), ()) for i in sources] + [Positions((), (j,)) for j in targets]
        return linked_units(self.links) + sorted(unaligned)


def linked_units(links: Iterable[Link]) -> list[Positions]:
    """Return the sets of words that links connect, in the order of their first source words."""
    neighbours: dict[int, list[int]] = {}  # a target position j is ~j
    for i, j in sorted(links):
        neighbours.setdefault(i, []).append(~j)
        neighbours.setdefault(~j, []).append(i)
    units = []
    for first in list(neighbours):
        members, waiting = [], [first]
        while waiting:
            if (word := waiting.pop()) in neighbours:
                members.append(word)
                waiting += neighbours.pop(word)
        if members:
            source, target = (w for w in members if w >= 0), (~w for w in members if w < 0)
            units.append(Positions(tuple(sorted(source)), tuple(sorted(target))))
    return units


def read_pairs(
    source: FilePath, target: FilePath, alignment: FilePath, sure_only: bool = False
) -> list[AlignedPair]:
    """Return the pairs of three files that are in step. Possible links count unless `sure_only`."""
    sources, targets = (list(map(split_words, read_lines(path))) for path in (source, target))
    alignments = read_alignments(
        alignment,
        (display_name(source), list(map(len, sources))),
        (display_name(target), list(map(len, targets))),
    )
    links = [found.sure if sure_only else found.possible for found in alignments]
    return list(map(AlignedPair, sources, targets, links))
