"""Programs in the form that papers and textbooks give them, with values known from there."""

import math
import re

import pytest

from deduce import InputError, Limits, System
from tests.engine.oracle import assert_agrees

# "n v n p n" has two trees, which attach the PP to the noun or to the verb.
GRAMMAR = """
rule("S", ["NP", "VP"]). rule("PP", ["p", "NP"]).
rule("NP", ["n"]) += 0.7. rule("NP", ["NP", "PP"]) += 0.3.
rule("VP", ["v", "NP"]) += 0.6. rule("VP", ["VP", "PP"]) += 0.4.
word("n", 0). word("v", 1). word("n", 2). word("p", 3). word("n", 4). length(5).
"""
PARSERS = {
    "shift-reduce": """
        at([], 0).
        at(append(Stack, [W]), J + 1) += at(Stack, J) * word(W, J).
        at(append(Stack, [A]), J) += at(append(Stack, Right), J) * rule(A, Right).
        goal += at(["S"], N) for length(N).
    """,
    "earley with both sides of the dot": """
        dot(0, "", [], ["S"], 0).
        dot(I, A, append(Done, [W]), Rest, J + 1) += dot(I, A, Done, [W | Rest], J) * word(W, J).
        dot(J, B, [], Right, J) += rule(B, Right) for dot(_, _, _, [B | _], J).
        dot(I, A, append(Done, [B]), Rest, K) +=
            dot(I, A, Done, [B | Rest], J) * dot(J, B, _, [], K).
        goal += dot(0, "", _, [], N) for length(N).
    """,
    "unger": """
        all([], I, I).
        all([X | Xs], I, K) += one(X, I, J) * all(Xs, J, K).
        one(W, I, I + 1) += word(W, I).
        one(A, I, J) += rule(A, Right) * all(Right, I, J).
        goal += one("S", 0, N) for length(N).
    """,
    "left corner": """
        found(W, I, I + 1) += word(W, I).
        needs(A, Rest, I, J) += rule(A, [X | Rest]) * found(X, I, J).
        needs(A, Rest, I, K) += needs(A, [X | Rest], I, J) * found(X, J, K).
        found(A, I, J) += needs(A, [], I, J).
        goal += found("S", 0, N) for length(N).
    """,
}

# Rules, the query, the semiring, and the value.
PROGRAMS = {
    "fibonacci": (
        "f(1). f(N) += f(N - 1) for N > 1. f(N) += f(N - 2) for N > 1. goal += f(10).",
        *("goal", "count", 55),
    ),
    "factorial": ("f(0). f(N) += N * f(N - 1) for N > 0.", "f(5)", "real", 120),
    "catalan": ("c(0). c(N) += c(I) * c(N - 1 - I) for 0 <= I < N.", "c(5)", "count", 42),
    "binomial": (
        "c(_, 0). c(N, K) += c(N - 1, K - D) for 0 <= D <= 1, K > 0, N > 0.",
        *("c(10, 5)", "count", math.comb(10, 5)),
    ),
    "collatz": (
        """s(1). s(N) += 1 * s(N // 2) for N mod 2 == 0.
        s(N) += 1 * s(3 * N + 1) for N mod 2 == 1, N > 1.""",
        *("s(27)", "tropical", 111),
    ),
    "change": (
        """ways(0, 0). ways(A, K) += ways(A - C, K) for coin(K, C), A >= C.
        ways(A, K) += ways(A, K - 1) for 0 < K < 3. coin(0, 1). coin(1, 2). coin(2, 5).""",
        *("ways(5, 2)", "count", 4),
    ),
    "hanoi": (
        "h(0, _, _, _). h(N, A, B, C) += h(N - 1, A, C, B) * 1 * h(N - 1, C, B, A) for N > 0.",
        *('h(4, "a", "b", "c")', "tropical", 2**4 - 1),
    ),
    "matrix chain": (
        """m(I, I) for side(I, _), I > 0. side(0, 10). side(1, 30). side(2, 5). side(3, 60).
        m(I, K) += m(I, J) * m(J + 1, K) * (A * B * C)
            for side(I - 1, A), side(J, B), side(K, C).""",
        *("m(1, 3)", "tropical", 10 * 30 * 5 + 10 * 5 * 60),
    ),
    "gambler's ruin": (
        "w(4). w(I) += 0.5 * w(I + D) for 0 < I < 4, step(D). step(1). step(-1).",
        *("w(1)", "inside", 1 / 4),
    ),
    "pagerank": (
        """rank(U) += 0.15 / 2 for degree(U, _). degree(0, 1). degree(1, 2).
        rank(V) += rank(U) * 0.85 / D for link(U, V), degree(U, D).
        link(0, 1). link(1, 0). link(1, 1).""",
        *("rank(0)", "inside", (0.075 + 0.425) / 1.425),
    ),
    "held-karp": (
        """tour({0}, 0). tour(union(S, {K}), K) += tour(S, J) * d(J, K) for disjoint(S, {K}).
        d(I, J) += (I * I + J) for 0 <= I < 4, 0 <= J < 4, I != J.
        goal += tour({0, 1, 2, 3}, J) * d(J, 0).""",
        *("goal", "count", math.factorial(3)),
    ),
    "edit distance of lists": (
        """d([], []). d([_ | X], Y) += d(X, Y) * 1. d(X, [_ | Y]) += d(X, Y) * 1.
        d([A | X], [B | Y]) += d(X, Y) * swap(A, B).
        swap(A, A) += 0. swap(A, B) += 1 for A != B.""",
        *('d(["f", "l", "a", "w"], ["l", "a", "w", "n"])', "tropical", 2),
    ),
    "arc-standard": (  # two shifts and an arc either way can be ordered in two ways
        """c([], 0). c([J | S], J + 1) += c(S, J) for J < 3. arc(_, _). goal += c([_], 3).
        c([H | S], J) += c([H, D | S], J) * arc(H, D).
        c([H | S], J) += c([D, H | S], J) * arc(H, D).""",
        *("goal", "count", 2 * 2**2),
    ),
    "member": ("has(X, [X | _]). has(X, [_ | L]) :- has(X, L).", "has(1, [1, 2, 1])", "count", 2),
    "member by append": (
        "has(X) for l(L), L == append(_, [X | _]). l([1, 2, 1]).",
        "has(1)",
        "count",
        2,
    ),
    "append backwards": (
        "join([], L, L). join([H | T], L, [H | R]) :- join(T, L, R).",
        *("join(_, _, [1, 2, 3])", "count", 4),
    ),
    "regular expression": (
        """m(is(C), I, I + 1) :- at(C, I). at("a", 0). at("a", 1). at("a", 2).
        m(then(A, B), I, K) :- m(A, I, J), m(B, J, K).
        m(any(_), I, I). m(any(A), I, K) :- m(A, I, J), m(any(A), J, K), I < J.""",
        *('m(then(any(is("a")), any(is("a"))), 0, 3)', "count", 4),
    ),
    "simple types": (
        """type(G, var(X), T) :- find(G, X, T).
        type(G, fun(X, A, E), to(A, B)) :- type([has(X, A) | G], E, B).
        type(G, call(F, E), B) :- type(G, F, to(A, B)), type(G, E, A).
        find([has(X, T) | _], X, T). find([has(Y, _) | G], X, T) :- X != Y, find(G, X, T).""",
        'type([has("f", to(1, 2))], fun("x", 1, call(var("f"), var("x"))), to(1, 2))',
        *("count", 1),
    ),
    # These end by themselves, while the demand for their query would not.
    "counting up": ("c(0, f(1)). c(I + 1, f(X)) += c(I, f(X)) for I < 5.", "c(3, _)", "count", 1),
    "hops": (
        "a(0, f(0)). a(I + 1, f(Y)) += a(I, f(X)) * next(X, Y). next(0, 1). next(1, 2).",
        *("a(2, _)", "count", 1),
    ),
    "peeling": ("t(f(f(0)), 1). t(X, N) += t(f(X), N).", "t(0, _)", "count", 1),
}


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("name", PARSERS)
def test_each_parser_finds_both_trees(name):
    forest = System(PARSERS[name] + GRAMMAR).run()
    weights = [0.7**3 * 0.6 * 0.4, 0.7**3 * 0.6 * 0.3]
    assert [best.value for best in forest.best(5)] == pytest.approx(weights)
    assert forest.value("inside") == pytest.approx(sum(weights))


@pytest.mark.usefixtures("tier")
def test_append_as_a_pattern_gives_the_interpreters_edges():
    rules = "cut(A, B, C) += list(append(A, append([B], C))). list([1, 2, 3]). list([]). list(7)."
    assert assert_agrees(System(rules), {}, "cut(_, _, _)", ["graph"]) == 3


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("name", PROGRAMS)
def test_each_program_has_its_known_value(name):
    rules, query, semiring, expected = PROGRAMS[name]
    forest = System(rules).run(query=query, limits=Limits(10_000, 10_000))
    assert forest.value(semiring) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("goal += a(X) / 2.", "can only be multiplied, as by (1 / N)"),
        ("goal += (a + b) * c.", "a sum is one rule for each term"),
        ("goal += exp(a).", "a is no number"),
        ("goal += a(X) ** 2.", "If it is a relation"),
        ("goal += a(b).", 'write "b" for a string'),
        ("edge(0, 1, 0.5).", "a weight follows '+='"),
        ("goal += a(X) for X in 1..5.", "for a range, write"),
        ("goal += a(X) for X ≤ 3.", "the comparisons are"),
        ("goal += a(X) for not X < 3.", "turn a comparison round"),
        ("[A, I, J] += b(A, I, J).", "an item has a name"),
        ("s --> np, vp.", "a grammar's rules are facts"),
        ("a((1, 2)).", "tuples cannot be written"),
        ('a({1, "b"}).', "a span holds only integers"),
        ("a(_). goal += a(_).", "_ cannot stand in a consequent unless"),
        ("goal max= a.", "viterbi takes the highest product"),
        ("goal min= a.", "tropical takes the least sum"),
        ("/* a */ goal.", "a comment starts with '%'"),
        ("goal += true.", "there are no truth values"),
        ("a :- not b. b :- not a. goal += a.", "in a cycle of a, b"),
    ],
)
def test_what_the_notation_lacks_gets_a_message_that_leads_to_the_fix(rules, message):
    with pytest.raises(InputError, match=re.escape(message)):
        System(rules).run().value()
