"""Whether there is a derivation. Weights are ignored."""

import numpy as np

from deduce.semirings.semiring import Semiring

BOOLEAN = Semiring(
    "boolean",
    zero=False,
    one=True,
    plus=max,
    times=min,
    dtype=bool,
    commutative=True,
    better="higher",
    weigh_all=lambda weights: np.ones(len(weights), bool),
    read=bool,
)
