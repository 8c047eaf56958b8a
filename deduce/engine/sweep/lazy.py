"""A run that does no more work than each question needs."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from deduce.engine.forest import Answers, Forest, as_semiring, sort_key
from deduce.engine.harvest import harvest
from deduce.engine.run import Run
from deduce.engine.sweep.compiler import SweepCompiler
from deduce.engine.sweep.run import Filled
from deduce.hypergraph import Derivation
from deduce.notation.syntax import Atom, Item
from deduce.semirings import BOOLEAN, Semiring


class Sweep(Answers):
    """The answers to a query, equal to those of its `Forest`, by way of dense charts.

    Values in a float semiring, and one best derivation, need no edges, so the limit on edges does
    not apply to them. Where the program admits no sweep, the agenda does the work.
    """

    def __init__(
        self,
        compiler: SweepCompiler,
        query: Atom,
        new_run: Callable[[], Run],
        by_agenda: Callable[[], Forest],
    ) -> None:
        self._compiler, self._query = compiler, query
        self._new_run, self._by_agenda = new_run, by_agenda

    @functools.cached_property
    def forest(self) -> Forest:
        """All derivations of the answers."""
        return self._traced(None) or self._by_agenda()

    def best_forest(self, semiring: Semiring | str = "viterbi") -> Forest:
        """Return a forest that holds a best derivation of each answer, and perhaps no other."""
        semiring = as_semiring(semiring)
        is_fused = semiring.selective and _is_float(semiring) and "forest" not in vars(self)
        return (is_fused and self._traced(semiring)) or self.forest

    def scores(self, semiring: Semiring) -> dict[Item, Any]:
        """Return the value of each answer as the semiring keeps it."""
        is_fused = (semiring is BOOLEAN or _is_float(semiring)) and "forest" not in vars(self)
        run = self._new_run()
        if is_fused and (filled := self._filled(run, None if semiring is BOOLEAN else semiring)):
            keys, values = filled.answers(self._query)
            # A sum that ran off to infinity is left to the forest, which names the cycle.
            if (np.isfinite(values) | (values == semiring.zero)).all():
                arity, decode = len(self._query.arguments), run.database.terms.decode
                items = [
                    Item(self._query.relation, tuple(map(decode, k[:arity]))) for k in keys.tolist()
                ]
                found = zip(items, values.astype(semiring.dtype), strict=True)
                return dict(sorted(found, key=lambda answer: sort_key(answer[0])))
        return self.forest.scores(semiring)

    def best(self, k: int = 1, semiring: Semiring | str = "viterbi") -> list[Derivation]:
        """Return up to k derivations of the first answer, best first."""
        return (self.best_forest(semiring) if k == 1 else self.forest).best(k, semiring)

    def _filled(self, run: Run, semiring: Semiring | None) -> Filled | None:
        is_derived = self._query.relation in run.program.derived
        return Filled.of(self._compiler, run, semiring) if is_derived else None

    def _traced(self, semiring: Semiring | None) -> Forest | None:
        run = self._new_run()
        if not (filled := self._filled(run, semiring)):
            return None
        filled.trace(self._query)
        return harvest(run, self._query)


def _is_float(semiring: Semiring) -> bool:
    return np.dtype(semiring.dtype) == np.float64
