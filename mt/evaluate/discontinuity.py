"""What is discontinuous in one derivation (thesis 6.3.2)."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import attrs

from deduce.formalisms.aligner import Configuration, configurations
from deduce.formalisms.aligner.pair import Positions
from mt.decode.results.translation import Node, Range

Blocks = tuple[Range, ...]


class Gap(NamedTuple):
    """The words in a gap, and the steps up to the node that fills it (definitions 2.9, 2.15)."""

    size: int
    depth: int


@attrs.frozen
class SideFindings:
    """A side's discontinuous constituents, their gaps, and the pairs of them that interleave."""

    constituents: int
    gaps: tuple[Gap, ...]
    ill_nested: int

    @classmethod
    def of(cls, yields: Sequence[Blocks], parents: dict[int, int]) -> "SideFindings":
        """Return the findings in a tree, given the blocks and the parent of each node."""
        broken = {node: blocks for node, blocks in enumerate(yields) if _gaps(blocks)}
        gaps = []
        for node, blocks in broken.items():
            for start, end in _gaps(blocks):
                filler, depth = node, 0
                while not _positions(yields[filler]).issuperset(range(start, end)):
                    filler, depth = parents[filler], depth + 1
                gaps.append(Gap(end - start, depth))
        pairs = itertools.combinations(map(_positions, broken.values()), 2)
        return cls(len(broken), tuple(gaps), sum(itertools.starmap(_are_ill_nested, pairs)))


@attrs.frozen
class Findings:
    """The words of each rule are one translation unit, in which all are linked to each other."""

    source: SideFindings
    target: SideFindings
    configurations: tuple[Configuration, ...]
    units: int
    complex_units: int  # those that take part in a configuration

    @classmethod
    def of(cls, derivation: Sequence[Node]) -> "Findings":
        """Return the findings in a derivation whose first node is its root."""
        parents = {child: place for place, node in enumerate(derivation) for child in node.children}
        units = [unit for node in derivation if any(unit := _unit(node, derivation))]
        found = configurations(link for unit in units for link in itertools.product(*unit))
        involved = {i for each in found for member in each.members for i in member.source}
        return cls(
            SideFindings.of([node.source for node in derivation], parents),
            SideFindings.of([node.target for node in derivation], parents),
            tuple(found),
            len(units),
            sum(not involved.isdisjoint(unit.source) for unit in units),
        )


def _positions(blocks: Sequence[Range]) -> set[int]:
    return {position for block in blocks for position in range(*block)}


def _gaps(blocks: Blocks) -> list[Range]:
    """A target side may use its blocks in any order, and blocks that touch leave no gap."""
    ordered = sorted(block for block in blocks if block[0] < block[1])
    return [(end, start) for (_, end), (start, _) in itertools.pairwise(ordered) if end < start]


def _are_ill_nested(one: set[int], other: set[int]) -> bool:
    """Definition 2.14: the yields are disjoint, and alternate as in a b a b."""
    turns = itertools.groupby(sorted(one | other), one.__contains__)
    return one.isdisjoint(other) and sum(1 for _ in turns) >= 4


def _unit(node: Node, derivation: Sequence[Node]) -> Positions:
    children = [derivation[child] for child in node.children]
    source = _positions(node.source) - _positions([b for c in children for b in c.source])
    target = _positions(node.target) - _positions([b for c in children for b in c.target])
    return Positions(tuple(sorted(source)), tuple(sorted(target)))
