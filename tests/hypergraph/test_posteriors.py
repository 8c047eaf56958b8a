import collections
import math

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse

from deduce.hypergraph import (
    DivergenceError,
    expected_counts,
    expected_features,
    from_edges,
    gradient,
    inside,
    outside,
    posteriors,
    prune,
    reweight,
    sample,
    viterbi,
    with_weights,
)
from deduce.io.errors import InputError
from deduce.semirings import COUNT, DERIVATIONS, INSIDE, REAL, VITERBI, expectation
from tests.hypergraph.oracle import (
    NODES,
    ROOT,
    acyclic,
    build,
    by_name,
    derivations,
    edge_lists,
    iterate,
    labels,
    weight,
)


def enumerated_posteriors(edges):
    uses = np.zeros(len(edges))
    for derivation in derivations(edges):
        np.add.at(uses, list(derivation), weight(edges, derivation))
    return uses / (sum(weight(edges, d) for d in derivations(edges)) or 1)


def test_a_repeated_tail_has_two_contexts():
    graph = from_edges([("S", ["A", "A"], 0.5), ("A", [], 0.3)])
    assert outside(graph, REAL)[graph.find("A")] == pytest.approx(2 * 0.5 * 0.3)


@pytest.mark.parametrize(
    ("semiring", "combine"), [(INSIDE, sum), (REAL, sum), (VITERBI, max), (COUNT, len)]
)
@given(edges=acyclic())
def test_outside_values_combine_the_derivations_with_one_hole(semiring, combine, edges):
    graph = build(edges)
    for node, value in enumerate(by_name(graph, outside(graph, semiring))):
        holed = [*edges, type(edges[0])(node)]
        found = [weight(holed, d) for d in derivations(holed) if d.count(len(edges)) == 1]
        assert semiring.read(value) == pytest.approx(combine(found) if found else 0)


def test_a_cycle_gives_infinitely_many_contexts():
    graph = from_edges([("S", ["A"]), ("A", ["A"]), ("A",)])
    assert outside(graph, COUNT).tolist() == [math.inf, 1]


def test_outside_values_need_a_commutative_product():
    with pytest.raises(InputError, match="commutative"):
        outside(from_edges([("S",)]), DERIVATIONS)


@given(acyclic())
def test_posteriors_are_expected_numbers_of_uses(edges):
    graph, expected = build(edges), enumerated_posteriors(edges)
    assert posteriors(graph) == pytest.approx(expected[graph.labels])
    assert expected_counts(graph) == pytest.approx(expected)


def test_posteriors_ignore_a_divergent_cycle_with_no_derivation():
    graph = from_edges([("S", [], 0.5), ("S", ["A"], 1), ("A", ["A"], 2)])
    assert expected_counts(graph).tolist() == [1, 0, 0]


@pytest.mark.parametrize("feed", [[], [("A", ["B", "B"], 1), ("B", [], 0)]])
def test_the_gradient_ignores_a_loop_that_no_one_weight_can_feed(feed):
    graph = from_edges([("S", [], 0.5), ("S", ["A"], 0.5), ("A", ["A"], 1), *feed], roots=["S"])
    assert gradient(graph).tolist() == [1, 0, 0] + [0] * len(feed)


def test_the_gradient_by_a_zero_that_would_feed_a_divergent_loop_is_an_error():
    graph = from_edges([("S", [], 0.5), ("S", ["A"], 0.5), ("A", ["A"], 1), ("A", [], 0)], ["S"])
    with pytest.raises(DivergenceError):
        gradient(graph)


@settings(max_examples=40)
@given(edge_lists(weights=(0.0, 0.05, 0.1, 0.15), cyclic=True))
def test_gradients_equal_finite_differences_also_on_cycles_and_at_zero(edges):
    def total(label, change):
        changed = list(edges)
        changed[label] = edges[label]._replace(weight=edges[label].weight + change)
        return iterate(changed, 30)[ROOT]

    graph = build(edges)
    slopes = np.array([(total(n, 1e-5) - total(n, -1e-5)) / 2e-5 for n in range(len(edges))])
    assert gradient(graph) == pytest.approx(slopes, rel=1e-6, abs=1e-9)
    if value := iterate(edges, 30)[ROOT]:
        assert gradient(graph, log=True) * value == pytest.approx(slopes, rel=1e-6, abs=1e-9)


@given(acyclic())
def test_expected_features_are_the_gradient_of_a_log_linear_model(edges):
    features, parameters = np.random.default_rng(0).normal(size=(len(edges), 2)), [0.3, -0.7]
    graph = reweight(build(edges), sparse.csr_array(features), parameters)
    totals = np.array([features[list(d)].sum(axis=0) for d in derivations(edges)]).reshape(-1, 2)
    masses = np.exp(totals @ parameters)
    expected = masses @ totals / (masses.sum() or 1)
    assert expected_features(graph, features) == pytest.approx(expected)
    semiring = expectation(features[:, 0])
    assert semiring.read(inside(graph, semiring)[ROOT]) == pytest.approx(
        (masses.sum(), expected[0])
    )


def test_weights_and_features_must_fit_the_labels():
    graph = from_edges([("S",), ("S",)])
    with pytest.raises(InputError, match="expected 2 weights"):
        with_weights(graph, [0.5])
    with pytest.raises(InputError, match="each of 2 labels"):
        reweight(graph, [[1.0]], [1.0])
    with pytest.raises(InputError, match="expected 1 parameters"):
        reweight(graph, [[1.0], [2.0]], [1.0, 2.0])


@given(acyclic())
def test_pruning_keeps_the_best_derivation_and_those_of_likely_edges(edges):
    graph = build(edges)
    kept = set(np.flatnonzero(enumerated_posteriors(edges) >= 0.2345))
    kept |= set(labels(viterbi(graph))) if viterbi(graph) else set()
    expected = set().union(*(d for d in derivations(edges) if kept.issuperset(d)))
    assert set(prune(graph, 0.2345).labels) == expected


@given(acyclic())
def test_samples_come_as_often_as_their_weights_say(edges):
    masses, count = {d: weight(edges, d) for d in derivations(edges) if weight(edges, d)}, 1000
    drawn = sample(build(edges), count, seed=NODES)
    seen = collections.Counter(map(labels, drawn))
    assert len(drawn) == (count if masses else 0) and seen.keys() <= masses.keys()
    for derivation, mass in masses.items():
        expected = count * mass / sum(masses.values())
        assert abs(seen[derivation] - expected) <= 5 * math.sqrt(expected) + 3
    assert [d.value for d in drawn[:5]] == pytest.approx([masses[labels(d)] for d in drawn[:5]])


def test_samples_of_a_cycle_have_the_expected_size_and_follow_the_seed():
    graph = from_edges([("S", ["S", "S"], 0.4), ("S", [], 0.6)], roots=["S"])
    sizes = [len(d.edges) for d in sample(graph, 20_000, seed=1)]
    assert np.mean(sizes) == pytest.approx(1 / (1 - 2 * 0.4), rel=0.05)
    assert [len(d.edges) for d in sample(graph, 50, seed=1)] == sizes[:50]
