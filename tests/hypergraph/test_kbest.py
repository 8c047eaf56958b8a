import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from deduce.hypergraph import (
    DivergenceError,
    Edge,
    Yields,
    from_arrays,
    from_edges,
    inside,
    kbest,
    viterbi,
    yield_of,
)
from deduce.hypergraph.templates import GAP, variable
from deduce.io.errors import InputError
from deduce.kernels.ragged import ragged
from deduce.semirings import INSIDE, MINMAX, TROPICAL
from tests.hypergraph.oracle import (
    acyclic,
    build,
    cheapest,
    derivations,
    edge_lists,
    labels,
    shifted,
    weight,
)


def as_yields(templates):
    return Yields(ragged(templates), np.arange(len(templates), dtype=np.int32))


def random_templates(edges, random, words):
    """Two blocks for every node, made of all blocks of the tails and some words."""
    templates = []
    for edge in edges:
        symbols = [variable(child, block) for child in range(len(edge.tails)) for block in (0, 1)]
        symbols += [GAP, *random.choices([0, 1], k=words(edge))]
        templates.append(random.sample(symbols, len(symbols)))
    return templates


def substitute(template, children):
    parts = {
        variable(child, block): words
        for child, both in enumerate(children)
        for block, words in enumerate([both[: both.index(GAP)], both[both.index(GAP) + 1 :]])
    }
    return tuple(word for symbol in template for word in parts.get(symbol, [symbol]))


def test_thesis_example_2_52_has_two_derivations():
    edges = [("v1", [], 1), ("v2", [], 2), ("v3", [], 3), ("v2", ["v1"], 4)]
    graph = from_edges([*edges, ("v4", ["v2", "v3"], 5)])
    assert [(d.value, d.tree()) for d in kbest(graph, 5, semiring=TROPICAL)] == [
        (10, "(v4 (v2) (v3))"),
        (13, "(v4 (v2 (v1)) (v3))"),
    ]


@given(acyclic(), st.integers(1, 20))
def test_the_k_best_are_the_first_of_all_derivations_sorted(edges, k):
    expected = {d: weight(edges, d) for d in derivations(edges) if weight(edges, d)}
    graph = build(edges)
    found = kbest(graph, 1000)
    assert sorted(map(labels, found)) == sorted(expected)
    assert [d.value for d in found] == pytest.approx(sorted(expected.values(), reverse=True))
    assert [d.value for d in found] == pytest.approx([expected[labels(d)] for d in found])
    assert [*map(labels, kbest(graph, k))] == [*map(labels, found[:k])]
    assert [labels(d) for d in [viterbi(graph)] if d] == [*map(labels, found[:1])]


@given(acyclic(weights=(-1, 0, 1, 2, 5)))
def test_the_k_best_follow_the_semiring_s_product(edges):
    expected = sorted(max(edges[label].weight for label in d) for d in derivations(edges))
    assert [d.value for d in kbest(build(edges), 1000, semiring=MINMAX)] == expected


@given(edge_lists(weights=(1, 2, 3, math.inf), cyclic=True))
def test_the_k_best_of_a_cyclic_graph_skip_none_also_with_negative_costs(edges):
    expected = cheapest(edges, lambda label, parts: sum(parts, (label,)), bound=9)
    found = kbest(build(shifted(edges)), len(expected) + 1, semiring=TROPICAL)
    assert {labels(d): d.value for d in found if d.value <= 9} == expected
    assert [d.value for d in found] == sorted(d.value for d in found)


@pytest.mark.parametrize("cyclic", [False, True])
@given(data=st.data(), random=st.randoms(use_true_random=True))
def test_distinct_yields_each_come_once_at_their_best_cost(cyclic, data, random):
    edges = data.draw(edge_lists(weights=(0, 1, 2, 3), cyclic=cyclic))
    edges = [e._replace(weight=max(e.weight, len(e.tails) != 1)) for e in edges]
    edges = [e._replace(weight=1) if not e.weight and random.random() < 0.3 else e for e in edges]
    templates = random_templates(edges, random, lambda e: random.randint(0, min(e.weight, 2)))
    expected = cheapest(edges, lambda label, parts: substitute(templates[label], parts), bound=5)
    yields = as_yields(templates)
    found = kbest(build(shifted(edges)), len(expected) + 1, None, TROPICAL, yields)
    spelt = {tuple(yield_of(d, yields)): d.value for d in found}
    assert {words: cost for words, cost in spelt.items() if cost <= 5} == expected
    assert list(spelt.values()) == sorted(d.value for d in found)


def test_a_cycle_that_only_repeats_yields_ends_the_list():
    edges = [("v", ["w"], 0), ("w", ["v"], 0), ("v", [], 0), ("w", [], 10), ("v", [], 1)]
    yields = as_yields([[variable(0, 0)], [variable(0, 0)], [1], [3], [2]])
    found = kbest(from_edges(edges, roots=["v"]), 10, None, TROPICAL, yields)
    assert [(*yield_of(d, yields), d.value) for d in found] == [(1, 0), (2, 1), (3, 10)]


@pytest.mark.parametrize(("step", "detour"), [(0, 0), (1, 500)])
def test_distinct_yields_of_a_cycle_are_found_lazily(step, detour):
    edges = [("v", [], 0), ("v", ["w"], detour), ("w", ["v"], 0), ("w", ["w", "w"], step)]
    yields = as_yields(
        [[1], [variable(0, 0)], [variable(0, 0), 2], [variable(0, 0), 3, variable(1, 0)]]
    )
    found = kbest(from_edges(edges, roots=["v"]), 200, None, TROPICAL, yields)
    assert len({tuple(yield_of(d, yields)) for d in found}) == 200
    assert [d.value for d in found[:5]] == [0, *(detour + n * step for n in (0, 1, 2, 3))]


def test_templates_that_do_not_fit_the_edges_are_refused():
    graph = from_edges([("S", [], 0.5), ("S", [], 0.2)])
    with pytest.raises(InputError, match="a tail that its edge lacks"):
        kbest(graph, 2, yields=as_yields([[variable(0, 0)], [1]]))
    with pytest.raises(InputError, match="no template"):
        kbest(graph, 2, yields=as_yields([[1]]))


@given(st.randoms(use_true_random=True))
def test_negative_costs_agree_with_bellman_ford_and_so_do_improving_cycles(random):
    arcs = [(*random.choices(range(12), k=2), random.randint(-3, 12)) for _ in range(40)]
    distances = [0] + [math.inf] * 11
    for _ in range(13):
        before = list(distances)
        for head, tail, cost in arcs:
            distances[head] = min(distances[head], distances[tail] + cost)
    graph = from_edges([(0, [], 0)] + [(h, [t], cost) for h, t, cost in arcs], [0], range(12))
    if before == distances:
        assert [inside(graph, TROPICAL)[graph.find(node)] for node in range(12)] == distances
    else:
        with pytest.raises(DivergenceError, match="improves without end"):
            viterbi(graph, semiring=TROPICAL)


def test_an_improving_cycle_is_named_by_one_of_its_own_nodes():
    edges = [("A", [], 0.5), ("B", ["A"], 0.1), ("A", ["B"], 0.1), ("B", ["B"], 1.5)]
    with pytest.raises(DivergenceError, match="through B"):
        viterbi(from_edges(edges, roots=["A"]))


def test_a_cycle_that_gains_only_by_rounding_does_not_improve():
    edges = [("A", [], 0.7), ("B", ["A"], -0.1), ("C", ["B"], -0.2), ("A", ["C"], 0.3)]
    assert viterbi(from_edges(edges, roots=["A"]), semiring=TROPICAL).tree() == "(A)"


def test_derivations_may_be_deep_and_improbable():
    depth = 20_000
    tails = [[], [], *([node] for node in range(depth))]
    graph = from_arrays([0, *range(depth + 1)], tails, [Decimal("1e-400"), 0.5] + [0.5] * depth)
    first, second = kbest(graph, 3)
    assert first.log == pytest.approx((depth + 1) * math.log(0.5))
    assert second.log == pytest.approx(depth * math.log(0.5) - 400 * math.log(10))
    assert second.nodes.tolist() == list(range(depth, -1, -1))
    assert second.tree().endswith("(1 (0" + ")" * (depth + 1))


def test_a_tree_quotes_the_names_that_would_break_its_brackets():
    item = 'word("a \\") b", 0)'
    graph = from_edges([Edge("S", [item, "a b"], None, "r1"), Edge(item), Edge("a b", label="(((")])
    assert viterbi(graph).tree() == f'(S r1 ({item}) ("a b" "((("))'


def test_no_root_means_no_derivation():
    graph = from_edges([("S", [], 0.5)], roots=[])
    assert (viterbi(graph), kbest(graph, 3), viterbi(graph, 0).value) == (None, [], 0.5)


def test_bad_requests_are_refused():
    graph = from_edges([("S", [], -0.5)])
    with pytest.raises(InputError, match="inside does not rank"):
        kbest(graph, 2, semiring=INSIDE)
    with pytest.raises(InputError, match="no node 1"):
        viterbi(graph, 1, TROPICAL)
    with pytest.raises(InputError, match=r"-0\.5 is no probability"):
        viterbi(graph)
