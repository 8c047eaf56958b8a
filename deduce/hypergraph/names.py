"""What trees, drawings and messages call nodes and labels."""

from collections.abc import Sequence
from typing import Protocol

import attrs
import numpy as np


class Names(Protocol):
    """Names the nodes and labels of a hypergraph. It is asked only for names that are shown."""

    def node(self, node: int, /) -> str:
        """Return a node's name."""

    def label(self, label: int, /) -> str | None:
        """Return what to show for the edges with this label, if anything."""


class _Numbers:
    def node(self, node: int) -> str:
        return str(node)

    def label(self, label: int) -> None:
        return None


NUMBERS: Names = _Numbers()
"""Nodes go by their numbers, and labels are not shown."""


@attrs.frozen
class Listed:
    """A name for each node, and one or None for each label."""

    nodes: Sequence[str]
    labels: Sequence[str | None]

    def node(self, node: int) -> str:
        return self.nodes[node]

    def label(self, label: int) -> str | None:
        return self.labels[label]


@attrs.frozen(eq=False)
class Renumbered:
    """The names of another graph, in which node n had the number `old_node[n]`."""

    names: Names
    old_node: np.ndarray

    def node(self, node: int) -> str:
        return self.names.node(int(self.old_node[node]))

    def label(self, label: int) -> str | None:
        return self.names.label(label)
