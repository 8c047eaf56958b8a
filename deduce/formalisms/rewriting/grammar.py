"""Grammars as their users wrote them."""

import logging
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import attrs

from deduce.io.errors import InputError

log = logging.getLogger(__name__)

Weight = Decimal | None
"""None is the semiring's one."""

NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,5})?")
_MOST_NAMED = 5


class Variable(NamedTuple):
    """A block of a child, both counted from 0."""

    child: int
    block: int = 0


Block = tuple[str | Variable, ...]


@attrs.frozen
class Rule:
    """`lhs(blocks) -> children` (thesis, definition 2.29). Each block of a child occurs once."""

    lhs: str
    blocks: tuple[Block, ...]
    children: tuple[str, ...]
    weight: Weight = None
    line: int | None = attrs.field(default=None, eq=False)

    @property
    def word(self) -> str | None:
        """The word of a rule that has nothing else."""
        match self.blocks:
            case ((str(word),),):
                return word
        return None

    def fanouts(self) -> list[int]:
        """Return the number of blocks of each child."""
        counts = [0] * len(self.children)
        for block in self.blocks:
            for part in block:
                if isinstance(part, Variable):
                    counts[part.child] += 1
        return counts


@attrs.frozen(repr=False)
class Grammar:
    """Rules, in which a non-terminal always has the same number of blocks."""

    rules: Sequence[Rule]
    start: str
    path: str | None = None
    is_from_treebank: bool = False
    """Whether labels may carry marks of binarisation, markovisation and fan-out."""

    def __attrs_post_init__(self) -> None:
        fanouts = {rule.lhs: len(rule.blocks) for rule in reversed(self.rules)}
        undefined: dict[str, int | None] = {}
        for rule in self.rules:
            labels, counts = (rule.lhs, *rule.children), (len(rule.blocks), *rule.fanouts())
            for label, count in zip(labels, counts, strict=True):
                if label not in fanouts:
                    fanouts[label], undefined[label] = count, rule.line
                if fanouts[label] != count:
                    cause = f"{label} has fan-out {count} here but {fanouts[label]} elsewhere"
                    raise InputError(cause, self.path, rule.line)
        if undefined:
            names = list(undefined)
            more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
            cause = f"no rules for {', '.join(names[:_MOST_NAMED])}{more}"
            log.warning("%s", InputError(cause, self.path, undefined[names[0]]))

    def __repr__(self) -> str:
        return f"<Grammar of {len(self.rules)} rules>"

    @property
    def fanout(self) -> int:
        """The most blocks that a rule has."""
        return max((len(rule.blocks) for rule in self.rules), default=1)
