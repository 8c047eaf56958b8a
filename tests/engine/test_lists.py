"""Rules over strings, whose consequents append lists."""

import pytest

from deduce import InputError, Integers, LimitError, Limits, System

STRINGS = 's(["a"]). s(append(X, Y)) += s(X) * s(Y).'


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize(
    ("rules", "count"),
    [
        (STRINGS, 14),
        ('s(["a"]). s(Z) += s(X) * s(Y) for Z == append(X, Y).', 14),
        ('s([]). s(append(X, ["a"])) += s(X).', 1),
        ('s(["a"]). s(append(X, append(Y, Z))) += s(X) * s(Y) * s(Z).', 3),
        ('s(["a"]). s(["a" | append(X, ["a"])]) += s(X).', 1),
        ('p(["a"], []). p(["a" | X], ["a" | Y]) += p(X, Y). s(append(X, Y)) += p(X, Y).', 1),
    ],
)
def test_a_query_is_cut_in_each_way_that_fits_a_consequent(rules, count):
    forest = System(rules).run(query='s(["a", "a", "a", "a", "a"])', limits=Limits(5000))
    assert forest.value("count") == count


@pytest.mark.usefixtures("tier")
@pytest.mark.parametrize("rules", [STRINGS, 's(["a"]). s(append(X, X)) += s(X).'])
def test_ever_longer_lists_stop_at_the_limit_on_edges(rules):
    with pytest.raises(LimitError, match=r"(?s)limit of 20,000 edges.*append\(X"):
        System(rules).run(query="s(_)", limits=Limits(edges=20_000))


def pair(first) -> Integers:
    return first, first + 1


def test_a_list_in_the_place_of_a_tuple_is_remarked_on():
    system = System("a(pair(I)) += w(I). goal += a([1, 2]).", {"pair": pair})
    (remark,) = system.program.likely_typos()
    assert "[1, 2] matches no tuple that pair returns" in str(remark)


@pytest.mark.parametrize(
    "mistake",
    [lambda: System(STRINGS, "facts.dyna"), lambda: System(STRINGS).with_facts("facts.dyna")],
)
def test_a_file_in_place_of_a_dictionary_leads_to_with_file(mistake):
    with pytest.raises(InputError, match="with_file"):
        mistake()
