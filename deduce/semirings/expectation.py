"""The first-order expectation semiring (Eisner 2002; Li and Eisner 2009).

The papers' pair (p, r) is kept as the complex number log p + (r / p) i. So nothing underflows,
r may have either sign, and a product is a complex sum.
"""

import math
from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from deduce.io.errors import InputError
from deduce.semirings.logspace import log_add, log_close, log_star, logs_of, probability
from deduce.semirings.semiring import Semiring
from deduce.semirings.weights import Weights

_ZERO = complex(-math.inf, 0.0)


def _plus(left: complex, right: complex) -> complex:
    total = log_add(left.real, right.real)
    if total == -math.inf:
        return _ZERO
    share = math.exp(left.real - total)
    return complex(total, share * left.imag + math.exp(right.real - total) * right.imag)


def _times(left: complex, right: complex) -> complex:
    product = left + right
    return _ZERO if product.real == -math.inf else product


def _star(value: complex) -> complex:
    total = log_star(value.real)
    return complex(total, value.imag * math.exp(value.real + total))


def expectation(feature: ArrayLike | Callable[[Weights], np.ndarray]) -> Semiring:
    """Return the semiring whose values read as (total probability, expected sum of a feature).

    The feature is a number for each label, or a function that makes those from the weights.
    """

    def weigh_all(weights: Weights) -> np.ndarray:
        logs = logs_of(weights)
        amounts = np.asarray(feature(weights) if callable(feature) else feature, np.float64)
        if amounts.shape != logs.shape:
            raise InputError(f"the feature has {amounts.size} values for {len(logs)} labels")
        return logs + 1j * np.where(logs == -math.inf, 0.0, amounts)

    return Semiring(
        "expectation",
        zero=_ZERO,
        one=0j,
        plus=_plus,
        times=_times,
        star=_star,
        dtype=complex,
        close=log_close,
        commutative=True,
        weigh_all=weigh_all,
        read=lambda value: (probability(value.real), float(value.imag)),
        to_log=lambda value: value.real,
    )


EXPECTATION = expectation(logs_of)
"""The total probability, and the expected log weight of a derivation."""

ENTROPY = attrs.evolve(
    EXPECTATION,
    name="entropy",
    read=lambda value: 0.0 if value == _ZERO else max(0.0, float(value.real - value.imag)),
    to_log=None,
)
"""The entropy, in nats, of the distribution over derivations."""
