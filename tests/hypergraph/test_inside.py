import math
from decimal import Decimal

import attrs
import numpy as np
import pytest
from hypothesis import given

from deduce.hypergraph import DivergenceError, from_arrays, from_edges, inside
from deduce.semirings import COUNT, DERIVATIONS, ENTROPY, INSIDE, REAL, expectation, top
from tests.hypergraph.oracle import NODES, build, by_name, edge_lists, iterate

SUMS = pytest.mark.parametrize("semiring", [INSIDE, REAL], ids=repr)
SUBCRITICAL = (0.0, 0.05, 0.1, 0.2)


def total(graph, semiring=INSIDE):
    return semiring.read(inside(graph, semiring)[graph.root()])


def ring(size, weight, arity=1, inflow=0.5):
    """A large cycle on which every node solves x = weight * x ** arity + inflow."""
    nodes = np.arange(size)
    tails = np.full((2 * size, arity), -1)
    tails[:size] = (nodes[:, None] + [1, -1][:arity]) % size
    return from_arrays(np.r_[nodes, nodes], tails, [weight] * size + [inflow] * size, roots=[0])


def test_counts_are_exact_at_any_size():
    spans = [(i, k) for i in range(60) for k in range(i + 1, 61)]
    edges = [((i, k), [(i, j), (j, k)]) for i, k in spans for j in range(i + 1, k)]
    graph = from_edges(edges + [((i, i + 1),) for i in range(60)])
    assert total(graph, COUNT) == math.comb(118, 59) // 60
    squares = from_edges([(0,), (0,), (0,), *((n + 1, [n, n]) for n in range(12))])
    assert total(squares, COUNT) == 3**4096


@given(edge_lists(cyclic=True))
def test_a_count_is_infinite_just_if_it_grows_with_the_height(edges):
    edges = [edge._replace(weight=1, tails=edge.tails[:2]) for edge in edges]
    low, high = iterate(edges, NODES), iterate(edges, 3 * NODES)
    graph = build(edges)
    expected = [a if a == b else math.inf for a, b in zip(low, high, strict=True)]
    assert by_name(graph, inside(graph, COUNT)) == expected


def test_an_infinite_count_names_its_cycle(caplog):
    assert total(from_edges([("S", ["A"]), ("A", ["A"]), ("A",)]), COUNT) == math.inf
    assert "cycle through A" in caplog.text


@pytest.mark.parametrize("semiring", [INSIDE, REAL, attrs.evolve(REAL, star=None)], ids=repr)
@given(edges=edge_lists(weights=SUBCRITICAL, cyclic=True))
def test_cyclic_sums_are_the_limit_of_iteration(semiring, edges):
    graph = build(edges)
    found = [semiring.read(value) for value in by_name(graph, inside(graph, semiring))]
    assert found == pytest.approx(iterate(edges, 100), rel=1e-9, abs=0)


@SUMS
@pytest.mark.parametrize("size", [1, 3, 500])
def test_linear_cycles_are_solved_however_slowly_they_would_converge(semiring, size):
    assert total(ring(size, 1 - 1e-7), semiring) == pytest.approx(0.5e7, rel=1e-6)


@SUMS
@pytest.mark.parametrize("size", [1, 3, 500])
@pytest.mark.parametrize("p", [0.3, 0.499, 0.5, 0.501, 0.7])
def test_a_branching_process_dies_out_with_the_known_probability(semiring, size, p):
    expected = pytest.approx(min(1, (1 - p) / p), rel=1e-6 if p == 0.5 else 1e-9)
    assert total(ring(size, p, 2, 1 - p), semiring) == expected


@SUMS
@pytest.mark.parametrize("arity", [2, 3, 4, 7])
def test_a_critical_system_may_rest_on_another(semiring, arity):
    edges = [(node, [node] * arity, 1 / arity) for node in "AB"]
    graph = from_edges([*edges, ("A", [], 1 - 1 / arity), ("B", ["A"], 1 - 1 / arity)], ["B"])
    assert total(graph, semiring) == pytest.approx(1, abs=1e-3)


@SUMS
@pytest.mark.parametrize("size", [1, 3, 500])
@pytest.mark.parametrize(("weight", "arity"), [(1.0, 1), (1.001, 1), (0.5001, 2), (3.0, 2)])
def test_a_divergent_sum_is_an_error(semiring, size, weight, arity):
    with pytest.raises(DivergenceError, match=r"cycle through \d+ has a sum that diverges"):
        inside(ring(size, weight, arity), semiring)


@pytest.mark.parametrize("size", [7, 400])
def test_a_markov_chain_that_never_stops_diverges_in_spite_of_rounding(size, monkeypatch):
    if size > 100:  # too slow for plain Python
        monkeypatch.setenv("DEDUCE_COMPILE", "always")
    steps = np.random.default_rng(0).dirichlet(np.ones(size), size)
    edges = [(to, [start], p) for (start, to), p in np.ndenumerate(steps)]
    with pytest.raises(DivergenceError):
        inside(from_edges([*edges, (0, [], 1.0)], roots=[0]))


def test_a_large_random_component_equals_a_dense_solve():
    random, size = np.random.default_rng(1), 600
    heads, tails = random.integers(size, size=(2, 6 * size))
    weights = 0.99 / np.bincount(tails)[tails]
    matrix = np.eye(size)
    np.subtract.at(matrix, (heads, tails), weights)
    graph = from_arrays([*heads, 0], np.c_[[*tails, -1]], [*weights, 1], roots=range(size))
    expected = np.linalg.solve(matrix, np.eye(size)[0])
    assert np.exp(inside(graph)[graph.roots]) == pytest.approx(expected, rel=1e-9, abs=1e-15)


@pytest.mark.parametrize("size", [2, 500])
def test_sums_over_cycles_do_not_underflow(size):
    tiny = Decimal("1e-400")
    edges = [(0, [], tiny), *((n, [n], 0.5) for n in range(size))]
    graph = from_edges(edges + [((n + 1) % size, [n], tiny) for n in range(size)], [size - 1])
    assert inside(graph)[graph.root()] == pytest.approx(size * float((2 * tiny).ln()), rel=1e-12)


@pytest.mark.parametrize(("up", "down"), [(0.55, 0.45), (0.45, 0.55), (0.2, 0.8)])
def test_the_gambler_s_ruin_is_solved_far_beyond_the_range_of_floats(up, down):
    size = 4000
    edges = [(n, [n + 1], up) for n in range(1, size)] + [(size, [], 1)]
    graph = from_edges(edges + [(n, [n - 1], down) for n in range(2, size)], roots=[1])
    odds = Decimal(down) / Decimal(up)
    expected = float(((1 - odds) / (1 - odds**size)).ln())
    assert inside(graph)[graph.root()] == pytest.approx(expected, rel=1e-8)


def test_a_cycle_that_nothing_feeds_adds_nothing():
    edges = [("S", [], 0.5), ("S", ["A"], 1), ("A", ["A"], 2), ("A", ["S"], 0)]
    assert total(from_edges(edges, roots=["S"])) == 0.5


def test_the_error_gives_the_node_in_the_graph_as_it_was_passed():
    graph = from_edges([("dead", ["dead"]), ("A", [], 1), ("A", ["A"], 2)], roots=["A"])
    with pytest.raises(DivergenceError, match="through A") as caught:
        inside(graph)
    assert caught.value.node == graph.find("A")


@pytest.mark.parametrize("size", [1, 150])
def test_other_semirings_solve_a_geometric_series(size):
    graph = ring(size, 0.5)
    assert total(graph, ENTROPY) == pytest.approx(2 * math.log(2))
    assert total(graph, top(3)) == pytest.approx([0.5, 0.25, 0.125])
    assert total(ring(size, -0.5), REAL) == pytest.approx(1 / 3)
    with pytest.raises(DivergenceError, match="infinitely many"):
        inside(graph, DERIVATIONS)


def test_iteration_gives_up_on_a_cycle_that_never_settles():
    with pytest.raises(DivergenceError, match="not stable"):
        inside(ring(1, 2.0), top(2))


@pytest.mark.parametrize("size", [1, 301])
def test_the_entropy_of_a_slow_cycle_is_that_of_a_geometric_distribution(size):
    p = 1 - 1e-5
    entropy = -math.log1p(-p) - p * math.log(p) / (1 - p)
    assert total(ring(size, p, inflow=1 - p), ENTROPY) == pytest.approx(entropy, rel=1e-7)


def test_a_large_branching_process_has_its_known_expected_size():
    graph = ring(301, 0.499, 2, 0.501)
    size = total(graph, expectation(np.ones(602)))
    assert size == pytest.approx((1, 1 / (1 - 2 * 0.499)), rel=1e-7)


def test_a_cycle_that_is_too_slow_to_iterate_is_eliminated():
    nodes, stay = np.arange(101), 1 - 1e-6
    tails = np.c_[np.r_[(nodes + 1) % 101, -1]]
    graph = from_arrays([*nodes, 0], tails, [stay] * 101 + [-1.0], roots=[0])
    assert total(graph, REAL) == pytest.approx(-1 / (1 - stay**101), rel=1e-8)
