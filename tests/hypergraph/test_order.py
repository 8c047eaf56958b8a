import numpy as np
from hypothesis import given
from scipy.sparse.csgraph import connected_components

from deduce.hypergraph import Edge, from_arrays, from_edges, trim
from deduce.hypergraph.order import arrange
from tests.hypergraph.oracle import (
    NODES,
    ROOT,
    acyclic,
    build,
    derivations,
    edge_lists,
)


@given(edge_lists(cyclic=True))
def test_cycles_are_the_strong_components_and_all_else_is_in_order(edges):
    graph = build(edges)
    uses = np.zeros((NODES, NODES))
    for edge, head in enumerate(graph.heads()):
        written = edges[graph.labels[edge]]
        assert [head, *graph.tails_of(edge)] == [*map(graph.find, [written.head, *written.tails])]
        uses[head, graph.tails_of(edge)] = 1
    component = connected_components(uses, connection="strong")[1]
    within = [(h, t) for h, t in np.argwhere(uses) if component[h] == component[t]]
    expected = {tuple(np.flatnonzero(component == component[head])) for head, _ in within}
    assert [tuple(range(*cycle)) for cycle in graph.cycles] == sorted(expected)
    assert all(tail < head or (head, tail) in within for head, tail in np.argwhere(uses))


def test_arranging_keeps_only_what_the_roots_reach():
    graph = from_arrays([0, 1, 2, 3], [[], [], [1], [0, 2]])
    part, old_node = arrange(*graph.arrays, graph.weights, np.array([2]))
    assert (old_node.tolist(), part.labels.tolist(), part.roots.tolist()) == ([1, 2], [1, 2], [1])
    assert arrange(*graph.arrays, graph.weights, np.array([]))[0].node_count == 0


@given(acyclic())
def test_trimming_leaves_the_edges_of_the_root_s_derivations(edges):
    trimmed = trim(build(edges))
    assert set(trimmed.labels) == set().union(*derivations(edges))
    assert [trimmed.names.node(r) for r in trimmed.roots] == [str(ROOT)] * bool(derivations(edges))


def test_trimming_drops_a_cycle_that_nothing_feeds():
    trimmed = trim(from_edges([Edge("S"), Edge("S", ["A"]), Edge("A", ["A"])]))
    assert (trimmed.node_count, trimmed.edge_count, len(trimmed.cycles)) == (1, 1, 0)
