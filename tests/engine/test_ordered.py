"""Ordered loops are held to the reference interpreter, on known programs and on random ones."""

import math
import random

import numpy as np
import pytest

from deduce import Dense, InputError, Item, LimitError, Limits, System
from deduce.engine.running import by_loops
from deduce.engine.running.fill import Fill
from deduce.engine.runtime.readings import readings_of
from deduce.hypergraph import DivergenceError
from tests.engine.oracle import QUESTIONS, assert_agrees

CKY = """
phrase(X, I, I + 1) += lexical(X, W) * word(W, I).
phrase(X, I, K)     += unary(X, Y) * phrase(Y, I, K).
phrase(X, I, K)     += binary(X, Y, Z) * phrase(Y, I, J) * phrase(Z, J, K).
goal                += phrase(0, 0, N) for length(N).
"""
EMPTY_CKY = CKY + "phrase(X, I, I) += empty(X) for length(N), 0 <= I, I <= N."
DENSE_CKY = """
phrase(X, I, I + 1) += tag(I, X).
phrase(X, I, K)     += binary(X, Y, Z) * phrase(Y, I, J) * phrase(Z, J, K).
goal                += root(X) * phrase(X, 0, N) for length(N).
"""
EDIT = """
d(0, 0).
d(I + 1, J)     += d(I, J) * delete(A) for a(I, A).
d(I, J + 1)     += d(I, J) * 0.25 for b(J, _).
d(I + 1, J + 1) += d(I, J) * change(A, B) for a(I, A), b(J, B).
d(I + 1, J + 1) += d(I, J) for a(I, A), b(J, B), A != B.
goal            += d(M, N) for lengths(M, N).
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
CHAIN = """
at(S, 0)     += score(0, S).
at(T, I + 1) += at(S, I) * move(S, T) * score(I + 1, T).
goal         += at(_, N - 1) for length(N).
"""
SEGMENTS = """
upto(0, 0).
upto(I + L + 1, T) += upto(I, S) * move(S, T) * segment(I, L, T) * 0.5 ** L.
goal               += upto(N, _) for length(N).
"""
EISNER = """
c(S, S, "<") for length(N), 0 <= S, S < N.
c(S, S, ">") for length(N), 0 <= S, S < N.
i(S, T, "<") += c(S, R, ">") * c(R + 1, T, "<") * arc(T, S).
i(S, T, ">") += c(S, R, ">") * c(R + 1, T, "<") * arc(S, T).
c(S, T, "<") += c(S, R, "<") * i(R, T, "<").
c(S, T, ">") += i(S, R, ">") * c(R, T, ">").
goal += c(0, H, "<") * c(H, N - 1, ">") for length(N).
"""
BACKWARD = """
from(S, N - 1) += stop(S) for length(N).
from(S, I)     += move(S, T) * score(I + 1, T) * from(T, I + 1) for I >= 0.
goal           += score(0, S) * from(S, 0).
"""
CTC = """
blank(0, 0).
blank(U, T + 1)      += blank(U, T) * emit(T, 0).
blank(U, T + 1)      += letter(U, T) * emit(T, 0).
letter(U + 1, T + 1) += blank(U, T) * emit(T, C) for target(C, U).
letter(U, T + 1)     += letter(U, T) * emit(T, C) for target(C, U - 1).
letter(U + 1, T + 1) += letter(U, T) * emit(T, C) for target(B, U - 1), target(C, U), B != C.
goal                 += letter(U, T) for lengths(U, T).
"""
WALK = """
at(0, 0).
at(T + 1, X + 1) += at(T, X) for steps(N), T < N.
at(T + 1, X - 1) += at(T, X) for steps(N), T < N.
goal             += at(N, 0) for steps(N).
"""
WIDTHS = """
tree(I, 1)     += leaf(I).
tree(I, A + B) += tree(I, A) * tree(I + A, B).
goal           += tree(0, N) for length(N).
"""
SUBSETS = """
sum(0, 0).
sum(K + 1, W)     += sum(K, W) for size(K, _).
sum(K + 1, W + S) += sum(K, W) for size(K, S).
goal              += sum(N, 0) for count(N).
"""


def weighted(rng, count, *ranges):
    """Weights are sums of powers of two, so ties are exact; some facts repeat, some weigh zero."""
    return [(*map(rng.choice, ranges), rng.choice([0, 0.125, 0.125, 0.25])) for _ in range(count)]


def dense(rng, *shape):
    weights = np.reshape(
        [rng.choice([0, 1, 1, 1]) * rng.random() for _ in np.ndindex(shape)], shape
    )
    with np.errstate(divide="ignore"):
        return Dense(np.log(weights), log=True) if rng.random() < 0.5 else Dense(weights)


def cky_facts(rng):
    labels, length = range(3), rng.randint(1, 5)
    return {
        "lexical": weighted(rng, 6, labels, "ab"),
        "unary": weighted(rng, 3, labels, labels),
        "binary": weighted(rng, 8, labels, labels, labels),
        "word": [(rng.choice("ab"), i) for i in range(length)],
        "length": [(length,)],
    }


def empty_cky_facts(rng):
    facts = cky_facts(rng) | {"length": [(rng.randint(1, 3),)]}
    return facts | {"empty": [(rng.randrange(3), 0.25)], "binary": facts["binary"][:5]}


def dense_cky_facts(rng):
    facts = {"tag": dense(rng, 4, 3), "binary": dense(rng, 3, 3, 3), "root": dense(rng, 2)}
    return facts | {"length": [(rng.randint(2, 4),)]}


def edit_facts(rng):
    a, b = (list(enumerate(rng.choices("xyz", k=rng.randint(1, 4)))) for _ in "ab")
    weights = {"delete": weighted(rng, 3, "xyz"), "change": weighted(rng, 9, "xyz", "xyz")}
    return {"a": a, "b": b, "lengths": [(len(a), len(b))], **weights}


def knapsack_facts(rng):
    sizes, banned = weighted(rng, 6, range(3), range(1, 60)), rng.sample(range(70), 9)
    return {"size": sizes, "capacity": [(rng.randint(60, 140),)], "banned": [*zip(banned)]}


def arc_facts(rng):
    return {"arc": [(i, i + n, w) for i, n, w in weighted(rng, 9, range(-2, 4), (1, 1, 2))]}


def chain_facts(rng):
    lengths = [(n,) for n in rng.sample(range(1, 7), rng.choice([1, 1, 2]))]
    return {"score": dense(rng, 5, 5), "move": dense(rng, 5, 5), "length": lengths}


def backward_facts(rng):
    return chain_facts(rng) | {"stop": weighted(rng, 4, range(5))}


def segment_facts(rng):
    return {
        "segment": dense(rng, 5, 3, 3),
        "move": dense(rng, 3, 3),
        "length": [(rng.randint(1, 5),)],
    }


def eisner_facts(rng):
    return {"arc": dense(rng, 5, 5), "length": [(rng.randint(1, 5),)]}


def ctc_facts(rng):
    target = [(rng.randint(1, 2), place) for place in range(5)]
    return {"emit": dense(rng, 7, 3), "target": target, "lengths": [(3, rng.randint(5, 7))]}


PROGRAMS = {
    "cky": (CKY, cky_facts, ["goal", "phrase(_, 0, _)"]),
    "empty cky": (EMPTY_CKY, empty_cky_facts, ["goal", "phrase(_, 0, _)"]),
    "dense cky": (DENSE_CKY, dense_cky_facts, ["goal"]),
    "edit distance": (EDIT, edit_facts, ["goal", "d(I, I)", "d(1, 1)"]),
    "knapsack": (KNAPSACK, knapsack_facts, ["load(_, _)"]),
    "two splits": (TWO_SPLITS, arc_facts, ["a(_, _)"]),
    "chain": (CHAIN, chain_facts, ["goal", "at(_, 2)"]),
    "backward chain": (BACKWARD, backward_facts, ["goal"]),
    "segments": (SEGMENTS, segment_facts, ["goal"]),
    "eisner": (EISNER, eisner_facts, ["goal"]),
    "ctc": (CTC, ctc_facts, ["goal"]),
}


@pytest.fixture
def fills(monkeypatch):
    """Each time that loops gave answers, since an agenda would quietly step in."""
    done, answers = [], Fill.answers

    def spy(*arguments):
        done.append(answers(*arguments))
        return done[-1]

    monkeypatch.setattr(Fill, "answers", spy)
    return done


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("transform", [True, False], ids=["transformed", "as written"])
@pytest.mark.parametrize("name", PROGRAMS)
def test_every_question_gets_the_interpreters_answer(name, transform, fills):
    rules, draw, queries = PROGRAMS[name]
    system, edges = System(rules, transform=transform), 0
    for seed in range(6):
        facts, query = draw(random.Random(seed)), queries[seed % len(queries)]
        edges += assert_agrees(system, facts, query, run=system.sweep)
    assert edges > 20
    assert len(fills) > 6 * len(QUESTIONS) // 2


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize(
    ("name", "questions"),
    [
        ("cky", ["best viterbi", "values inside", "graph"]),
        ("dense cky", ["marginals"]),
        ("edit distance", ["best tropical"]),
        ("chain", ["marginals", "total entropy"]),
        ("segments", ["marginals"]),
        ("eisner", ["marginals"]),
    ],
)
def test_machine_code_gives_the_same(name, questions, fills):
    rules, draw, _ = PROGRAMS[name]
    system = System(rules)
    assert assert_agrees(system, draw(random.Random(7)), "goal", questions, system.sweep)
    assert fills


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize(
    ("rules", "facts", "expected"),
    [
        (WALK, {"steps": 12}, math.comb(12, 6)),
        (WIDTHS, {"leaf": list(range(9)), "length": 9}, 1430),  # Catalan
        (SUBSETS, {"size": list(enumerate([3, -2, 5, 2, -3])), "count": 5}, 5),
    ],
)
def test_a_column_without_a_condition_is_bounded_by_the_loop(rules, facts, expected, fills):
    assert System(rules).sweep(facts).value("count") == expected
    assert fills


def random_program(rng):
    """Return rules over positions I, J, K and labels X, Y, most of which admit an order."""

    def shifted(variable):
        return rng.choice([variable, variable, f"{variable} + 1", f"{variable} - 1"])

    def extra(positions, labels):
        i, j, x, y = *rng.choices(positions, k=2), *rng.choices(labels, k=2)
        factors = [f"cost({shifted(i)}, {j})", f"move({x}, {y})", f"sparse({x}, {y})", "0.5"]
        factors += [f"word({x}, {shifted(i)})", f"word(_, {i})", f"0.5 ** abs({i} - {j})"]
        tests = [f"{i} < {j} + 2", f"{x} != {y}", f"not sparse({x}, _)", f"({i} + {j}) mod 2 == 0"]
        tests += [f"word({x}, {i})", f"not cost({i}, {j})", f"move({x}, {y})", f"sparse({y}, _)"]
        product = "".join(f" * {factor}" for factor in rng.sample(factors, rng.randint(0, 2)))
        return product, rng.sample(tests, rng.choice([0, 0, 1]))

    def rule(head, body, positions, labels, *guards):
        product, tests = extra(positions, labels)
        listed = ", ".join([*guards, *tests])
        return f"{head} += {body}{product}{f' for {listed}' * bool(listed)}."

    def one():
        return rng.choice("ab")

    fits = "length(N)", "I < N", "J < N"
    families = [
        [
            lambda: rule(
                f"{one()}(Y, I + {rng.randint(1, 2)}, J)",
                f"{one()}(X, I, J) * move(X, Y)",
                "IJ",
                "XY",
                *fits,
            ),
            lambda: rule(f"{one()}(X, I, J + 1)", f"{one()}(X, I, J)", "IJ", "X", *fits),
            lambda: rule(
                f"{one()}(X, I + 1, {shifted('J')})",
                f"{one()}(X, I, J)",
                "IJ",
                "X",
                *fits,
                "J >= 0",
            ),
            lambda: rule("b(Y, I, J)", f"{one()}(X, I, J) * sparse(X, Y)", "IJ", "XY"),
            lambda: rule(
                f"{one()}(X, K, J)", f"{one()}(X, I, J) * cost(I, K)", "IJK", "X", "I < K"
            ),
        ],
        [
            lambda: rule(f"{one()}(X, I, K)", f"{one()}(X, I, J) * {one()}(Y, J, K)", "IJK", "XY"),
            lambda: rule(
                f"{one()}(Z, I, K)",
                f"triple(Z, X, Y) * {one()}(X, I, J) * {one()}(Y, J, K)",
                "IJK",
                "XYZ",
            ),
            lambda: rule(
                f"{one()}(X, I - 1, J + 1)", f"{one()}(X, I, J)", "IJ", "X", *fits, "I > 0"
            ),
            lambda: rule("b(Y, I, J)", f"{one()}(X, I, J) * sparse(X, Y)", "IJ", "XY"),
            lambda: rule(
                f"{one()}(X, I, K)", f"{one()}(X, I, J) * {one()}(_, J + 1, K)", "IJK", "X"
            ),
        ],
    ]
    family = rng.choice(families)
    starts = ["a(X, I, I + 1) += word(X, I).", "b(X, 0, 1) += move(X, _)."]
    end = rng.choice(["(_, 0, N)", "(X, _, N - 1)", "(1, N - 1, N)", "(_, _, _)"])
    goal = f"goal += {one()}{end} for length(N)."
    return System("\n".join([*starts, *(rng.choice(family)() for _ in range(3)), goal]))


def random_facts(rng, system):
    labels, length = range(3), rng.randint(2, 4)
    facts = {
        "word": [(rng.choice(labels), i, rng.choice([0.5, 0.25])) for i in range(length)],
        "cost": rng.choice([dense(rng, length, length + 1), weighted(rng, 9, range(5), range(5))]),
        "move": rng.choice([dense(rng, 3, 3), weighted(rng, 6, labels, labels)]),
        "sparse": weighted(rng, 3, labels, labels),
        "triple": rng.choice([dense(rng, 3, 3, 3), weighted(rng, 9, labels, labels, labels)]),
        "length": [(length,)],
    }
    return {name: rows for name, rows in facts.items() if name in system.program.arities}


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("seed", range(24))
def test_random_programs_get_the_interpreters_answers(seed, fills):
    rng = random.Random(seed)
    system = random_program(rng)
    for query in "goal", "a(_, _, _)":
        assert_agrees(system, random_facts(rng, system), query, run=system.sweep)
    assert fills


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("seed", range(100, 106))
def test_random_programs_get_them_from_machine_code_too(seed, fills):
    rng = random.Random(seed)
    system, question = random_program(rng), ["marginals", "best viterbi", "graph"][seed % 3]
    assert_agrees(system, random_facts(rng, system), "a(_, _, _)", [question], system.sweep)
    assert fills


@pytest.mark.usefixtures("uncompiled")
def test_a_line_of_bits_may_be_longer_than_a_word(fills):
    facts = {
        "lexical": [(0, "a", 0.5), (1, "b")],
        "binary": [(0, 1, 0, 0.5), (1, 1, 2)],
        "unary": [],
    }
    words = {"word": [("ba"[i == 139], i) for i in range(140)], "length": 140}
    assert System(CKY).sweep(facts | words).log("inside") == pytest.approx(140 * math.log(0.5))
    assert fills


def test_a_long_sentence_needs_no_edges():
    facts = {"lexical": [(0, "a", 0.5)], "binary": [(0, 0, 0, 0.5)], "unary": []}
    words = {"word": [("a", i) for i in range(200)], "length": 200}
    forest = System(CKY).run(facts | words, limits=Limits(edges=1000))
    catalan = math.comb(398, 199) // 200
    assert forest.value("inside") == pytest.approx(catalan * 0.5**399)
    assert forest.best()[0].log == pytest.approx(399 * math.log(0.5))
    with pytest.raises(LimitError, match="1,000 items"):
        System(CKY).sweep(facts | words, limits=Limits(items=1000)).value("inside")


def log_forward(scores, move):
    alpha = scores[0]
    for row in scores[1:]:
        alpha = np.logaddexp.reduce(alpha[:, None] + move, axis=0) + row
    return np.logaddexp.reduce(alpha)


@pytest.mark.parametrize(("spread", "shift"), [(1, -8), (1, 40), (300, 0), (1000, 0), (1, -1000)])
def test_probabilities_neither_underflow_nor_overflow(spread, shift, tier, fills):
    rng = np.random.default_rng(0)
    scores, move = rng.normal(shift, spread, (300, 5)), rng.normal(0, spread, (5, 5))
    facts = {"score": Dense(scores, log=True), "move": Dense(move, log=True), "length": 300}
    forest = System(CHAIN).run(facts)
    assert forest.log("inside") == pytest.approx(log_forward(scores, move), rel=1e-12)
    nudged = scores.copy()
    nudged[150, int(forest.marginals("score")[150].argmax())] += 1e-3
    slope = (log_forward(nudged, move) - log_forward(scores, move)) / 1e-3
    assert forest.marginals("score")[150].max() == pytest.approx(slope, abs=1e-3)
    assert forest.marginals("score").sum(axis=1) == pytest.approx(1)
    assert fills


@pytest.mark.usefixtures("uncompiled")
def test_a_long_chain_that_starts_from_a_fact_needs_no_wide_numbers(fills, monkeypatch):
    monkeypatch.setattr(by_loops, "readings_of", lambda semiring: readings_of(semiring)[:1])
    system = System("at(0, 0). at(S, I + 1) += at(S, I) * w(I, S). goal += at(_, 300).")
    forest = system.run({"w": Dense(np.full((300, 2), -5.0), log=True)})
    assert forest.log("inside") == pytest.approx(-1500)
    assert fills


def test_a_state_that_falls_far_behind_can_still_be_the_only_way(tier):
    scores = np.tile([0.0, -30.0], (100, 1))
    scores[-1, 0] = -math.inf
    facts = {"score": Dense(scores, log=True), "move": Dense(np.eye(2)), "length": 100}
    assert System(CHAIN).run(facts).log("inside") == pytest.approx(-3000)


@pytest.mark.parametrize(
    "rules",
    [
        "p(0). p(J) += p(I) * e(I, J).",  # no order: the arcs go both ways
        "p(0). p(I * 2 + 1) += p(I) for I < 3.",  # no order is proved for a product
    ],
)
def test_the_agenda_steps_in_where_no_loops_are_proved_right(rules, fills):
    facts = {"e": [(0, 1, 0.5), (1, 0, 0.5), (1, 3, 0.5)]} if "e(" in rules else {}
    forest = System(rules).sweep(facts, "p(_)")
    assert forest.values().keys() == {Item("p", (n,)) for n in (0, 1, 3)}
    assert not fills and not forest.applies


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize(
    "rules",
    [
        f"move(S, T) += step(S, T). move(S, U) += move(S, T) * step(T, U). {CHAIN}",
        CHAIN.replace("goal  ", "end(S)").replace("at(_", "at(S")
        + "end(T) += end(S) * step(S, T). goal += end(_).",
    ],
    ids=["a cycle below", "a cycle above"],
)
def test_one_group_without_an_order_leaves_the_others_their_loops(rules, fills):
    system, rng = System(rules), random.Random(1)
    facts = chain_facts(rng) | {"step": [(0, 1, 0.5), (1, 0, 0.25), (1, 2, 0.5), (2, 4, 0.5)]}
    assert assert_agrees(system, facts, "goal", ["total inside", "total viterbi", "marginals"])
    assert fills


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


@pytest.mark.parametrize(
    ("semiring", "word", "there", "back"),
    [("viterbi", 0.78, 2.0, 0.5), ("viterbi", 0.3, 10.0, 0.1), ("tropical", 0.1, -0.7, 0.7)],
)
def test_a_cycle_that_weighs_exactly_one_loses_no_parse(semiring, word, there, back):
    facts = {"lexical": [(0, "a", word)], "unary": [(0, 1, there), (1, 0, back)], "binary": []}
    forest = System(CKY).sweep(facts | {"word": [("a", 0)], "length": 1})
    first = forest.value(semiring)
    assert [best.value for best in forest.best(3, semiring)] == pytest.approx([word] * 3)
    assert forest.value(semiring) == first == pytest.approx(word)


def test_facts_may_leave_a_recursive_relation_empty():
    system = System("c(I, J) += w(I, J) for I < J. c(I, K) += c(I, J) * c(J, K). goal += c(0, 1).")
    assert system.sweep({"w": [(0, 0)]}).value() == 0


def test_a_function_is_not_blamed_for_items_that_do_not_exist():
    rules = "n(0). n(I + 2) += n(I) for I < 6, share(I). goal += n(6)."
    assert System(rules, {"share": lambda i: 6 // (1 - i % 2) > 0}).run().value("count") == 1
    with pytest.raises(InputError, match="ZeroDivisionError"):
        System(rules, {"share": lambda i: 6 // (i - 4) != 7}).run().value("count")


@pytest.mark.parametrize("name", ["edit distance", "knapsack"])
def test_a_grid_whose_rules_pass_a_position_along_has_bounds(name):
    rules, draw, queries = PROGRAMS[name]
    letters = list(enumerate("xy" * 50))
    larger = {"a": letters, "b": letters, "lengths": [(100, 100)]}
    if name == "knapsack":
        larger = {"size": [(k, 1 + k % 7) for k in range(100)], "capacity": 300}
    assert System(rules).run(draw(random.Random(0)) | larger, queries[0]).applies
