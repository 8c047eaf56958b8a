"""Refuses a sentence that is too long for the chart, before that chart is made.

Length alone does not tell: 5,000 words are little for a grammar without ambiguity, and a best tree
needs less room than a forest. So a question is first put to an eighth of the sentence, under limits
that are scaled down as a dense chart would be. Only if that fails is the chart's growth measured,
on short stretches, and extrapolated. In doubt the work is done, and the limits themselves stop it.
"""

import contextlib
import functools
import math
import operator
from collections.abc import Callable, Iterable
from typing import Any

import attrs

from deduce.engine.running.harvest import Work
from deduce.engine.running.run import Limits
from deduce.io.errors import DeduceError, LimitError
from deduce.io.limits import chart_of, too_large

Question = Callable[[Any], Any]

_DEGREES = {"items": 2, "edges": 3}  # of a dense chart of CKY, in the sentence's length
_SHORT = 128  # words; a shorter sentence is simply tried
_FEW = 1_000_000  # items or edges; a limit below this is reached in a moment anyway
_SAMPLE = 8  # the first trial takes one part in so many of the sentence
_BUDGET = 32  # a stretch that is measured may use one part in so many of each limit
_MARGIN = 1.5


@attrs.frozen
class Forecast:
    """A sentence's length, and two ways to parse a stretch of it, given its start and length."""

    length: int
    limits: Limits
    answers: Callable[[int, int, Limits], Any]  # returns what questions are put to
    work: Callable[[int, int, Limits], Iterable[Work]]  # derives every item, and counts

    def ask(self, question: Question, whole: Callable[[], Any]) -> Any:
        """Return `whole()`, which puts the question to the whole sentence, unless it cannot fit."""
        subject = f"a sentence of {self.length:,} words"
        is_costly = self.length > _SHORT and min(self.limits.items, self.limits.edges) >= _FEW
        if is_costly and not self._sample_fits(question):
            sizes = [self._size_from(place) for place in (0, 0.5, 1)]
            for name in reversed(_DEGREES):
                needed, most = min(size[name] for size in sizes), getattr(self.limits, name)
                if needed > _MARGIN * most:
                    raise too_large(subject, name, most, needed)
        with chart_of(subject):
            return whole()

    def _sample_fits(self, question: Question) -> bool:
        limits = {name: getattr(self.limits, name) // _SAMPLE**d for name, d in _DEGREES.items()}
        try:
            question(self.answers(0, self.length // _SAMPLE - 1, Limits(**limits)))
        except DeduceError as error:  # any other is left for the whole sentence to raise
            return not isinstance(error, LimitError)
        return True

    def _size_from(self, place: float) -> dict[str, float]:
        """Return the whole chart's size, if it grows as it does at this fraction of the way."""
        budget = Limits(self.limits.items // _BUDGET, self.limits.edges // _BUDGET)
        total, length = self.length, 4
        counts: list[dict[str, int]] = []
        with contextlib.suppress(LimitError):
            while 4 * length <= total:
                work = list(self.work(int(place * (total - 2 * length)), 2 * length, budget))
                counts.append({name: sum(getattr(w, name) for w in work) + 1 for name in _DEGREES})
                length *= 2
        if len(counts) < 2:
            return dict.fromkeys(_DEGREES, 0)
        half, last = counts[-2:]
        degrees = {n: min(most, math.log2(last[n] / half[n])) for n, most in _DEGREES.items()}
        return {name: last[name] * (total / length) ** degrees[name] for name in _DEGREES}


class Forecasting:
    """Stands for a sentence's `Answers`, and puts each question to them by way of a `Forecast`."""

    def __init__(self, forecast: Forecast, is_eager: bool) -> None:
        """Where the answers of a long sentence are made at once, that is the first question."""
        self._forecast = forecast
        first: Question = operator.methodcaller("forest_for") if is_eager else type
        whole = functools.partial(forecast.answers, 0, forecast.length, forecast.limits)
        self._answers = forecast.ask(first, whole)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._answers)

    def __repr__(self) -> str:
        return repr(self._answers)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # `copy` asks for such names before `_answers` is set
            raise AttributeError(name)
        if not callable(getattr(type(self._answers), name, None)):
            return self._ask(operator.attrgetter(name))
        return lambda *given, **named: self._ask(operator.methodcaller(name, *given, **named))

    def _ask(self, question: Question) -> Any:
        return self._forecast.ask(question, functools.partial(question, self._answers))
