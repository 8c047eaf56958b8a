"""What holds for every semiring, ours and users' own."""

import functools
import math
import operator
from fractions import Fraction

import attrs
import pytest
from hypothesis import given

from deduce.hypergraph import from_edges, inside
from deduce.io.errors import InputError, LimitError
from deduce.semirings import (
    DERIVATIONS,
    REAL,
    SEMIRINGS,
    Semiring,
    Weights,
    by_name,
    check_laws,
)
from tests.hypergraph.oracle import ROOT, acyclic, build, cost, derivations, weight

FUZZY = Semiring("fuzzy", zero=0.0, one=math.inf, plus=max, times=min, dtype=float)
FRACTIONS = Semiring(
    "fractions",
    zero=Fraction(0),
    one=Fraction(1),
    plus=operator.add,
    times=operator.mul,
    star=lambda ratio: 1 / (1 - ratio) if ratio < 1 else math.nan,
    commutative=True,
    weigh=lambda weight: Fraction(str(weight)),
)
SEQUENCES = Semiring(
    "sequences",
    zero=frozenset(),
    one=frozenset({()}),
    plus=operator.or_,
    times=lambda left, right: frozenset(a + b for a in left for b in right),
    weigh=lambda weight: frozenset({(weight,)}),
    read=sorted,
)
ALL = pytest.mark.parametrize(
    "semiring", [*SEMIRINGS.values(), FUZZY, FRACTIONS, SEQUENCES], ids=lambda s: s.name
)


def meaning(name, edges):
    """What the root's value should read as, from the list of its derivations."""
    found, edge_of = derivations(edges), build(edges).labels.argsort().tolist()
    written = [tuple(edges[n].weight for n in d if edges[n].weight is not None) for d in found]
    masses = sorted((weight(edges, d) for d in found if weight(edges, d)), reverse=True)
    total = sum(masses)
    return {
        "viterbi": max(masses, default=0),
        "inside": total,
        "real": total,
        "fractions": total,
        "count": len(found),
        "boolean": bool(found),
        "tropical": min((cost(edges, d) for d in found), default=math.inf),
        "minmax": min((max(each, default=-math.inf) for each in written), default=math.inf),
        "fuzzy": max((min(each, default=math.inf) for each in written), default=0),
        "expectation": (total, sum(mass / total * math.log(mass) for mass in masses)),
        "entropy": -sum(mass / total * math.log(mass / total) for mass in masses),
        "10-best": masses[:10],
        "derivations": sorted(tuple(edge_of[label] for label in d) for d in found),
        "sequences": sorted(set(written)),
    }[name]


@ALL
def test_the_laws_hold(semiring):
    assert check_laws(semiring) is None


@ALL
@given(edges=acyclic())
def test_the_inside_value_means_what_the_semiring_says(semiring, edges):
    expected = meaning(semiring.name, edges)
    found = semiring.read(inside(build(edges), semiring)[ROOT])
    assert found == expected or found == pytest.approx(expected)


@ALL
def test_a_missing_weight_is_one_and_zero_has_no_log(semiring):
    assert semiring.enumerates or semiring.lift(Weights.ones(2)).tolist() == [semiring.one] * 2
    assert semiring.log(semiring.zero) is None
    is_probability = semiring.name in ("viterbi", "inside", "expectation")
    assert semiring.log(semiring.one) == (0 if is_probability else None)


@pytest.mark.parametrize(
    ("change", "law"),
    [
        ({"plus": lambda a, b: (a + b) / 2}, "a + 0 = a fails for a = 1.0"),
        ({"times": max, "one": 0.0}, "a * (b + c) = a * b + a * c"),
        ({"better": "higher"}, "a + b is the higher"),
        ({"star": lambda a: 1 + a}, "star(a)"),
        ({"times": lambda a, b: a}, "a * b = b * a"),
    ],
)
def test_the_checker_names_a_broken_law(change, law):
    with pytest.raises(InputError) as caught:
        check_laws(attrs.evolve(REAL, **change))
    assert law in str(caught.value)


def test_python_values_solve_cycles_too():
    solve = functools.partial(inside, semiring=FRACTIONS)
    linear = from_edges([("A", ["B"], 0.5), ("B", ["A"], 0.2), ("B", [], 0.1)], roots=["A"])
    assert solve(linear)[linear.root()] == Fraction(1, 18)
    quadratic = from_edges([("A", ["A", "A"], 0.75), ("A", [], 0.25)], roots=["A"])
    assert solve(quadratic)[0] == pytest.approx(1 / 3, rel=1e-12)


@pytest.mark.parametrize(
    ("name", "weights", "sound"),
    [
        ("viterbi", [0.0, 1.0, None], True),
        ("viterbi", [1.5], False),
        ("tropical", [0.0, 7.0], True),
        ("tropical", [-1.0], False),
        ("minmax", [-1.0], True),
        ("boolean", [2.0], True),
        ("inside", [0.5], False),
        ("count", [0.5], False),
    ],
)
def test_best_first_search_is_sound_only_if_nothing_improves(name, weights, sound):
    assert by_name(name).superior(Weights.of(weights)) is sound


def test_names_are_found_or_suggested():
    assert by_name("2-best").plus((-1.0, -3.0), (-2.0,)) == (-1.0, -2.0)
    with pytest.raises(InputError, match="did you mean viterbi"):
        by_name("viterby")


def test_listing_billions_of_derivations_is_refused():
    graph = from_edges([(0,), (0,), *((n + 1, [n, n]) for n in range(6))])
    with pytest.raises(LimitError, match="k best"):
        inside(graph, DERIVATIONS)
