"""The hypergraph (thesis 2.1.2) as flat arrays."""

from typing import Any, NamedTuple

import attrs
import numpy as np

from deduce.hypergraph.drawing import notebook_svg
from deduce.hypergraph.names import NUMBERS, Names
from deduce.io.errors import DeduceError, InputError, suggest
from deduce.kernels.jit import inline
from deduce.kernels.vector import Vector
from deduce.semirings import Semiring, Weights
from deduce.semirings.semiring import Operation

NONE = -1
"""In place of a node or an edge."""

NO_CYCLES = np.empty((0, 2), np.int32)


class Arrays(NamedTuple):
    """The structure of a hypergraph, as kernels take it."""

    first_edge: np.ndarray
    first_tail: np.ndarray
    tails: np.ndarray
    labels: np.ndarray


@attrs.frozen(eq=False, repr=False)
class Hypergraph:
    """Edges grouped by head. Each tail precedes its head, or shares a cyclic component with it.

    An edge's value is its weight times the values of its tails, in that order. This constructor
    trusts its arrays; `from_edges`, `from_arrays` and `load` check theirs.
    """

    first_edge: np.ndarray
    """int64: node n is the head of the edges from `first_edge[n]` up to `first_edge[n + 1]`."""
    first_tail: np.ndarray
    """uint32: edge e has the tails `tails[first_tail[e] : first_tail[e + 1]]`."""
    tails: np.ndarray
    """int32."""
    labels: np.ndarray
    """int32: edge e has the weight numbered `labels[e]`."""
    weights: Weights
    roots: np.ndarray
    """int32: the goals, of which there may be none."""
    cycles: np.ndarray = NO_CYCLES
    """int32: a row (start, stop) of nodes for each strongly connected component with a cycle."""
    names: Names = NUMBERS

    def __repr__(self) -> str:
        return f"<Hypergraph of {self.node_count} nodes and {self.edge_count} edges>"

    def _repr_svg_(self) -> str | None:
        return notebook_svg(self)

    @property
    def node_count(self) -> int:
        return len(self.first_edge) - 1

    @property
    def edge_count(self) -> int:
        return len(self.labels)

    @property
    def arrays(self) -> Arrays:
        return Arrays(self.first_edge, self.first_tail, self.tails, self.labels)

    def heads(self, edges: np.ndarray | None = None) -> np.ndarray:
        """Return the heads of these edges, or of all."""
        if edges is None:
            return np.repeat(np.arange(self.node_count, dtype=np.int32), np.diff(self.first_edge))
        return np.searchsorted(self.first_edge, edges, "right") - 1

    def tails_of(self, edge: int) -> np.ndarray:
        """Return an edge's tails."""
        return self.tails[self.first_tail[edge] : self.first_tail[edge + 1]]

    def find(self, name: object) -> int:
        """Return the number of the node with this name, by a search through all."""
        names = [self.names.node(node) for node in range(self.node_count)]
        if str(name) not in names:
            raise InputError(f"no node is called {name}{suggest(str(name), names)}")
        return names.index(str(name))

    def root(self, node: int | None = None) -> int | None:
        """Return the node, which must exist; by default the first root, if there is one."""
        if node is None:
            return int(self.roots[0]) if len(self.roots) else None
        if not 0 <= node < self.node_count:
            raise InputError(f"no node {node} among {self.node_count}")
        return int(node)

    def lift(self, semiring: Semiring) -> np.ndarray:
        """Return the value of each label."""
        values = semiring.lift(self.weights)
        if values.shape != (len(self.weights),):
            raise InputError(f"{semiring.name} gave {values.size} values for {len(self.weights)}")
        return values


class DivergenceError(DeduceError, ArithmeticError):
    """A cycle, on which `node` lies, has no finite value."""

    def __init__(self, graph: Hypergraph, node: int, cause: str) -> None:
        super().__init__(f"the cycle through {graph.names.node(node)} {cause}")
        self.node = node


@inline
def edges_of(graph: Arrays, node: int) -> range:
    """Return the edges that have this head."""
    return range(graph.first_edge[node], graph.first_edge[node + 1])


def size_between(graph: Arrays, start: int, stop: int) -> int:
    """Return how many nodes, edges and tails a pass over these nodes meets."""
    first, last = int(graph.first_edge[start]), int(graph.first_edge[stop])
    return stop - start + last - first + int(graph.first_tail[last]) - int(graph.first_tail[first])


@inline
def places_of(graph: Arrays, edge: int) -> range:
    """Return where an edge's tails stand in `tails`."""
    return range(graph.first_tail[edge], graph.first_tail[edge + 1])


@inline
def push_tails(graph: Arrays, edge: int, stack: Vector) -> None:
    """Push an edge's tails, so that the first is on top."""
    for back in range(len(places_of(graph, edge))):
        stack.append(graph.tails[graph.first_tail[edge + 1] - 1 - back])


@inline
def edge_value(
    times: Operation, graph: Arrays, weights: np.ndarray, values: np.ndarray, edge: int
) -> Any:
    """Return an edge's weight times the values of its tails."""
    value = weights[graph.labels[edge]]
    for place in places_of(graph, edge):
        value = times(value, values[graph.tails[place]])
    return value
