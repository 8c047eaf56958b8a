"""Grammars as their users wrote them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

import attrs

from deduce.io.errors import InputError

Weight = Decimal | None
"""None is the semiring's one."""

NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,5})?")


class Variable(NamedTuple):
    """A block of a child, both counted from 0."""

    child: int
    block: int = 0


Block = tuple[str | Variable, ...]


@attrs.frozen
class GrammarRule:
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

    rules: Sequence[GrammarRule]
    start: str
    path: str | None = None
    is_from_treebank: bool = False
    """Whether labels may carry marks of binarisation, markovisation and fan-out."""
    is_start_assumed: bool = False
    """Whether nobody named the start symbol, so that it is that of the first rule."""

    @classmethod
    def starting(
        cls,
        rules: Sequence[GrammarRule],
        start: str | None,
        path: str,
        is_from_treebank: bool = False,
    ) -> "Grammar":
        """Return the grammar of a file. With no start symbol, it starts at the first rule."""
        if not rules:
            raise InputError("the grammar has no rules", path)
        return cls(rules, start or rules[0].lhs, path, is_from_treebank, not start)

    def __attrs_post_init__(self) -> None:
        fanouts = {rule.lhs: len(rule.blocks) for rule in reversed(self.rules)}
        for rule in self.rules:
            labels, counts = (rule.lhs, *rule.children), (len(rule.blocks), *rule.fanouts())
            for label, count in zip(labels, counts, strict=True):
                if fanouts.setdefault(label, count) != count:
                    cause = f"{label} has fan-out {count} here but {fanouts[label]} elsewhere"
                    raise InputError(cause, self.path, rule.line)

    def __repr__(self) -> str:
        return f"<Grammar of {len(self.rules)} rules>"

    @property
    def fanout(self) -> int:
        """The most blocks that a rule has."""
        return max((len(rule.blocks) for rule in self.rules), default=1)


def totals(rules: Iterable[GrammarRule]) -> dict[str, Decimal]:
    """Return the sum of the weights that are written for each left-hand side."""
    sums: dict[str, Decimal] = defaultdict(Decimal)
    for rule in rules:
        sums[rule.lhs] += rule.weight or 0
    return sums
