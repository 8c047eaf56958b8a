import math
import operator
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from deduce import InputError
from deduce.hypergraph import from_arrays, from_edges, inside, with_weights
from deduce.semirings import Semiring, Weights

LOG_10 = math.log(10)


def sums(one, **fields):
    return Semiring("sums", zero=0 * one, one=one, plus=operator.add, times=operator.mul, **fields)


@pytest.mark.parametrize(
    "build",
    [
        lambda: from_edges([("a", [], math.nan)]),
        lambda: from_edges([("a", [], None), ("a", [], Decimal("NaN"))]),
        lambda: from_arrays([0], [[]], np.array([math.nan], np.float32)),
        lambda: with_weights(from_edges([("a", [], 0.5)]), np.array([math.nan])),
        lambda: Weights.from_logs([0.0, math.nan]),
    ],
)
def test_nan_is_no_missing_weight(build):
    with pytest.raises(InputError, match="NaN"):
        build()


def test_logarithms_are_right_beyond_the_range_of_floats():
    given = [Fraction(1, 10**400), 10**400, Decimal("1e-400"), Fraction(3, 10**320), None, 0]
    logs = [-400 * LOG_10, 400 * LOG_10, -400 * LOG_10, math.log(3) - 320 * LOG_10, 0, -math.inf]
    assert Weights.of(given).logs == pytest.approx(logs, rel=1e-14)
    assert np.isnan(Weights.of([Fraction(-1, 10**400), -(10**400)]).logs).all()


def test_joining_and_taking_lose_nothing():
    parts = [Weights.of([Fraction(1, 10**400)]), Weights.ones(1), Weights.from_logs([-2000.0])]
    weights = Weights.join(parts).take(np.array([2, 0, 1]))
    assert weights.logs == pytest.approx([-2000, -400 * LOG_10, 0])
    assert weights.filled(7.0).tolist() == [0, 0, 7]
    assert sums(Fraction(1)).lift(weights).tolist() == [0, Fraction(1, 10**400), 1]


@pytest.mark.parametrize(
    ("semiring", "weights", "total"),
    [
        (sums(Fraction(1), weigh=Fraction), [Fraction(1, 3), Decimal("0.1")], Fraction(13, 30)),
        (sums(Fraction(1)), [Fraction(1, 3), Decimal("0.1"), 2], Fraction(73, 30)),
        (sums(Decimal(1)), [Decimal("0.1"), Decimal("0.2"), 1], Decimal("1.3")),
        (sums(1, weigh=Fraction), [Decimal("0.1"), 10**400], Fraction(10**401 + 1, 10)),
        (sums(1, weigh=int), [10**30 + 1, 2], 10**30 + 3),
        (sums(1, weigh=int), np.array([2**60 + 1, 2]), 2**60 + 3),
    ],
)
def test_exact_semirings_get_exact_weights(semiring, weights, total):
    (found,) = inside(from_arrays([0] * len(weights), [[]] * len(weights), weights), semiring)
    assert found == total
    assert type(found) is type(total)


@pytest.mark.parametrize(
    "weigh",
    [lambda w: w, lambda w: 2.0 * w, lambda w: 2 * w, np.log, lambda w: w.is_integer() + 1.0],
)
@pytest.mark.parametrize("dtype", [object, float])
def test_a_weigh_that_expects_floats_still_works(weigh, dtype):
    given = [Decimal("0.1"), Fraction(1, 4), 0.5]
    lifted = sums(1.0, weigh=weigh, dtype=dtype).lift(Weights.of(given))
    assert [value + 0.0 for value in lifted] == [weigh(weight) for weight in (0.1, 0.25, 0.5)]
