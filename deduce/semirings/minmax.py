"""The bottleneck: a derivation costs as much as its dearest edge, and the cheapest one wins."""

import math

from deduce.semirings.semiring import Semiring

MINMAX = Semiring(
    "minmax",
    zero=math.inf,
    one=-math.inf,
    plus=min,
    times=max,
    dtype=float,
    commutative=True,
    better="lower",
    weigh_all=lambda weights: weights.filled(-math.inf),
)
