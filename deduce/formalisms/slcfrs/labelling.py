"""Both parsers take a grammar's rules as facts. In their results, such a fact is a label."""

from collections.abc import Iterable

import numpy as np

from deduce.engine.forest import Forest
from deduce.hypergraph import Hypergraph
from deduce.hypergraph.order import arrange
from deduce.kernels.ragged import Ragged, members, starts_of, take_rows
from deduce.semirings import Weights


def labelled_by_rules(
    forest: Forest, rules: Iterable[str], count: int
) -> tuple[Hypergraph, np.ndarray]:
    """Return the graph of the `item` nodes below the goals, and each one's node in the forest.

    An edge's first tail is a fact of the `rules`, whose first argument is one of `count` labels.
    """
    graph, nodes = forest.graph, forest.items.of("item")[0]
    meaning = np.zeros(graph.node_count, np.int32)  # of a fact its label, of an item its number
    meaning[nodes] = np.arange(len(nodes))
    for relation in rules:
        own, arguments = forest.items.of(relation)
        meaning[own] = arguments[:, 0]
    roots = meaning[graph.tails[graph.first_tail[graph.first_edge[graph.roots]]]]
    first_edge, edges = members(graph.first_edge, nodes)
    starts, tails = take_rows(Ragged(graph.first_tail, meaning[graph.tails]), edges)
    first_tail = starts_of(np.diff(starts) - 1).astype(np.uint32)
    arrays = first_edge, first_tail, np.delete(tails, starts[:-1]), tails[starts[:-1]]
    labelled, order = arrange(*arrays, Weights.ones(count), roots)
    return labelled, nodes[order]
