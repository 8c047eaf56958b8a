"""Many inputs at once. Where loops can do the work, each share is one call of compiled code."""

import contextlib
import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from deduce.engine.admission import Admitted
from deduce.engine.by_loops import backward, scores
from deduce.engine.evaluation import Evaluation
from deduce.engine.forest import Forest, read_all
from deduce.engine.given import DenseGiven, Given
from deduce.engine.readings import Unfit
from deduce.engine.strategy import as_semiring
from deduce.io.errors import InputError
from deduce.pools.threads import local_map
from deduce.semirings import INSIDE, Semiring

T = TypeVar("T")

_MOST_SHARES, _STEPS_A_SHARE = 16, 1 << 21  # they depend on the batch alone, never on the threads
_TRUSTED_STEPS = 1 << 24  # for each input; loops that may be nearly empty do no more than this


class Batch:
    """The answers to a query for each of many inputs. `batch[n]` is the `Forest` of one."""

    def __init__(
        self,
        evaluation: Evaluation,
        given: Mapping[str, Given],
        shared: Mapping[str, Given],
        run: Callable[[int], Forest],
        jobs: int | None,
    ) -> None:
        self._evaluation, self._given, self._shared = evaluation, given, shared
        self._run, self._jobs = run, jobs
        self._size = next(iter(given.values())).input_count or 0
        self._totals: dict[Semiring, np.ndarray] = {}

    def __len__(self) -> int:
        return self._size

    def __repr__(self) -> str:
        return f"<Batch of {self._size} inputs>"

    def __getitem__(self, number: int) -> Forest:
        return self._run(range(self._size)[operator.index(number)])

    def __iter__(self) -> Iterator[Forest]:
        return map(self._run, range(self._size))

    def value(self, semiring: Semiring | str = "viterbi") -> np.ndarray:
        """Return, for each input, the sum of its answers' values."""
        semiring = as_semiring(semiring)
        return read_all(self._total(semiring), semiring)

    def log(self, semiring: Semiring | str = "viterbi") -> np.ndarray:
        """Return each value's natural logarithm: minus infinity where there is no derivation."""
        semiring = as_semiring(semiring)
        if semiring.to_log is None:
            raise InputError(f"the values of {semiring.name} are no probabilities; ask for value")
        totals = self._total(semiring)
        if semiring.to_log is float:
            return totals.copy()
        return np.array([-math.inf if log is None else log for log in map(semiring.log, totals)])

    @overload
    def marginals(  # type: ignore[overload-overlap]
        self, relation: str, semiring: Semiring | str = ..., *, scale: ArrayLike | None = ...
    ) -> np.ndarray: ...
    @overload
    def marginals(
        self,
        relation: Sequence[str],
        semiring: Semiring | str = ...,
        *,
        scale: ArrayLike | None = ...,
    ) -> dict[str, np.ndarray]: ...
    def marginals(
        self,
        relation: str | Sequence[str],
        semiring: Semiring | str = "inside",
        *,
        scale: ArrayLike | None = None,
    ) -> np.ndarray | dict[str, np.ndarray]:
        """Return `Forest.marginals` with a leading axis; for a shared relation, their sum.

        Each input's are multiplied by its `scale`. Several relations are done in one pass, and
        come as a dict. Rows of facts are padded with zeros to the most that an input has.
        """
        semiring, schema = as_semiring(semiring), self._evaluation.context.database.schema
        names = [
            schema.relation(n) for n in ([relation] if isinstance(relation, str) else relation)
        ]
        factors = np.array(np.ones(self._size) if scale is None else scale, np.float64)
        if factors.shape != (self._size,):
            raise InputError(f"scale needs one number for each of {self._size} inputs")
        parts = None
        if semiring is INSIDE:
            with contextlib.suppress(Unfit):
                parts = self._backward(names, factors)
        found = {name: self._joined(name, parts, semiring, factors) for name in names}
        return found[relation] if isinstance(relation, str) else found

    def _total(self, semiring: Semiring) -> np.ndarray:
        def fill(admitted: Admitted, first: int, stop: int) -> np.ndarray:
            return scores(admitted, self._evaluation.context, semiring, stop - first)

        if semiring not in self._totals:
            try:
                self._totals[semiring] = np.concatenate(self._in_shares(semiring, fill))
            except Unfit:
                totals = self._each(lambda forest: forest.total(semiring))
                self._totals[semiring] = np.fromiter(totals, semiring.dtype, self._size)
        return self._totals[semiring]

    def _backward(self, names: list[str], scale: np.ndarray) -> list[dict[str, np.ndarray]]:
        context = self._evaluation.context
        parts = self._in_shares(
            INSIDE, lambda a, first, stop: backward(a, context, names, scale[first:stop])
        )
        self._totals.setdefault(INSIDE, np.concatenate([totals for totals, _ in parts]))
        return [marginals for _, marginals in parts]

    def _joined(
        self,
        name: str,
        parts: list[dict[str, np.ndarray]] | None,
        semiring: Semiring,
        scale: np.ndarray,
    ) -> np.ndarray:
        """Return a relation's marginals from those of the shares, or else from each forest."""
        own, shared = self._given.get(name), self._shared.get(name)
        if not (facts := own or shared):
            return np.zeros(0)
        if parts is None:
            each = self._each(lambda forest: forest.marginals(name, semiring))
            scaled = map(np.multiply, each, scale)
            if own:
                return _stacked(list(scaled), facts)
            flat = functools.reduce(np.add, (m.reshape(-1) for m in scaled), np.zeros(facts.count))
        elif name not in parts[0]:
            flat = np.zeros(facts.count)
        elif own:
            flat = np.concatenate([part[name] for part in parts]) if parts[1:] else parts[0][name]
        else:
            flat = functools.reduce(np.add, (part[name] for part in parts))
        if isinstance(facts, DenseGiven):
            return flat.reshape(facts.array.shape)
        return flat if facts.starts is None else _stacked(np.split(flat, facts.starts[1:-1]), facts)

    def _each(self, function: Callable[[Forest], T]) -> Iterator[T]:
        return local_map(lambda number: function(self._run(number)), range(self._size), self._jobs)

    def _in_shares(self, semiring: Semiring, work: Callable[[Admitted, int, int], T]) -> list[T]:
        evaluation = self._evaluation
        if not self._size or evaluation.stage.copies or self._given.keys() & self._shared.keys():
            raise Unfit
        admitted = evaluation.admission(semiring, is_summed=True)
        if not isinstance(admitted, Admitted) or not evaluation.is_plain:
            raise Unfit
        if admitted.layout.doubt and admitted.layout.steps > _TRUSTED_STEPS:
            raise Unfit
        shares = int(
            min(admitted.layout.steps * self._size // _STEPS_A_SHARE + 1, _MOST_SHARES, self._size)
        )
        if shares == 1:
            return [work(admitted, 0, self._size)]

        def share(ends: tuple[int, int]) -> T:
            facts = {n: f.inputs(*ends) if f.input_count else f for n, f in admitted.facts.items()}
            return work(admitted._replace(facts=facts), *ends)

        ends = itertools.pairwise(self._size * n // shares for n in range(shares + 1))
        return list(local_map(share, ends, self._jobs))


def _stacked(parts: Sequence[np.ndarray], facts: Given) -> np.ndarray:
    shape = facts.shape if isinstance(facts, DenseGiven) else (max(map(len, parts), default=0),)
    whole = np.zeros((len(parts), *shape))
    for number, part in enumerate(parts):
        if part.size:
            whole[number, ...][tuple(map(slice, part.shape))] = part
    return whole
