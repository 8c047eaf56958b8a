"""Negated relations whose demand depends on the rules that negate them."""

import itertools
import math
import random

import pytest

from deduce import System

MEMBER = "member(X, [X | _]). member(X, [_ | Rest]) :- member(X, Rest).\n"

TOURS = """
tour([0]).
tour([Y, X | S]) += tour([X | S]) * road(X, Y) for not member(Y, [X | S]).
goal += tour([X | S]) * road(X, 0) for cities(N), len(S) == N - 1.
"""

QUEENS = """
attacked(Q, D, [P | _]) for abs(Q - P) == D.
attacked(Q, D, [_ | Rest]) :- attacked(Q, D + 1, Rest).
board([]).
board([Q | S]) += board(S) for n(N), 0 <= Q < N, not member(Q, S), not attacked(Q, 1, S).
goal += board(S) for n(N), len(S) == N.
"""

SUBSETS = """
strays(S, [X | _]) for not member(X, S).
strays(S, [_ | Rest]) :- strays(S, Rest).
word([]).
word([X | W]) += word(W) * letter(X) for len(W) < 3, allowed(S), not strays(S, [X | W]).
goal += word(_).
"""


@pytest.mark.usefixtures("tier")
def test_tours_visit_no_city_twice():
    rng = random.Random(0)
    roads = {pair: rng.random() for pair in itertools.permutations(range(5), 2)}
    orders = [(0, *order, 0) for order in itertools.permutations(range(1, 5))]
    tours = [[roads[step] for step in itertools.pairwise(order)] for order in orders]
    forest = System(MEMBER + TOURS).run({"road": roads, "cities": 5})
    assert forest.value("count") == 24
    assert forest.value("tropical") == pytest.approx(min(map(sum, tours)))
    best = sorted(map(math.prod, tours), reverse=True)[:3]
    assert [tour.value for tour in forest.best(3)] == pytest.approx(best)
    assert "member(" in str(forest.why("tour([1, 1, 0])"))


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize(("n", "solutions"), [(3, 0), (4, 2), (5, 10), (6, 4)])
def test_queens(n, solutions):
    assert System(MEMBER + QUEENS).run({"n": n}).value("count") == solutions


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("order", [1, -1])
def test_a_proof_may_wait_for_a_failure_of_a_lower_stratum(order):
    rules = "\n".join((MEMBER + SUBSETS).splitlines()[::order])
    forest = System(rules).run({"letter": list("abcd"), "allowed": [(["a", "c"],)]})
    assert forest.value("count") == 1 + 2 + 4 + 8


@pytest.mark.usefixtures("uncompiled")
def test_a_wildcard_asks_for_any_member():
    rules = """
    taken([]).
    taken([pair(K, V) | S]) += taken(S) * offer(K, V) for not value(K, _, S).
    value(K, V, [pair(K, V) | _]).
    value(K, V, [_ | Rest]) :- value(K, V, Rest).
    goal += taken(_).
    """
    offers = [("a", 1), ("a", 2), ("b", 1)]
    assert System(rules).run({"offer": offers}).value("count") == 1 + 3 + 4


@pytest.mark.usefixtures("uncompiled")
def test_a_negation_ends_the_recursion_that_follows_it():
    rules = """
    path(X, X, _).
    path(X, Z, Seen) :- edge(X, Y), not member(Y, Seen), path(Y, Z, [Y | Seen]).
    """
    edges = list(itertools.permutations(range(4), 2))
    forest = System(MEMBER + rules).run({"edge": edges}, "path(0, 3, [0])")
    assert forest.value("count") == 1 + 2 + 2
