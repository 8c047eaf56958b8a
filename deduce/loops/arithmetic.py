"""The arithmetics that loops are written in. A user's semiring brings functions of its own."""

import math

import attrs

from deduce.loops.tree import Arithmetic, Name

_HIGHER, _LOWER, _ADD = "higher({}, {})", "lower({}, {})", "{} + {}"

REALS = Arithmetic("real", 0.0, 1.0, _ADD, "{} * {}", "add_freely({}, {})")
COUNTS = attrs.evolve(REALS, name="counts")
SCALED = attrs.evolve(REALS, name="scaled")
"""Probabilities as floats, with an exponent for each turn of a chain. Leaving range is noticed."""

WIDE = Arithmetic(
    "wide",
    Name("WIDE_ZERO"),
    Name("WIDE_ONE"),
    "wide_settled({}, {})",
    "wide_times({}, {})",
    "wide_plus({}, {})",
    is_cheap=False,
)
"""Probabilities that each have an exponent of their own."""

EXISTENCE = Arithmetic("existence", 0, 1, "{} | {}", "{} & {}", "{} | {}", is_idempotent=True)
HIGHEST = Arithmetic("highest sum", -math.inf, 0.0, _HIGHER, _ADD, _HIGHER, is_idempotent=True)
LOWEST = Arithmetic("lowest sum", math.inf, 0.0, _LOWER, _ADD, _LOWER, is_idempotent=True)
BOTTLENECK = attrs.evolve(LOWEST, name="bottleneck", one=-math.inf, times=_HIGHER)


def by_functions(commutes: bool, is_idempotent: bool) -> Arithmetic:
    """Return the arithmetic of whatever a kernel is given as `zero`, `one`, `plus` and `times`."""
    plus, times = "plus({}, {})", "times({}, {})"
    zero, one = Name("zero"), Name("one")
    return Arithmetic("own", zero, one, plus, times, plus, commutes, is_idempotent, is_cheap=False)
