"""Joins through functions become joins on indexes, and give the interpreter's answers."""

import random

import pytest

from deduce import BestFirst, InputError, Item, Span, System
from tests.engine.oracle import assert_agrees

JOINING = """
p(A, span(I, I + 1)) += word(A, I).
p(A, union(X, Y))    += rule(A, B, C, F) * p(B, X) * p(C, Y) for meets(F, X, Y).
meets(F, X, Y) implies boundary(X, side(F, 1)) == boundary(Y, side(F, 0)).
"""
QUESTIONS = "graph", "values viterbi", "values count", "best viterbi", "marginals"


def side(is_inverted, child):
    return (is_inverted + child) % 2


def meets(is_inverted, left: Span, right: Span):
    return left[0] == right[1] if is_inverted else left[1] == right[0]


def joining_facts(rng, length=4):
    rules = [(*rng.choices("ab", k=3), rng.randrange(2), rng.random()) for _ in range(6)]
    return {"rule": rules, "word": [(rng.choice("ab"), i, 0.5) for i in range(length)]}


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("seed", range(4))
def test_keys_with_parameters_leave_the_written_edges(seed):
    system = System(JOINING, {"side": side, "meets": meets})
    assert assert_agrees(system, joining_facts(random.Random(seed)), "p(_, _)", QUESTIONS) > 4


@pytest.mark.usefixtures("uncompiled")
def test_an_implied_equation_spares_the_pairs_that_cannot_meet():
    def calls(rules):
        tested = []

        def counting(is_inverted, left: Span, right: Span):
            tested.append(meets(is_inverted, left, right))
            return tested[-1]

        facts = {"rule": [("a", "a", "a", 0)], "word": [("a", i) for i in range(8)]}
        forest = System(rules, {"side": side, "meets": counting}).run(facts, "p(_, _)")
        assert forest.values("count")[Item("p", ("a", frozenset(range(8))))] == 429  # Catalan
        return tested

    assert all(calls(JOINING))
    assert not all(calls(JOINING.rpartition("meets(F, X, Y) implies")[0]))


@pytest.mark.usefixtures("uncompiled")
def test_a_search_and_new_weights_use_the_same_columns():
    facts = joining_facts(random.Random(1))
    model = System(JOINING, {"side": side, "meets": meets}).with_facts({"rule": facts["rule"]})
    plain = System(JOINING, {"side": side, "meets": meets}, transform=False)
    for weights in [0.5] * 6, [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]:
        rules = [(*rule[:4], weight) for rule, weight in zip(facts["rule"], weights, strict=True)]
        expected = plain.run(facts | {"rule": rules}, "p(_, _)").values()
        changed = model.with_weights({"rule": weights})
        found = changed.run({"word": facts["word"]}, "p(_, _)", strategy=BestFirst())
        assert found.values() == pytest.approx(expected)
        assert len(expected) > 4


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("place", ["fact", "item"])
def test_a_function_may_fail_on_what_no_join_reaches(place):
    rules = "b(K, N) += given(K, N). c(M) += a(K, M) * b(K, N) for twelfth(M) == twelfth(N)."
    system = System(rules, {"twelfth": lambda n: 12 // n})
    facts = {"a": [("k", 5), ("k", 3)], "given": [("k", 6)]}
    facts["a" if place == "fact" else "given"].append(("other", 0))
    assert system.run(facts, "c(_)").values("count") == {Item("c", (5,)): 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a(X) implies X > 0.", "line 1:1: implies is for functions; a is none"),
        ("odd(X) implies b(X).", "line 1:16: implies is for functions; b is none"),
        ("odd(1) implies 1 > 0.", "must be distinct variables"),
        ("odd(X) implies X > Y.", "line 1:20: Y is no argument of odd"),
    ],
)
def test_an_implication_speaks_of_functions_and_their_arguments(text, message):
    with pytest.raises(InputError, match=message):
        System(text, {"odd": lambda n: n % 2})


def test_a_relation_may_still_be_called_implies():
    system = System("holds(Q) += holds(P) * implies(P, Q). holds(1). implies(1, 2).")
    assert Item("holds", (2,)) in system.run(query="holds(_)").values()


def test_explain_shows_the_index_that_runs():
    report = System(JOINING, {"side": side, "meets": meets}).explain(query="p(_, _)")
    assert "Made once from the facts\n  rule#with0(" in report
    assert "#sum" not in report


@pytest.mark.usefixtures("uncompiled")
def test_two_facts_of_the_wrong_kind_do_not_match_each_other(caplog):
    system = System("d(1). c(K) += d(K) * a(S) * b(T) for size(S) == size(T). d(K) += c(K) * e.")
    facts = {"a": [("x",), ({1},)], "b": [("y",), ({2},)], "e": []}
    assert system.run(facts, "c(_)").values("count") == {Item("c", (1,)): 1}
    assert "wrong kind" in caplog.text
