"""The total probability of all derivations, kept as its logarithm."""

import math
import operator

from deduce.semirings.logspace import log_add, log_close, log_star, logs_of, probability
from deduce.semirings.semiring import Semiring

INSIDE = Semiring(
    "inside",
    zero=-math.inf,
    one=0.0,
    plus=log_add,
    times=operator.add,
    star=log_star,
    dtype=float,
    close=log_close,
    commutative=True,
    weigh_all=logs_of,
    read=probability,
    to_log=float,
)
