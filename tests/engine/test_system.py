import math
import threading
from decimal import Decimal

import attrs
import numpy as np
import pytest

from deduce import BestFirst, InputError, Item, LimitError, Limits, System
from deduce.hypergraph import gradient
from deduce.semirings import Semiring

PATHS = System("""
    path(X) += source(X).
    path(Y) += path(X) * edge(X, Y).
    goal    += path(X) for sink(X).
""")
ENDS = {"source": 0, "sink": 2}
EDGES = [(0, 1, 0.5), (1, 2, 0.5), (0, 2, 0.125)]


@pytest.mark.parametrize(
    "edges", [EDGES, np.array(EDGES), {(x, y): weight for x, y, weight in EDGES}, iter(EDGES)]
)
def test_facts_come_as_tuples_arrays_or_mappings(edges):
    assert PATHS.run({"edge": edges, **ENDS}).value("inside") == pytest.approx(0.375)


def test_repeated_facts_add_up_also_between_shared_ones_and_a_runs():
    shared = PATHS.with_facts({"edge": EDGES, **ENDS})
    forest = shared.run({"edge": [(0, 2, 0.25)], "sink": 2})
    assert forest.value("count") == 3  # a repeated condition is still one binding
    assert forest.value("inside") == pytest.approx(0.625)
    assert [d.value for d in forest.best(5)] == pytest.approx([0.25, 0.25, 0.125])
    assert shared.run().value("count") == 2


def test_a_written_weight_means_what_the_semiring_says():
    forest = PATHS.run({"edge": EDGES, **ENDS})
    values = [forest.value(name) for name in ("viterbi", "tropical", "count", "boolean")]
    assert values == pytest.approx([0.25, 0.125, 2, True])


def test_a_weight_of_1e_400_is_right_in_the_log():
    (best,) = PATHS.run({"edge": [(0, 2, Decimal("1e-400"))], **ENDS}).best()
    assert best.log == pytest.approx(-400 * math.log(10))


def test_products_are_taken_in_written_order():
    digits = Semiring(
        "digits",
        zero=frozenset(),
        one=frozenset({""}),
        plus=frozenset.union,
        times=lambda left, right: frozenset(a + b for a in left for b in right),
        weigh=lambda weight: frozenset({str(int(weight))}),
    )
    forest = System("a += 1. b += 2 * a * 3. goal += b * 4 * a * b.").run()
    assert forest.value(digits) == {"21341213"}


def test_queries_match_constants_and_repeated_variables_in_order():
    system = PATHS.with_facts(
        {"edge": [("b", "b"), (3, 3), (3, "b"), ("a", "a")], "source": 3, "sink": []}
    )
    assert list(system.run(query="edge(X, X)").values()) == [
        Item("edge", (value, value)) for value in (3, "a", "b")
    ]
    assert list(system.run(query='path("b")').values("boolean")) == [Item("path", ("b",))]
    assert system.run(query='path("c")').values() == {}


def test_labels_lead_from_a_gradient_back_to_the_facts():
    forest = PATHS.run({"edge": [(7, 8, 1.0), *EDGES], **ENDS})
    labels, places = forest.labels_of("edge")
    slopes = dict(zip(places.tolist(), gradient(forest.graph)[labels], strict=True))
    assert slopes == pytest.approx({1: 0.5, 2: 0.5, 3: 1.0})


def test_work_is_reported_by_rule():
    work = PATHS.run({"edge": EDGES, **ENDS}).work
    assert [(rule.items, rule.edges) for rule in work] == [(1, 1), (2, 3), (1, 1)]


def test_threads_give_each_input_its_own_answer_and_strings():
    inputs = [{"edge": [(0, f"v{n}", n), (f"v{n}", 2)]} for n in range(1, 40)]
    forests = list(PATHS.with_facts(ENDS).run_many(inputs, jobs=4))
    assert [forest.value() for forest in forests] == pytest.approx(range(1, 40))
    assert f'path("v{39}")' in forests[-1].best()[0].tree()


def test_a_derivation_5000_deep():
    forest = PATHS.run({"edge": [(n, n + 1) for n in range(5000)], "source": 0, "sink": 5000})
    assert forest.best()[0].tree().count("(path(") == 5001


def test_strings_never_reach_the_generated_source():
    attack = "\"); import os #\\n'''"
    source = System(f'goal += word("{attack.replace(chr(34), chr(92) + chr(34))}", None).').source()
    assert "import os" not in source
    compile(source, "generated", "exec")


def test_a_program_without_end_stops_at_its_limit_and_names_the_rule():
    system = System("n(1).\nm(X) += n(X) for X < 3.\nn(X + S) += n(X) for step(S).")
    with pytest.raises(LimitError, match=r"line 3:1: .* 1,000 items.*\n  n\(X \+ S\)"):
        system.run({"step": 1}, "n(_)", limits=Limits(items=1000))
    with pytest.raises(LimitError, match=r"line 3:1: .* 500 edges"):
        system.run({"step": 1}, "n(_)", limits=Limits(edges=500))
    with pytest.raises(LimitError, match=r"line 3:1: .*2\*\*53"):
        system.run({"step": 2**52}, "n(_)")


def test_a_string_in_arithmetic_matches_nothing_and_is_reported(caplog):
    system = System("n(1).\nm(X) += n(X) for X < 3.\nn(X + S) += n(X) for step(S).")
    assert len(system.run({"step": "one"}, "n(_)").values()) == 1
    assert "line 3:1: a value of the wrong kind" in caplog.text


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ({"egde": []}, "no relation egde; did you mean edge"),
        ({"edge": [(1,)]}, r"facts of edge: \(1,\) does not fit 2"),
        ({"edge": [(1, 2, "x")]}, "'x' stands where a weight belongs"),
        ({"edge": [(1.5, 2)]}, "1.5 cannot be an argument"),
        ({"edge": np.array([[0.5, 1]])}, "must hold integers"),
        ({"edge": np.array([[2**62, 1]])}, "must hold integers"),
        ({"edge": np.zeros((2, 5))}, r"shape \(2, 5\)"),
    ],
)
def test_bad_facts_are_refused(facts, message):
    with pytest.raises(InputError, match=message):
        PATHS.run(facts)


def test_a_function_that_numba_cannot_compile_is_named():
    def opens(n):
        return bool(open(str(n)))  # noqa: PTH123

    with pytest.raises(InputError, match=r"test_system.py:\d+: numba cannot compile opens"):
        System("goal for n(X), opens(X).", {"opens": opens}).run({"n": 1})


def test_a_function_that_raises_is_named_with_its_rule():
    system = System("goal for n(X), inverse(X).", {"inverse": lambda n: 1 // n})
    with pytest.raises(InputError, match=r"line 1:1: .* raised ZeroDivisionError"):
        system.run({"n": 0})


LIMITS = np.array([3, 4])


def gcd(a, b):
    return a if b == 0 else gcd(b, a % b)


def test_a_function_may_call_others_and_its_indices_and_result_are_checked():
    def share(n, k):
        return gcd(n, LIMITS[k]) / 2

    system = System("m(share(N, K)) += n(N, K).", {"share": share})
    assert list(system.run({"n": [(8, 1)]}, "m(_)").values()) == [Item("m", (2,))]
    for arguments, cause in ((8, 0), "not a whole number"), ((8, 2), "IndexError"):
        with pytest.raises(InputError, match=cause):
            system.run({"n": [arguments]}, "m(_)")


def test_strings_joined_with_integers_are_a_warning(caplog):
    PATHS.run({"edge": EDGES, "source": "0", "sink": 2})
    assert "argument 1 of source holds strings" in caplog.text


def test_best_and_log_cover_all_answers():
    forest = PATHS.run({"edge": [(0, 1, 0.25), (0, 2, 0.5)], **ENDS}, "edge(_, _)")
    assert [best.value for best in forest.best(3)] == pytest.approx([0.5, 0.25])
    assert forest.log("inside") == pytest.approx(math.log(0.75))


def test_explain_gives_cky_a_cubic_cost_and_its_indexes():
    report = System(
        "p(X, I, K) += b(X, Y, Z) * p(Y, I, J) * p(Z, J, K). p(X, I, I + 1) += w(X, I)."
    ).explain()
    assert "O(|X|^3 |I|^3)" in report
    assert "O(|X| |I|)" in report
    assert "for each p(Z, J, K) by arguments 1, 2" in report
    assert "cubic in |I|" in report


def grid(size, rng):
    """Moves right and down cost 1 to 2, and a node is `size * row + column`."""
    nodes = np.arange(size * size).reshape(size, size)
    pairs = [(nodes[:, :-1], nodes[:, 1:]), (nodes[:-1], nodes[1:])]
    pairs += [(ends, starts) for starts, ends in pairs]
    return [(a, b, 1 + rng.random()) for s, e in pairs for a, b in zip(s.flat, e.flat, strict=True)]


def steps_left(node, goal):
    return abs(node // 30 - goal[0] // 30) + abs(node % 30 - goal[0] % 30)


def test_knuth_and_a_star_find_the_best_with_less_and_less_work():
    facts = {"edge": grid(30, np.random.default_rng(0)), "source": 465, "sink": 470}
    a_star = BestFirst("tropical", heuristic={"path": steps_left}, data=np.array([470]))
    forests = [PATHS.run(facts, strategy=s) for s in (None, BestFirst("tropical"), a_star)]
    assert len({round(forest.value("tropical"), 9) for forest in forests}) == 1
    exhaustive, knuth, guided = (forest.work[1].items for forest in forests)
    assert exhaustive == 899 > 4 * knuth > 6 * guided
    narrower = attrs.evolve(a_star, data=np.array([470], np.int16))
    assert PATHS.run(facts, strategy=narrower).work[1].items == guided


def test_best_first_stops_at_the_goal_of_a_program_without_end():
    system = System("n(0). n(X + 1) += n(X) * 3. n(X + 5) += n(X) * 7.")
    assert system.run(query="n(12)", strategy=BestFirst("tropical")).value("tropical") == 20


def test_best_first_without_a_derivation_has_no_answer():
    forest = PATHS.run({"edge": [], **ENDS}, strategy=BestFirst("tropical"))
    assert forest.values("tropical") == {}


def test_a_beam_keeps_the_best_items_of_each_cell():
    system = System("s(X, 0) += e(0, X). s(Y, T + 1) += s(X, T) * e(X, Y) for T < 1.")
    facts = {"e": [(0, 1, 0.5), (0, 2, 0.4), (1, 3, 0.1), (2, 3, 0.9)]}
    for width, expected in (1, 0.05), (2, 0.36):
        forest = system.run(facts, "s(3, 1)", strategy=BestFirst(beam=width, cells=["s(_, T)"]))
        assert forest.value() == pytest.approx(expected)
    strategy = BestFirst(beam=1, cells=["s(_, T)"])
    assert list(system.run(facts, "s(_, 0)", strategy=strategy).values()) == [Item("s", (1, 0))]


def test_unsound_strategies_are_refused():
    with pytest.raises(InputError, match="unsound for inside"):
        BestFirst("inside")
    searched = PATHS.run({"edge": EDGES, **ENDS}, strategy=BestFirst("tropical"))
    for question in lambda: searched.value("count"), lambda: searched.best(2, "tropical"):
        with pytest.raises(InputError, match="unsound for anything else"):
            question()
    with pytest.raises(InputError, match="unsound here: a weight of edge"):
        PATHS.run({"edge": [(0, 2, -1)], **ENDS}, strategy=BestFirst("tropical"))


def test_a_function_that_uses_what_cannot_be_compiled_is_refused():
    lock = threading.Lock()

    def is_free(number):
        return not lock.locked()

    with pytest.raises(InputError, match="cannot use a global of type lock"):
        System("goal += n(X) for is_free(X).", {"is_free": is_free}).run({"n": 1})
