"""A target tree as a row of integers.

The nodes are in the order of their first words, and then from the top down. A node is a triple of
its label, start and end. If it has gaps, a triple labelled CONTINUED follows for each later block.
"""

from collections.abc import Sequence

import numpy as np

from deduce.formalisms.trees.tree import Leaf, Tree
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.jit import inline

LABEL, START, END = range(3)
WIDTH = 3
CONTINUED = -1


def node_row(tree: Tree, covers: Sequence[int], labels: Vocabulary) -> list[int]:
    """Return the row, and add new labels. Leaf n stands for the words in the bits `covers[n]`."""
    nodes: list[Tree] = []
    parents = []
    stack: list[tuple[Tree | Leaf, int]] = [(tree, -1)]
    yields: list[int] = []
    while stack:
        node, parent = stack.pop()
        if isinstance(node, Leaf):
            yields[parent] |= covers[node.position]
        else:
            stack += [(child, len(nodes)) for child in reversed(node.children)]
            nodes.append(node)
            parents.append(parent)
            yields.append(0)
    for number in range(len(nodes) - 1, 0, -1):
        yields[parents[number]] |= yields[number]
    row: list[int] = []
    for number in sorted(range(len(nodes)), key=lambda n: yields[n] & -yields[n]):
        edges, label = yields[number] ^ yields[number] << 1, labels.add(nodes[number].label)
        while edges:
            start, edges = _lowest_bit(edges)
            end, edges = _lowest_bit(edges)
            row += label, start, end
            label = CONTINUED
    return row


@inline
def next_node(nodes: np.ndarray, node: int) -> int:
    """Return the place in a row after the node that starts at this one."""
    node += WIDTH
    while node < len(nodes) and nodes[node + LABEL] == CONTINUED:
        node += WIDTH
    return node


def _lowest_bit(bits: int) -> tuple[int, int]:
    """Return the place of the lowest set bit, and the bits without it."""
    return (bits & -bits).bit_length() - 1, bits & bits - 1
