import math
import operator

import attrs
import numpy as np
import pytest

from deduce import InputError
from deduce.hypergraph import from_edges, inside, outside
from deduce.semirings import Semiring, check_laws

# A total weight, and its derivative by a factor on every weight.
DUAL = Semiring(
    "dual",
    zero=(0.0, 0.0),
    one=(1.0, 0.0),
    plus=lambda a, b: (a[0] + b[0], a[1] + b[1]),
    times=lambda a, b: (a[0] * b[0], a[0] * b[1] + a[1] * b[0]),
    star=lambda a: (1 / (1 - a[0]), a[1] / (1 - a[0]) ** 2) if a[0] < 1 else (math.nan, 0.0),
    weigh=lambda weight: (weight, weight),
    dtype=[("p", "f8"), ("r", "f8")],
    commutative=True,
)
TWO_TOSSES = from_edges([("toss", [], 0.25), ("toss", [], 0.5), ("goal", ["toss", "toss"])])


def test_a_structured_dtype_holds_tuples():
    check_laws(DUAL, [(0.25, 0.5)])
    assert inside(TWO_TOSSES, DUAL).tolist() == [(0.75, 0.75), (0.75**2, 2 * 0.75**2)]
    assert DUAL.read(outside(TWO_TOSSES, DUAL)[0]) == (1.5, 1.5)


@pytest.mark.parametrize("semiring", [DUAL, attrs.evolve(DUAL, star=None)])
def test_tuples_solve_a_cycle(semiring):
    graph = from_edges([("A", [], 0.5), ("A", ["A"], 0.75)], roots=["A"])
    assert inside(graph, semiring)[0].item() == pytest.approx((2, 8))


def test_fields_may_differ_in_type_and_width():
    def plus(a, b):
        return (a[0] + b[0], a[1]) if a[1] == b[1] else a if a[1] < b[1] else b

    ties = Semiring(
        "cheapest derivations",
        zero=(0, math.inf),
        one=(1, 0.0),
        plus=plus,
        times=lambda a, b: (a[0] * b[0], a[1] + b[1]),
        weigh=lambda cost: (1, cost),
        dtype=np.dtype([("count", "i2"), ("cost", "f8")]),
    )
    graph = from_edges([("a", [], 2), ("a", [], 2), ("a", [], 3), ("b", ["a", "a"], 1)])
    assert inside(graph, ties).tolist() == [(2, 2.0), (4, 5.0)]


def test_a_small_graph_gets_the_arithmetic_of_a_large_one():
    logs = Semiring(
        "logs",
        zero=-math.inf,
        one=0.0,
        plus=lambda a, b: math.log(math.exp(a) + math.exp(b)),
        times=operator.add,
        dtype=float,
    )
    assert inside(from_edges([("a", [], -math.inf)]), logs).tolist() == [-math.inf]


def test_what_cannot_be_compiled_is_a_clear_error():
    with pytest.raises(InputError, match="cannot compile the semiring's operations"):
        inside(TWO_TOSSES, attrs.evolve(DUAL, plus=lambda a, b: a + b))
    with pytest.raises(InputError, match="fields of numbers"):
        attrs.evolve(DUAL, dtype=[("name", "U3")])


def test_a_new_semiring_reads_the_present_value_of_a_global():
    script = {}
    exec("def plus(a, b): return min(a + b, MOST)", script)
    for script["MOST"] in 0.5, 0.625:
        capped = Semiring("capped", zero=0.0, one=1.0, plus=script["plus"], times=min, dtype=float)
        assert inside(TWO_TOSSES, capped)[0] == script["MOST"]
