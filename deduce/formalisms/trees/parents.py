"""Trees from nodes that name their parents, as export and TIGER XML have them."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from deduce.formalisms.trees.brackets import ROOT
from deduce.formalisms.trees.tree import Leaf, Tree
from deduce.io.errors import InputError
from deduce.io.text import split_words


class TreebankNode(NamedTuple):
    """A phrase, or a tag with its word."""

    name: Hashable | None  # what its children call it
    parent: Hashable | None  # None for the root
    label: str
    word: str | None
    line: int


def assemble(nodes: Sequence[TreebankNode]) -> Tree:
    """Return the tree under ROOT. Words keep the order of their nodes, and have _ for a space."""
    names, below = set[Hashable](), defaultdict(list)
    for number, node in enumerate(nodes):
        if node.name in names:
            raise InputError(f"a second node has the number {node.name}", None, node.line)
        if node.name is not None:
            names.add(node.name)
        below[node.parent].append(number)
    if stray := next((n for n in nodes if n.parent is not None and n.parent not in names), None):
        raise InputError(f"the parent {stray.parent} does not exist", None, stray.line)
    downwards = list(below[None])
    for number in downwards:
        downwards += () if nodes[number].name is None else below[nodes[number].name]
    if unreached := set(range(len(nodes))).difference(downwards):
        raise InputError("this node's parents form a cycle", None, nodes[min(unreached)].line)
    words = ((n, _joined(node.word)) for n, node in enumerate(nodes) if node.word is not None)
    leaves = {number: Leaf(position, word) for position, (number, word) in enumerate(words)}
    children: dict[Hashable, list[Tree | Leaf]] = defaultdict(list)
    for number in reversed(downwards):
        node = nodes[number]
        own = [leaves[number]] if number in leaves else children[node.name]
        children[node.parent].append(Tree.ordered(_joined(node.label), own))
    return Tree.ordered(ROOT, children[None])


def _joined(text: str) -> str:
    return "_".join(split_words(text)) or text
