"""The probability of the best derivation, kept as its logarithm."""

import math
import operator

from deduce.semirings.logspace import log_close, logs_of, probability
from deduce.semirings.semiring import Semiring

VITERBI = Semiring(
    "viterbi",
    zero=-math.inf,
    one=0.0,
    plus=max,
    times=operator.add,
    dtype=float,
    close=log_close,
    commutative=True,
    better="higher",
    weigh_all=logs_of,
    read=probability,
    to_log=float,
)
