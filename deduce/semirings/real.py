"""Ordinary sums and products. Weights may be negative; small products underflow."""

import math
import operator

from deduce.semirings.semiring import Semiring

REAL = Semiring(
    "real",
    zero=0.0,
    one=1.0,
    plus=operator.add,
    times=operator.mul,
    star=lambda ratio: 1 / (1 - ratio) if abs(ratio) < 1 - 1e-14 else math.nan,
    dtype=float,
    commutative=True,
    weigh_all=lambda weights: weights.filled(1.0),
)
