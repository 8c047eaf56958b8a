"""Explanations of derived and of missing items."""

import random
import re

import numpy as np
import pytest

from deduce import BestFirst, Dense, InputError, Item, System
from deduce.engine.interpreter import interpret
from tests.engine.test_against_interpreter import random_system, weighted_facts

pytestmark = pytest.mark.usefixtures("uncompiled")

CKY = System("""\
phrase(X, I, I + 1) += lexical(X, W) * word(W, I).
phrase(X, I, K) += binary(X, Y, Z) * phrase(Y, I, J) * phrase(Z, J, K).
goal += phrase("S", 0, N) for length(N).
binary("S", "N", "V") += 0.5. lexical("N", "cats"). lexical("V", "purr").
""")
REACH = System("""\
reach(0).
reach(Y) += reach(X) for edge(X, Y), Y < 900.
dead(X) for node(X), not reach(X).
goal += dead(_).
""")


def parsed(*words):
    return CKY.run({"word": zip(words, range(9), strict=False), "length": len(words)})


def test_a_derived_item_gets_its_tree_with_rules_and_conditions():
    assert parsed("cats", "purr").why("goal").splitlines() == [
        "goal is derived:",
        "  goal  % by line 3, as length(2)",
        '    phrase("S", 0, 2)  % by line 2',
        '      binary("S", "N", "V")  % a fact',
        '      phrase("N", 0, 1)  % by line 1',
        '        lexical("N", "cats")  % a fact',
        '        word("cats", 0)  % a fact',
        '      phrase("V", 1, 2)  % by line 1',
        '        lexical("V", "purr")  % a fact',
        '        word("purr", 1)  % a fact',
    ]


def test_a_missing_item_is_followed_down_to_the_missing_fact():
    why = parsed("cats", "bark").why("goal")
    assert why.derivation is None
    assert [line.strip() for line in why.splitlines() if line.startswith("    ")] == [
        'has length(2), but there is no phrase("S", 0, 2)',
        'has binary("S", "N", "V"), phrase("N", 0, 1), but there is no phrase("V", 1, 2)',
        'has lexical("V", "purr"), but there is no word("purr", 1)',
        'there is no binary("V", Y, Z)',
    ]


def test_an_item_need_not_lead_to_the_query_and_may_be_an_object_or_a_pattern():
    forest = parsed("cats", "bark")
    for item in Item("phrase", ("N", 0, np.int64(1))), "phrase(_, 0, _)":
        assert forest.why(item).derivation.facts("word").tolist() == [["cats", 0]]
    assert forest.why('word("dogs", 0)') == 'word("dogs", 0) is no fact, and no rule derives it.'
    with pytest.raises(InputError, match="did you mean phrase"):
        forest.why("phrases(_, 0, 1)")


def test_conditions_that_fail_are_named_with_their_values():
    forest = REACH.run({"edge": [(0, 1), (1, 900)], "node": [0, 1, 900]})
    assert forest.why("dead(1)").endswith("reach(1) holds")
    assert forest.why("reach(900)").endswith("900 < 900 is false")


def test_a_long_derivation_is_cut_short_but_kept_whole():
    why = REACH.run({"edge": [(n, n + 1) for n in range(800)], "node": []}).why("reach(800)")
    assert "reach(700)  % by line 2, as edge(699, 700)" in why
    assert why.endswith("and 601 more steps")
    assert len(why.derivation.facts("reach")) == 801


@pytest.mark.parametrize("weight", [0, -1, 2])
def test_weights_without_a_best_derivation_still_have_an_explanation(weight):
    system = System("at(0). at(Y) += at(X) * edge(X, Y).")
    why = system.run({"edge": [(0, 1, weight), (1, 0, weight)]}, "at(1)").why("at(1)")
    assert why.derivation.tree() == "(at(1) (at(0)) (edge(0, 1)))"


def test_the_semiring_says_which_derivation_is_best():
    forest = System("goal += cost(_).").run({"cost": Dense([0.5, 0.25])})
    assert "cost(0)" in forest.why("goal")
    assert "cost(1)" in forest.why("goal", "tropical")


def test_rules_that_need_demand_or_a_search_are_explained():
    paths = System("path(I, I) += 1. path(I, K) += path(I, J) * edge(J, K).")
    forest = paths.run({"edge": [(n, 99) for n in range(1, 20)]}, "path(0, _)")
    assert "has edge(1, 99), but there is no path(0, 1)" in forest.why("path(0, 99)")
    endless = System("n(0). n(I + 1) += n(I) * 0.5. goal += n(2).")
    assert endless.run(strategy=BestFirst("viterbi")).why("goal").derivation.value == 0.25


def test_terms_and_markup_stay_text():
    forest = System("box([X]) += tag(X).").run({"tag": ["<b>"]}, "box(_)")
    why = forest.why(Item("box", (["<b>"],)))
    assert repr(why).startswith('box(["<b>"]) is derived:\n')
    assert "<b>" not in why._repr_html_()


@pytest.mark.parametrize("seed", range(6))
def test_all_that_is_said_of_random_programs_is_true_by_the_interpreter(seed):
    rng = random.Random(seed)
    system, facts = random_system(rng), weighted_facts(rng)
    given = [Item(name, row[:-1]) for name, rows in facts.items() for row in rows]
    edges = interpret(system.program, given)
    known = [*given, *(f.item for f in system.program.facts), *(e.consequent for e in edges)]
    true, forest, claims = set(map(str, known)), system.run(facts, "p(_, _)"), 0
    for item in (f"p({a}, {b})" for a in range(4) for b in range(-1, 4)):
        why = forest.why(item)
        assert (why.derivation is not None) == (item in true)
        had = re.findall(r"\w+\(.*?\)", " ".join(re.findall(r"has (.*), but", why)))
        lacked = re.findall(r"there is no (\w+\([-\d, ]*\))", why)
        assert true.issuperset(had) and true.isdisjoint(lacked)
        assert "undefined" not in why
        claims += len(had) + len(lacked)
    assert claims
