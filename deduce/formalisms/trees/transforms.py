"""Binarisation and markovisation (Klein and Manning 2003), in the labels that disco-dop uses."""

import itertools
import re
from typing import cast

from deduce.formalisms.trees.tree import Leaf, Tree

SIBLINGS, ANCESTORS = "|<", "^<"
_FUNCTIONS = re.compile(r"(?<=.)[-=].*")


def markovise(tree: Tree, vertical: int) -> Tree:
    """Return the tree with `vertical - 1` ancestors in the label of each phrase: `NP^<VP,S>`."""
    path: list[str] = []
    children: list[list[Tree | Leaf]] = [[]]
    for node, is_done in tree.walk():
        if isinstance(node, Leaf):
            children[-1].append(node)
        elif not is_done:
            path.append(node.label)
            children.append([])
        else:
            label, own = path.pop(), children.pop()
            if vertical > 1 and path and not node.is_preterminal:
                label += f"{ANCESTORS}{','.join(path[:-vertical:-1])}>"
            children[-1].append(Tree(label, own))
    return cast(Tree, children[0][0])


def binarise(tree: Tree, horizontal: int | None = None) -> Tree:
    """Return the tree factored to the right, its children taken in the order of their first words.

    A new node names the first `horizontal` children that it covers, by default all: `NP|<JJ,NN>`.
    """

    def factor(node: Tree, children: list[Tree | Leaf]) -> Tree:
        children.sort(key=lambda child: child.position)
        names = [c.word if isinstance(c, Leaf) else _unannotated(c.label) for c in children]
        label, mark, ancestors = node.label.partition(ANCESTORS)
        for first in range(len(children) - 2, 0, -1):
            siblings = ",".join(names[first:][:horizontal])
            children[first:] = [
                Tree(f"{label}{SIBLINGS}{siblings}>{mark}{ancestors}", children[first:])
            ]
        return Tree(node.label, children)

    return tree.rebuild(factor)


def unbinarise(tree: Tree) -> Tree:
    """Return the tree as it was before `markovise` and `binarise`."""

    def splice(node: Tree, children: list[Tree | Leaf]) -> Tree:
        parts = (
            c.children if isinstance(c, Tree) and SIBLINGS in c.label else [c] for c in children
        )
        return Tree.ordered(_unannotated(node.label), itertools.chain.from_iterable(parts))

    return tree.rebuild(splice)


def without_functions(tree: Tree) -> Tree:
    """Return the tree without function tags and indices on its phrases: NP-SBJ-1 becomes NP."""

    def strip(node: Tree, children: list[Tree | Leaf]) -> Tree:
        return node if node.is_preterminal else Tree(_FUNCTIONS.sub("", node.label), children)

    return tree.rebuild(strip)


def _unannotated(label: str) -> str:
    return label.partition(ANCESTORS)[0]
