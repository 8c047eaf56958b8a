"""Puts a parser's output in step with the gold trees."""

import itertools
import operator
from collections.abc import Iterator
from typing import NamedTuple, cast

from deduce.formalisms.trees.comparison import SEVERAL
from deduce.formalisms.trees.tree import Leaf, Tree
from deduce.formalisms.trees.treebank import (
    BRACKETS,
    read_entries,
    recognise,
    treebank_files,
    trees_of,
)
from deduce.io.errors import FilePath, InputError
from deduce.io.text import display_name, read_lines

_Slot = tuple[int, Tree | None]  # a line, and the tree that starts there


class TreePair(NamedTuple):
    """A gold tree, its parse if there is one, and the line of that parse."""

    gold: Tree
    parse: Tree | None
    line: int

    @property
    def is_parsed(self) -> bool:
        """Whether there is a parse, and not a mark of failure such as `(())`."""
        return self.parse is not None and (bool(self.parse.words()) or not self.gold.words())


class _Readings(NamedTuple):
    """A blank line may stand for a failed parse, or only part two trees. The counts tell which."""

    trees: list[_Slot]
    by_line: list[_Slot]


def read_pairs(gold: FilePath, parses: FilePath, verbatim: bool = False) -> list[TreePair]:
    """Return the pairs of two files or folders; for `verbatim`, see `read_brackets`."""
    truth, found = _read(gold, verbatim), _read(parses, verbatim)
    if not truth.trees:
        raise InputError("the file has no trees", display_name(gold))
    count, trimmed = len(truth.trees), found.by_line
    if not any(tree for _, tree in trimmed[count:]):
        trimmed = trimmed[:count]
    ways = [(truth.trees, found.by_line), (truth.trees, found.trees), (truth.trees, trimmed)]
    ways.insert(0 if verbatim else len(ways), (truth.by_line, found.by_line))  # as EVALB reads
    for left, right in ways:
        if len(left) == len(right):
            pairs = zip(left, right, strict=True)
            return [
                TreePair(tree or Tree("", []), parse, line) for (_, tree), (line, parse) in pairs
            ]
    blanks = sum(tree is None for _, tree in found.by_line)
    cause = f"there are {count} gold trees but {len(found.trees)} parses"
    raise InputError(cause + f" and {blanks} blank lines" * bool(blanks), display_name(parses))


def _read(path: FilePath, verbatim: bool) -> _Readings:
    readings = _Readings([], [])
    for file in treebank_files([path]):
        lines, name = list(read_lines(file)), display_name(file)
        blanks = [(n, None) for n, line in enumerate(lines, 1) if not line.strip()]
        is_blank = len(blanks) == len(lines)
        trees = [] if is_blank else list(trees_of(read_entries(iter(lines), name, verbatim)))
        readings.trees.extend(trees)
        if is_blank or recognise(iter(lines), name)[0] == BRACKETS:
            readings.by_line.extend(sorted([*_by_line(trees), *blanks], key=operator.itemgetter(0)))
        else:
            readings.by_line.extend(trees)
    return readings


def _by_line(trees: list[tuple[int, Tree]]) -> Iterator[_Slot]:
    """Yield the trees, with those that start on one line joined, as the parts of one parse."""
    for line, group in itertools.groupby(trees, operator.itemgetter(0)):
        parts = [tree for _, tree in group]
        if len(parts) > 1:
            offsets = itertools.accumulate((len(part.words()) for part in parts), initial=0)
            parts = [Tree(SEVERAL, map(_shifted, parts, offsets))]
        yield line, parts[0]


def _shifted(tree: Tree, offset: int) -> Tree:
    def of_leaf(leaf: Leaf) -> Tree | Leaf:
        return Leaf(leaf.position + offset, leaf.word)

    return cast(Tree, tree.fold(of_leaf, lambda node, children: Tree(node.label, children)))
