"""A run that does no more work than each question needs."""

from collections.abc import Callable
from typing import Any

import numpy as np

from deduce.engine.forest import Answers, Forest, as_semiring, sort_key
from deduce.engine.harvest import harvest
from deduce.engine.run import Run
from deduce.engine.sweep.compiler import SweepCompiler
from deduce.engine.sweep.run import Filled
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
        new_run: Callable[..., Run],
        by_agenda: Callable[[], Forest],
    ) -> None:
        self._compiler, self._query = compiler, query
        self._new_run, self._by_agenda = new_run, by_agenda
        self._forests: dict[Semiring | None, Forest] = {}  # of the best derivations, or of all

    @property
    def applies(self) -> bool:
        """Whether an order and bounds could be proved for these facts."""
        return self._compiler.admit(self._new_run(is_sparse=True).database) is not None

    def forest_for(self, k: int | None = None, semiring: Semiring | str = "viterbi") -> Forest:
        semiring = as_semiring(semiring)
        is_fused = k is not None and k <= 1 and semiring.selective and _is_float(semiring)
        for ranking in (semiring, None) if is_fused and None not in self._forests else (None,):
            if forest := self._forests.get(ranking) or self._traced(ranking):
                return self._forests.setdefault(ranking, forest)
        return self._forests.setdefault(None, self._by_agenda())

    def scores(self, semiring: Semiring) -> dict[Item, Any]:
        if forest := self._forests.get(None) or self._forests.get(semiring):
            return forest.scores(semiring)
        run, is_fused = self._new_run(is_sparse=True), semiring is BOOLEAN or _is_float(semiring)
        if is_fused and (filled := self._filled(run, None if semiring is BOOLEAN else semiring)):
            keys, values = filled.answers(self._query)
            # A sum that ran off to infinity is left to the forest, which names the cycle.
            if (np.isfinite(values) | (values == semiring.zero)).all():
                name, arity = self._query.relation, len(self._query.arguments)
                rows = (map(run.database.terms.decode, key[:arity]) for key in keys.tolist())
                items = [Item(name, tuple(arguments)) for arguments in rows]
                found = zip(items, values.astype(semiring.dtype), strict=True)
                return dict(sorted(found, key=lambda answer: sort_key(answer[0])))
        return self.forest_for().scores(semiring)

    def _filled(self, run: Run, semiring: Semiring | None) -> Filled | None:
        is_derived = self._query.relation in run.program.derived
        return Filled.of(self._compiler, run, semiring) if is_derived else None

    def _traced(self, semiring: Semiring | None) -> Forest | None:
        run = self._new_run(is_sparse=semiring is not None)
        if not (filled := self._filled(run, semiring)):
            return None
        filled.trace(self._query)
        return harvest(run, self._query)


def _is_float(semiring: Semiring) -> bool:
    return np.dtype(semiring.dtype) == np.float64
