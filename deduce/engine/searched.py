"""Answers that are searched for best first where that will do."""

import functools
from collections.abc import Callable
from typing import Any

from deduce.engine.forest import Answers, Forest
from deduce.engine.runtime.strategy import BestFirst, as_semiring
from deduce.notation.syntax import Item
from deduce.semirings import BOOLEAN, Semiring


class SearchedAnswers(Answers):
    """The goal's best derivation comes from a search; for anything else, everything is derived.

    `run` takes a `strategy`, as `System.run` does. Nothing runs before a question needs it.
    """

    def __init__(self, run: Callable[..., Forest], strategy: BestFirst) -> None:
        self._semiring = strategy.semiring
        self._search = functools.cache(functools.partial(run, strategy=strategy))
        self._exhaust = functools.cache(run)

    def forest_for(self, k: int | None = None, semiring: Semiring | str = "viterbi") -> Forest:
        is_enough = k is not None and k <= 1 and as_semiring(semiring) is self._semiring
        return self._search() if is_enough else self._exhaust()

    def scores(self, semiring: Semiring) -> dict[Item, Any]:
        is_exhausted = self._exhaust.cache_info().currsize
        may_search = semiring in (self._semiring, BOOLEAN) and not is_exhausted
        if may_search and (found := self._search().scores(self._semiring)):
            return dict.fromkeys(found, BOOLEAN.one) if semiring is BOOLEAN else found
        return self._exhaust().scores(semiring)  # a search also misses a goal that weighs zero
