"""Any declared program as a layer of PyTorch. This needs the extra `torch`."""

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from deduce.engine.batch import Batch
from deduce.engine.runtime.strategy import as_semiring
from deduce.engine.storage.facts import Dense, Lent
from deduce.engine.system import System
from deduce.io.errors import DeduceError, InputError
from deduce.semirings import INSIDE, VITERBI, Semiring

try:
    import torch
except ImportError as error:
    raise ImportError("deduce.torch needs PyTorch: pip install 'deduce-mt[torch]'") from error

__all__ = ["log_total"]


def log_total(
    system: System,
    batch: Mapping[str, Any],
    shared: Mapping[str, Any] | None = None,
    semiring: Semiring | str = "inside",
    *,
    query: str = "goal",
    jobs: int | None = None,
) -> torch.Tensor:
    """Return the log total of each input, or under `viterbi` the log weight of its best derivation.

    `batch` has an entry for each input in each relation, as for `System.run_batch`, and `shared`
    has the facts of all inputs. A floating tensor holds dense log weights, whose gradient is their
    marginals. An input with no derivation has the total -inf, and no gradient.
    """
    work = torch.compiler.disable(_log_total) if torch.compiler.is_compiling() else _log_total
    return work(system, batch, shared or {}, as_semiring(semiring), query, jobs)


def _log_total(
    system: System,
    batch: Mapping[str, Any],
    shared: Mapping[str, Any],
    semiring: Semiring,
    query: str,
    jobs: int | None,
) -> torch.Tensor:
    if semiring not in (INSIDE, VITERBI):
        raise InputError(f"log_total takes the semiring inside or viterbi, not {semiring.name}")
    batch, shared = _by_relation(system, batch, 1), _by_relation(system, shared, 0)
    if both := batch.keys() & shared.keys():
        raise InputError(f"{min(both)} is in the batch and is shared; give each a name of its own")
    model = system.with_facts(_as_facts(shared)) if shared else system
    found = model.run_batch(_as_facts(batch), query, jobs=jobs or torch.get_num_threads())
    scores = _scores(batch, is_shared=False) | _scores(shared, is_shared=True)
    wanted = {
        key: own for key, own in scores.items() if own.requires_grad and torch.is_grad_enabled()
    }
    return _LogTotal.apply(_Passes(found, semiring, wanted), list(scores), *scores.values())


class _Source(NamedTuple):
    """Where a tensor of scores was given."""

    relation: str
    is_shared: bool
    entry: int | None = None  # its place, if the relation is a list with a tensor for each input


def _is_scores(given: Any) -> bool:
    return isinstance(given, torch.Tensor) and given.is_floating_point()


def _by_relation(system: System, facts: Mapping[str, Any], leading: int) -> dict[str, Any]:
    """Where a name has several arities, the axes of its scores after the leading ones choose."""
    return {
        system.program.relation(name, given.ndim - leading) if _is_scores(given) else name: given
        for name, given in facts.items()
    }


def _scores(facts: Mapping[str, Any], is_shared: bool) -> dict[_Source, torch.Tensor]:
    found = {}
    for relation, given in facts.items():
        if _is_scores(given):
            found[_Source(relation, is_shared)] = given
        elif isinstance(given, list | tuple) and not is_shared:
            entries = ((n, entry) for n, entry in enumerate(given) if _is_scores(entry))
            found |= {_Source(relation, False, n): entry for n, entry in entries}
    return found


def _as_facts(facts: Mapping[str, Any]) -> dict[str, Any]:
    return {relation: _on_host(relation, given) for relation, given in facts.items()}


def _on_host(relation: str, given: Any) -> Any:
    if isinstance(given, list | tuple) and any(isinstance(part, torch.Tensor) for part in given):
        return [_on_host(relation, part) for part in given]
    if isinstance(given, Mapping) and any(map(_is_scores, given.values())):
        raise InputError(f"{relation} needs one tensor, with an axis for each argument")
    if not isinstance(given, torch.Tensor):
        return given
    if given.layout != torch.strided or given.is_meta:
        raise InputError(f"{relation} needs a tensor with a number at each index")
    if given.dtype == torch.bool:
        return Dense(given.numpy(force=True))
    if not given.is_floating_point():
        return given.numpy(force=True) if given.ndim else given.item()
    logs = (given if given.dtype == torch.float64 else given.float()).contiguous().numpy(force=True)
    if not (highest := logs.max(initial=0.0)) < np.inf:
        raise InputError(f"a score of {relation} is {highest}; only -inf may mask a fact")
    return Lent(logs, log=True)  # autograd notices if it is changed before the backward pass


class _Passes:
    """The work on one batch. If gradients are wanted, one pass finds them along with the totals."""

    def __init__(
        self, batch: Batch, semiring: Semiring, wanted: Mapping[_Source, torch.Tensor]
    ) -> None:
        is_double = any(tensor.dtype == torch.float64 for tensor in wanted.values())
        self._marginals = functools.partial(
            batch.marginals_of, semiring=semiring, dtype=np.float64 if is_double else np.float32
        )
        self._shared = {source.relation for source in wanted if source.is_shared}
        self._wanted = {source.relation for source in wanted}
        self._uses = self._marginals(self._wanted) if wanted else {}
        self.totals = batch.log(semiring)

    def gradients(self, outer: np.ndarray) -> dict[str, np.ndarray]:
        """Return each relation's gradient, given the derivative of the loss by each total."""
        is_derived = self.totals > -np.inf
        scale, factors = np.where(is_derived, outer, 0.0), np.unique(outer[is_derived])
        found, self._uses = self._uses, {}  # they are scaled in place, so they serve only once
        if len(factors) > 1:  # the marginals of a shared relation are summed already
            found = {name: uses for name, uses in found.items() if name not in self._shared}
        for uses in found.values():
            if len(factors) > 1:
                uses *= scale.astype(uses.dtype).reshape(-1, *[1] * (uses.ndim - 1))
            elif factors.sum() != 1:
                uses *= float(factors.sum())
        missing = self._wanted - found.keys()
        return found | (self._marginals(missing, scale=scale) if missing else {})


class _LogTotal(torch.autograd.Function):
    @staticmethod
    def forward(
        context: Any, passes: _Passes, sources: list[_Source], *scores: torch.Tensor
    ) -> torch.Tensor:
        context.passes, context.sources = passes, sources
        context.save_for_backward(*scores)
        dtypes = [tensor.dtype for tensor in scores] or [torch.get_default_dtype()]
        dtype = functools.reduce(torch.promote_types, dtypes)
        return torch.tensor(passes.totals, dtype=dtype, device=scores[0].device if scores else None)

    @staticmethod
    def backward(context: Any, outer: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        scores = context.saved_tensors  # PyTorch checks here that none has been changed
        found = context.passes.gradients(outer.double().numpy(force=True))

        def gradient(source: _Source, tensor: torch.Tensor) -> torch.Tensor | None:
            if not tensor.requires_grad:
                return None
            array = found[source.relation]
            if source.entry is not None:
                array = array[source.entry, *map(slice, tensor.shape)]
            own = torch.as_tensor(array).to(tensor)
            return _Final.apply(own, outer, *scores) if torch.is_grad_enabled() else own

        return None, None, *map(gradient, context.sources, scores)


class _Final(torch.autograd.Function):
    """A gradient that refuses to be differentiated, where autograd would take it for a constant."""

    @staticmethod
    def forward(context: Any, gradient: torch.Tensor, *causes: torch.Tensor) -> torch.Tensor:
        return gradient.clone()

    @staticmethod
    def backward(context: Any, outer: torch.Tensor) -> None:
        raise DeduceError("log_total has no second derivative")
