"""The sweep is held to the agenda, which is held to the interpreter."""

import math
import random

import pytest

from deduce import Item, LimitError, Limits, System
from deduce.engine.sweep.run import Filled
from deduce.hypergraph import DivergenceError

CKY = """
phrase(X, I, I + 1) += lexical(X, W) * word(W, I).
phrase(X, I, K)     += unary(X, Y) * phrase(Y, I, K).
phrase(X, I, K)     += binary(X, Y, Z) * phrase(Y, I, J) * phrase(Z, J, K).
goal                += phrase(0, 0, N) for length(N).
"""
EDIT = """
d(0, 0).
d(I + 1, J)     += d(I, J) * delete(A) for a(I, A).
d(I, J + 1)     += d(I, J) * 0.25 for b(J, _).
d(I + 1, J + 1) += d(I, J) * change(A, B) for a(I, A), b(J, B).
"""
KNAPSACK = """
load(0, 0).
load(K + 1, W)     += load(K, W) for size(K, _).
load(K + 1, W + S) += load(K, W) * size(K, S) for capacity(C), W + S <= C, not banned(W + S).
"""
TWO_SPLITS = """
a(I, J) += arc(I, J).
b(I, J) += a(I, J) * 0.5.
a(I, L) += a(I, J) * b(J, K) * a(K, L).
a(I, K) += b(I, J) * a(J, K) for (K - I) mod 3 != 0.
"""


def weighted(rng, count, *ranges):
    """Weights are sums of powers of two, so ties are exact; some facts repeat, some weigh zero."""
    return [(*map(rng.choice, ranges), rng.choice([0, 0.125, 0.125, 0.25])) for _ in range(count)]


def cky_facts(rng):
    labels, length = range(3), rng.randint(1, 5)
    return {
        "lexical": weighted(rng, 6, labels, "ab"),
        "unary": weighted(rng, 3, labels, labels),
        "binary": weighted(rng, 8, labels, labels, labels),
        "word": [(rng.choice("ab"), i) for i in range(length)],
        "length": length,
    }


def edit_facts(rng):
    a, b = (list(enumerate(rng.choices("xyz", k=rng.randint(1, 4)))) for _ in "ab")
    return {
        "a": a,
        "b": b,
        "delete": weighted(rng, 3, "xyz"),
        "change": weighted(rng, 9, "xyz", "xyz"),
    }


def knapsack_facts(rng):
    sizes = weighted(rng, 6, range(3), range(1, 60))
    return {"size": sizes, "capacity": rng.randint(60, 140), "banned": rng.sample(range(70), 9)}


def arc_facts(rng):
    return {"arc": [(i, i + n, w) for i, n, w in weighted(rng, 9, range(-2, 4), (1, 1, 2))]}


def edges(forest):
    graph, items = forest.graph, forest.items
    return sorted(
        (str(items[head]), [str(items[tail]) for tail in graph.tails_of(edge)])
        for edge, head in enumerate(graph.heads())
    )


@pytest.fixture
def sweeps(monkeypatch):
    """Whether each attempt to sweep succeeded, since the agenda would quietly step in."""
    outcomes, fill = [], Filled.of

    def spy(*arguments):
        outcomes.append(fill(*arguments))
        return outcomes[-1]

    monkeypatch.setattr(Filled, "of", spy)
    return outcomes


@pytest.mark.parametrize(
    ("rules", "draw", "query"),
    [
        (CKY, cky_facts, "phrase(_, 0, _)"),
        (EDIT, edit_facts, "d(I, I)"),
        (KNAPSACK, knapsack_facts, "load(_, _)"),
        (TWO_SPLITS, arc_facts, "a(_, _)"),
    ],
    ids=["cky", "edit distance", "knapsack", "two splits"],
)
def test_values_best_derivations_and_forests_equal_the_agendas(rules, draw, query, sweeps):
    system = System(rules)
    for seed in range(25):
        facts = draw(random.Random(seed))
        expected = system.run(facts, query)
        sweep = system.sweep(facts, query)
        for semiring in "viterbi", "inside", "boolean":
            assert sweep.values(semiring) == pytest.approx(expected.values(semiring), rel=1e-9)
            assert list(sweep.values(semiring)) == list(expected.values(semiring))
        best = sweep.forest_for(1)
        assert best.values() == pytest.approx(expected.values())
        assert best.graph.edge_count <= expected.graph.edge_count
        assert edges(sweep.forest_for()) == edges(expected)
    assert all(sweeps)


def test_more_rules_may_share_a_left_child_than_a_word_has_bits(sweeps):
    rng, labels = random.Random(0), range(70)
    facts = {
        "lexical": weighted(rng, 100, labels, "ab"),
        "unary": weighted(rng, 70, range(35), range(35, 70)),
        "binary": weighted(rng, 600, labels, (5, 9, 40), labels),
        "word": [(word, i) for i, word in enumerate("abba")],
        "length": 4,
    }
    system, query = System(CKY), "phrase(_, _, _)"
    expected = system.run(facts, query).values("inside")
    assert len(expected) > 500
    assert system.sweep(facts, query).values("inside") == pytest.approx(expected, rel=1e-9)
    assert all(sweeps)


def test_a_long_sentence_needs_no_edges(sweeps):
    facts = {"lexical": [(0, "a", 0.5)], "binary": [(0, 0, 0, 0.5)], "unary": []}
    words = {"word": [("a", i) for i in range(200)], "length": 200}
    sweep = System(CKY).sweep(facts | words, limits=Limits(edges=1000))
    catalan = math.comb(398, 199) // 200
    assert sweep.value("inside") == pytest.approx(catalan * 0.5**399)
    assert sweep.best()[0].log == pytest.approx(399 * math.log(0.5))
    with pytest.raises(LimitError, match="1,000 items"):
        System(CKY).sweep(facts | words, limits=Limits(items=1000)).value("inside")


@pytest.mark.parametrize(
    "rules",
    [
        "p(0). p(J) += p(I) * e(I, J).",  # no order: the arcs go both ways
        "p(0). p(I * 2 + 1) += p(I) for I < 3.",  # no bound is proved for a product
    ],
)
def test_the_agenda_steps_in_where_no_sweep_is_proved_right(rules, sweeps):
    system = System(rules)
    facts = {"e": [(0, 1, 0.5), (1, 0, 0.5), (1, 3, 0.5)]} if "e(" in rules else {}
    assert system.sweep(facts, "p(_)").values().keys() == {Item("p", (n,)) for n in (0, 1, 3)}
    assert not any(sweeps)


def test_a_cycle_that_does_not_settle_is_named():
    facts = {
        "lexical": [(0, "a")],
        "unary": [(0, 0, 2)],
        "binary": [],
        "word": [("a", 0)],
        "length": 1,
    }
    for semiring in "viterbi", "inside":
        with pytest.raises(DivergenceError, match=r"phrase\(0, 0, 1\)"):
            System(CKY).sweep(facts).value(semiring)
