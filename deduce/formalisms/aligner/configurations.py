"""The complex alignment configurations of thesis 3.1, which no SCFG of rank 2 can induce.

A pattern gives the order of some translation units, named by letters, on each side. A letter that
occurs twice is a discontinuous unit. Other words may stand anywhere in between.
"""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from deduce.formalisms.aligner.pair import Positions, linked_units
from deduce.formalisms.aligner.reduction import Line, merged
from deduce.io.links import Link

Pattern = tuple[str, str]


def _both_ways(*patterns: Pattern) -> list[Pattern]:
    return [*patterns, *((target, source) for source, target in patterns)]


PATTERNS = {
    "inside-out": [("abcd", "bdac"), ("abcd", "cadb")],
    "cross-serial": _both_ways(("ab", "abab"), ("ba", "abab")),
    "bonbon": [("aba", "bab")],
    "io-dtu": _both_ways(
        *itertools.product(("xabc", "abxc"), ("bxacx", "xcaxb")),
        *itertools.product(("axbc", "abcx"), ("bxcax", "xacxb")),
    ),
}


class Configuration(NamedTuple):
    """A kind, which is a key of PATTERNS, and the two or four members that form it."""

    kind: str
    members: tuple[Positions, ...]

    def __str__(self) -> str:
        """Return the kind, then each member's source and target positions: `bonbon 0,2|1 1|0,2`."""
        members = ("|".join(",".join(map(str, side)) for side in words) for words in self.members)
        return " ".join([self.kind, *members])


def configurations(links: Iterable[Link]) -> list[Configuration]:
    """Return the complex configurations among one pair's links.

    Neighbouring units that join into a continuous phrase pair are one member, so moving four long
    phrases is one inside-out alignment. A set of members is listed once, under its first kind.
    """
    line = merged(Line.of(linked_units(links)), normal_form=False)
    if len(line.pieces) < 2:
        return []
    steps = line.pieces.values()
    members = [Positions.join(s.unit for s in step.bottom_up() if s.unit) for step in steps]
    sides = [_following([member[side] for member in members]) for side in range(2)]
    found: dict[tuple[Positions, ...], str] = {}
    for kind, patterns in PATTERNS.items():
        for numbers in itertools.chain(*(_matches(pattern, sides) for pattern in patterns)):
            found.setdefault(tuple(sorted(members[number] for number in numbers)), kind)
    return [Configuration(kind, chosen) for chosen, kind in found.items()]


def _following(members: list[tuple[int, ...]]) -> np.ndarray:
    """Return, by position and member, the position after its next word; else the last row's."""
    beyond = max(map(max, members)) + 2
    table = np.full((beyond + 1, len(members)), beyond, np.int32)
    for number, positions in enumerate(members):
        for position in reversed(positions):
            table[: position + 1, number] = position + 1
    return table


def _matches(pattern: Pattern, sides: list[np.ndarray]) -> list[list[int]]:
    """Return the members for each letter. Those that occur most are bound first, as they prune."""
    text, count = "".join(pattern), sides[0].shape[1]
    rows, letters = np.zeros((1, 0), np.int32), ""
    for letter in sorted(dict.fromkeys(text), key=text.count, reverse=True):
        letters += letter
        rows = np.c_[rows.repeat(count, axis=0), np.tile(np.arange(count), len(rows))]
        rows = rows[(rows[:, :-1] != rows[:, -1:]).all(axis=1)]
        for order, following in zip(pattern, sides, strict=True):
            positions = np.zeros(len(rows), np.int32)
            for known in filter(letters.__contains__, order):
                positions = following[positions, rows[:, letters.index(known)]]
            rows = rows[positions < len(following) - 1]
        if not len(rows):
            break
    return rows.tolist()
