"""Semirings, one a file."""

import re

from deduce.io.errors import InputError, suggest
from deduce.semirings.boolean import BOOLEAN
from deduce.semirings.count import COUNT
from deduce.semirings.derivations import DERIVATIONS
from deduce.semirings.expectation import ENTROPY, EXPECTATION, expectation
from deduce.semirings.inside import INSIDE
from deduce.semirings.kbest import top
from deduce.semirings.laws import check_laws
from deduce.semirings.minmax import MINMAX
from deduce.semirings.real import REAL
from deduce.semirings.semiring import Semiring
from deduce.semirings.tropical import TROPICAL
from deduce.semirings.viterbi import VITERBI
from deduce.semirings.weights import Weights

__all__ = [
    "BOOLEAN",
    "COUNT",
    "DERIVATIONS",
    "ENTROPY",
    "EXPECTATION",
    "INSIDE",
    "MINMAX",
    "REAL",
    "SEMIRINGS",
    "TROPICAL",
    "VITERBI",
    "Semiring",
    "Weights",
    "by_name",
    "check_laws",
    "expectation",
    "top",
]

SEMIRINGS = {
    semiring.name: semiring
    for semiring in (
        *(VITERBI, INSIDE, COUNT, BOOLEAN, TROPICAL, REAL, MINMAX),
        *(EXPECTATION, ENTROPY, top(10), DERIVATIONS),
    )
}


def by_name(name: str) -> Semiring:
    """Return one of `SEMIRINGS`, or for a name such as 5-best the k-best semiring."""
    if name in SEMIRINGS:
        return SEMIRINGS[name]
    if sized := re.fullmatch(r"(\d{1,9})-best", name):
        return top(int(sized[1]))
    hint = suggest(name, SEMIRINGS) or f"; choose from {', '.join(SEMIRINGS)}"
    raise InputError(f"unknown semiring {name!r}{hint}")
