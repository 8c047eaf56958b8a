"""The number of derivations: an integer of any size, or `math.inf`. Weights are ignored."""

import math

import numpy as np

from deduce.semirings.semiring import Semiring

Count = int | float


def _plus(left: Count, right: Count) -> Count:
    # Python refuses to add a float, even infinity, to an integer beyond 1e308.
    return math.inf if math.inf in (left, right) else left + right


def _times(left: Count, right: Count) -> Count:
    if not (left and right):
        return 0
    return math.inf if math.inf in (left, right) else left * right


COUNT = Semiring(
    "count",
    zero=0,
    one=1,
    plus=_plus,
    times=_times,
    star=lambda count: math.inf if count else 1,
    commutative=True,
    weigh_all=lambda weights: np.ones(len(weights), object),
)
