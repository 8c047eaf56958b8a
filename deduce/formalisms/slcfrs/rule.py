"""One synchronous rule, as people read it. `grammar` packs many into arrays."""

from collections.abc import Mapping
from typing import NamedTuple

import attrs

from deduce.io.errors import InputError

WEIGHT = "Weight"
"""The feature that is a rule's weight in a semiring."""


class Category(NamedTuple):
    """A linked pair of non-terminals, with the number of blocks that each spans."""

    source: str = "X"
    target: str = "X"
    source_fanout: int = 1
    target_fanout: int = 1


class Variable(NamedTuple):
    """A block of a child, both counted from 0."""

    child: int
    block: int = 0


Block = tuple[str | Variable, ...]
Side = tuple[Block, ...]


@attrs.frozen
class Rule:
    """A rule that rewrites `lhs` to its children (thesis, definition 4.2).

    Each block of each child occurs once on each side. The source side is monotone and has no
    empty block, and children are numbered as they first occur in it. `links` pair the terminals
    of the two sides, each side's counted from 0.
    """

    lhs: Category
    children: tuple[Category, ...]
    source: Side
    target: Side
    features: Mapping[str, float] = attrs.field(factory=dict, hash=False)
    links: tuple[tuple[int, int], ...] = ()

    def __attrs_post_init__(self) -> None:
        _check_side("source", self.source, [c.source_fanout for c in (self.lhs, *self.children)])
        _check_side("target", self.target, [c.target_fanout for c in (self.lhs, *self.children)])
        if not all(self.source):
            raise InputError("a block of the source side is empty")
        seen = {Variable(-1)}
        for child, block in variables(self.source):
            if block and Variable(child, block - 1) not in seen:
                raise InputError("the source side must use each non-terminal's blocks in order")
            if not block and Variable(child - 1) not in seen:
                raise InputError("children must be numbered as they occur on the source side")
            seen.add(Variable(child, block))
        source_words, target_words = len(terminals(self.source)), len(terminals(self.target))
        for i, j in self.links:
            if not (0 <= i < source_words and 0 <= j < target_words):
                raise InputError(f"link {i}-{j} is beyond the rule's words")


def variables(side: Side) -> list[Variable]:
    """Return a side's variables, left to right."""
    return [symbol for block in side for symbol in block if isinstance(symbol, Variable)]


def terminals(side: Side) -> list[str]:
    """Return a side's words, left to right."""
    return [symbol for block in side for symbol in block if isinstance(symbol, str)]


def _check_side(name: str, side: Side, fanouts: list[int]) -> None:
    own, *of_children = fanouts
    if len(side) != own or not all(fanouts):
        raise InputError(f"the {name} side has {len(side)} blocks, and fan-outs {fanouts}")
    expected = [(child, block) for child, n in enumerate(of_children) for block in range(n)]
    if sorted(variables(side)) != expected:
        raise InputError(f"the {name} side must use each block of each non-terminal exactly once")
