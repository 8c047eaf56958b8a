"""Functions that return tuples and spans."""

import numpy as np
import pytest

from deduce import InputError, Integers, Item, Span, System
from tests.engine.oracle import assert_agrees


def yielded(counts: Integers, kind):
    for place in range(len(counts)):
        yield counts[place] + (place == kind)


def listed(counts: Integers, kind) -> Integers:
    return [counts[place] + (place == kind) for place in range(len(counts))]


def copied(counts: Integers, kind) -> Integers:
    return counts + (np.arange(len(counts)) == kind)


def mirrored(span: Span, size) -> Span:
    for block in range(0, len(span), 2):
        yield size - span[block + 1]
        yield size - span[block]


def around(position) -> Span:
    return position, position + 2, position - 1, position + 1, 9, 9


BAGS = "bag(I + 1, plus(B, W)) += bag(I, B) * word(W, I)."


@pytest.mark.usefixtures("tier")
@pytest.mark.parametrize("plus", [yielded, listed, copied])
def test_bags_of_two_words_are_counted_by_binomials(plus):
    facts = {"bag": [(0, (0, 0))], "word": [(w, i) for w in (0, 1) for i in range(4)]}
    system = System(BAGS, {"plus": plus})
    counts = system.run(facts, "bag(4, _)").values("count")
    assert counts == {Item("bag", (4, (n, 4 - n))): c for n, c in enumerate([1, 4, 6, 4, 1])}
    assert assert_agrees(system, facts, "bag(_, _)", ["graph"]) > 4


@pytest.mark.usefixtures("tier")
def test_blocks_may_come_in_any_order_overlap_or_be_empty():
    rules = "b(mirrored(S, 6)) += a(S). b(around(I)) += at(I). c(S) += b(S) * a(S)."
    system = System(rules, {"mirrored": mirrored, "around": around})
    facts = {"a": [(frozenset({0, 1, 4}),), (frozenset({2, 3, 4}),)], "at": [(3,)]}
    spans = {item.arguments[0] for item in system.run(facts, "b(_)").values()}
    assert spans == set(map(frozenset, [{1, 4, 5}, {1, 2, 3}, {2, 3, 4}]))
    assert assert_agrees(system, facts, "c(_)", ["graph"])


def unfinished(position) -> Span:
    return [position]


def halves(position) -> Integers:
    return [position / 2]


@pytest.mark.usefixtures("tier")
@pytest.mark.parametrize(("code", "cause"), [(unfinished, "without an end"), (halves, "whole")])
def test_a_wrong_result_names_its_rule(code, cause):
    with pytest.raises(InputError, match=f"line 1.*{cause}"):
        System("b(f(I)) += a(I).", {"f": code}).run({"a": [1]}, "b(_)").values()


def no_sequence(position) -> Span:
    return position


def no_number(position):
    return position, position


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("code", [no_sequence, no_number])
def test_a_result_must_be_what_the_annotation_says(code):
    with pytest.raises(InputError, match="annotat"):
        System("b(f(I)) += a(I).", {"f": code}).run({"a": [1]}, "b(_)").values()
