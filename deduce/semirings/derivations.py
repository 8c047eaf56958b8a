"""The set of all derivations, each the tuple of its edges in preorder. Weights are ignored."""

import numpy as np

from deduce.io.errors import LimitError
from deduce.semirings.semiring import Semiring

Derivations = frozenset[tuple[int, ...]]
_MOST = 1_000_000


def _check(size: int) -> None:
    if size > _MOST:
        raise LimitError(f"more than {_MOST:,} derivations; count them, or ask for the k best")


def _union(left: Derivations, right: Derivations) -> Derivations:
    _check(len(left) + len(right))
    return left | right


def _concatenate(left: Derivations, right: Derivations) -> Derivations:
    _check(len(left) * len(right))
    return frozenset(first + second for first in left for second in right)


DERIVATIONS = Semiring(
    "derivations",
    zero=frozenset(),
    one=frozenset({()}),
    plus=_union,
    times=_concatenate,
    enumerates=True,
    weigh_all=lambda weights: np.array([frozenset({(edge,)}) for edge in range(len(weights))]),
    read=sorted,
)
