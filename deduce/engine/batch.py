"""Many inputs at once. Where loops can do the work, each share is one call of compiled code."""

import itertools
import math
import operator
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from deduce.engine.forest import Forest, read_all
from deduce.engine.running.admission import Admitted
from deduce.engine.running.by_loops import backward, scores
from deduce.engine.running.evaluation import CachingTask
from deduce.engine.runtime.readings import Unfit, absent_under
from deduce.engine.runtime.strategy import as_semiring
from deduce.engine.storage.database import Database
from deduce.engine.storage.facts import Dense
from deduce.engine.storage.stored import DenseFacts, StoredFacts
from deduce.hypergraph import Derivation
from deduce.io.errors import InputError
from deduce.pools.threads import local_map
from deduce.semirings import ENTROPY, Semiring

T = TypeVar("T")
Marginals = dict[str, np.ndarray]

# Shares depend on the batch alone, never on the threads. A power of two of them divides evenly.
_MOST_SHARES, _STEPS_A_SHARE = 16, 1 << 21
_FACTS_A_SHARE = 1 << 19  # then there may be more shares, so that each stays in the cache
_TRUSTED_STEPS = 1 << 24  # for each input; loops that may be nearly empty do no more than this


class Batch:
    """The answers to a query for each of many inputs. `batch[n]` is the `Forest` of one."""

    def __init__(
        self,
        evaluation: CachingTask,
        given: Mapping[str, StoredFacts],
        shared: Database,
        run: Callable[[int], Forest],
        anew: Callable[[Database], "Batch"],
        jobs: int | None,
    ) -> None:
        self._evaluation, self._given, self._shared = evaluation, given, shared.given
        self._database, self._run, self._anew, self._jobs = shared, run, anew, jobs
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

    def with_weights(
        self, weights: Mapping[str, ArrayLike | Dense], *, log: bool = False
    ) -> "Batch":
        """Return this batch with other weights for its shared facts; see `System.with_weights`."""
        return self._anew(self._database.reweighted(weights, log))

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

    def marginals(
        self,
        relation: str,
        semiring: Semiring | str = "inside",
        *,
        scale: ArrayLike | None = None,
    ) -> np.ndarray:
        """Return `Forest.marginals` with a leading axis; for a shared relation, their sum.

        Each input's are multiplied by its `scale`. Rows of facts are padded with zeros to the
        most that an input has.
        """
        return self.marginals_of([relation], semiring, scale=scale)[relation]

    def marginals_of(
        self,
        relations: Collection[str],
        semiring: Semiring | str = "inside",
        *,
        scale: ArrayLike | None = None,
        dtype: DTypeLike = float,
    ) -> dict[str, np.ndarray]:
        """Return the `marginals` of several relations, from one pass that also finds the totals."""
        semiring, database = as_semiring(semiring), self._evaluation.context.database
        factors = np.array(np.ones(self._size) if scale is None else scale, np.float64)
        if factors.shape != (self._size,):
            raise InputError(f"scale needs one number for each of {self._size} inputs")
        facts = {
            n: self._given.get(n) or self._shared.get(n) for n in map(database.weighed, relations)
        }
        known = {name: own.under(absent_under(semiring)) for name, own in facts.items() if own}
        try:
            found = self._by_loops(known, semiring, factors, dtype)
        except Unfit:
            found = self._by_forests(known, semiring, factors)
        return {name: found.get(name, np.zeros(0)).astype(dtype, copy=False) for name in facts}

    def best(self, k: int = 1, semiring: Semiring | str = "viterbi") -> list[list[Derivation]]:
        """Return up to k derivations of each input, best first."""
        return list(self._each(lambda forest: forest.best(k, semiring)))

    def sample(
        self, count: int, seed: int | np.random.Generator | None = None
    ) -> list[list[Derivation]]:
        """Return `count` independent samples of the derivations of each input that has any."""
        seeds = np.random.default_rng(seed).spawn(self._size)
        return list(
            local_map(lambda n: self[n].sample(count, seeds[n]), range(self._size), self._jobs)
        )

    def entropy(self) -> np.ndarray:
        """Return the entropy of each input's derivations, in nats."""
        return self.value(ENTROPY)

    def kl_divergence(self, other: "Batch") -> np.ndarray:
        """Return `Forest.kl_divergence` for each input and the other batch's in its place."""
        if len(other) != self._size:
            raise InputError(f"this batch has {self._size} inputs, and the other {len(other)}")
        each = local_map(lambda n: self[n].kl_divergence(other[n]), range(self._size), self._jobs)
        return np.fromiter(each, float, self._size)

    def cross_entropy(self, other: "Batch") -> np.ndarray:
        """Return `Forest.cross_entropy` for each input and the other batch's in its place."""
        return self.entropy() + self.kl_divergence(other)

    def _total(self, semiring: Semiring) -> np.ndarray:
        def fill(admitted: Admitted, first: int, stop: int) -> np.ndarray:
            return scores(admitted, self._evaluation.context, semiring, stop - first)

        if semiring not in self._totals:
            try:
                self._totals[semiring] = np.concatenate([*self._in_shares(semiring, fill)])
            except Unfit:
                totals = self._each(lambda forest: forest.total(semiring))
                self._totals[semiring] = np.fromiter(totals, semiring.dtype, self._size)
        return self._totals[semiring]

    def _by_loops(
        self,
        facts: Mapping[str, StoredFacts],
        semiring: Semiring,
        scale: np.ndarray,
        dtype: DTypeLike,
    ) -> dict[str, np.ndarray]:
        """Each share writes its inputs' marginals in place, while they are still in the cache."""
        own = {n: np.empty(f.count, dtype) for n, f in facts.items() if n in self._given}

        def work(admitted: Admitted, first: int, stop: int) -> tuple[np.ndarray, Marginals]:
            parts = {n: own[n][_start(facts[n], first) : _start(facts[n], stop)] for n in own}
            sums = {name: np.empty(facts[name].count) for name in facts if name not in own}
            context = self._evaluation.context
            return backward(admitted, context, semiring, parts | sums, scale[first:stop]), sums

        totals, shared = [], {n: np.zeros(f.count) for n, f in facts.items() if n not in own}
        for part, uses in self._in_shares(semiring, work):
            totals.append(part)
            for name in uses:
                shared[name] += uses[name]
        self._totals.setdefault(semiring, np.concatenate(totals))
        return {name: _shaped(flat, facts[name]) for name, flat in (own | shared).items()}

    def _by_forests(
        self, facts: Mapping[str, StoredFacts], semiring: Semiring, scale: np.ndarray
    ) -> Marginals:
        def work(forest: Forest) -> tuple[Any, Marginals]:
            uses = {name: forest.marginals(name, semiring) for name in facts}
            return forest.total(semiring), uses

        totals, own = [], {name: list[np.ndarray]() for name in facts if name in self._given}
        shared = {n: f.shaped(np.zeros(f.count)) for n, f in facts.items() if n not in own}
        for (total, uses), factor in zip(self._each(work), scale, strict=True):
            totals.append(total)
            for name in own:
                own[name].append(factor * uses[name])
            for name in shared:
                shared[name] += factor * uses[name]
        self._totals.setdefault(semiring, np.array(totals, semiring.dtype))
        return {name: _stacked(parts, facts[name]) for name, parts in own.items()} | shared

    def _each(self, function: Callable[[Forest], T]) -> Iterator[T]:
        return local_map(lambda number: function(self._run(number)), range(self._size), self._jobs)

    def _in_shares(
        self, semiring: Semiring, work: Callable[[Admitted, int, int], T]
    ) -> Iterable[T]:
        evaluation = self._evaluation
        if not self._size or evaluation.stage.copies or self._given.keys() & self._shared.keys():
            raise Unfit
        admitted = evaluation.admission(semiring, is_summed=True, absent=absent_under(semiring))
        if not isinstance(admitted, Admitted) or not evaluation.is_plain:
            raise Unfit
        if admitted.layout.doubt and admitted.layout.steps > _TRUSTED_STEPS:
            raise Unfit
        worth = int(admitted.layout.steps * self._size // _STEPS_A_SHARE)
        by_work = min(math.isqrt(worth), _MOST_SHARES - 1)  # each share costs a call
        by_memory = sum(facts.count for facts in self._given.values()) // _FACTS_A_SHARE
        shares = min(1 << int(max(by_work, by_memory)).bit_length(), self._size)
        if shares == 1:
            return [work(admitted, 0, self._size)]

        def share(ends: tuple[int, int]) -> T:
            facts = {n: f.inputs(*ends) if f.input_count else f for n, f in admitted.facts.items()}
            return work(admitted._replace(facts=facts), *ends)

        ends = itertools.pairwise(self._size * n // shares for n in range(shares + 1))
        return local_map(share, ends, self._jobs)


def _start(facts: StoredFacts, number: int) -> int:
    """Return how many facts the inputs before this one have."""
    if isinstance(facts, DenseFacts):
        return number * math.prod(facts.shape)
    assert facts.starts is not None
    return int(facts.starts[number])


def _shaped(flat: np.ndarray, facts: StoredFacts) -> np.ndarray:
    if facts.starts is None:
        return facts.shaped(flat)
    return _stacked(np.split(flat, facts.starts[1:-1]), facts)


def _stacked(parts: Sequence[np.ndarray], facts: StoredFacts) -> np.ndarray:
    shape = facts.shape if isinstance(facts, DenseFacts) else (max(map(len, parts), default=0),)
    whole = np.zeros((len(parts), *shape))
    for number, part in enumerate(parts):
        if part.size:
            whole[number, ...][tuple(map(slice, part.shape))] = part
    return whole
