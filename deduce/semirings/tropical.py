"""The cost of the cheapest derivation. Costs add up, and may be negative."""

import math
import operator

from deduce.semirings.logspace import log_close
from deduce.semirings.semiring import Semiring

TROPICAL = Semiring(
    "tropical",
    zero=math.inf,
    one=0.0,
    plus=min,
    times=operator.add,
    dtype=float,
    close=log_close,
    commutative=True,
    better="lower",
    weigh_all=lambda weights: weights.filled(0.0),
)
