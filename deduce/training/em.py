"""Expectation maximisation (Dempster, Laird and Rubin 1977), for any program."""

import logging
import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from deduce.engine.storage.facts import by_input
from deduce.engine.system import System
from deduce.io.errors import InputError
from deduce.training.parameters import Parameters

log = logging.getLogger(__name__)


class Trained(NamedTuple):
    """What `train_em` learnt."""

    weights: dict[str, Any]
    """By relation, in a form that `System.with_facts` takes."""
    log_likelihoods: list[float]
    """Of the corpus, under the weights that each round began with."""


def print_round(number: int, log_likelihood: float) -> None:
    """Write a line of progress to standard error."""
    print(f"round {number}: log likelihood {log_likelihood:.6g}", file=sys.stderr, flush=True)


def train_em(
    system: System,
    corpus: Mapping[str, Any] | Iterable[Mapping[str, Any]],
    weights: Mapping[str, Any],
    sums_to_one: Sequence[str],
    *,
    rounds: int = 20,
    tolerance: float | None = None,
    smoothing: float = 0.0,
    query: str = "goal",
    jobs: int | None = None,
    progress: Callable[[int, float], None] | None = print_round,
) -> Trained:
    """Return the weights that make a corpus likelier, starting from these, which are normalised.

    The corpus is a batch, as `System.run_batch` takes. `move(S, _)` in `sums_to_one` says that the
    weights of `move` sum to one for each S, and `+` joins relations that share a sum. Training ends
    early once a round gains less than `tolerance` in log likelihood. `smoothing` is added to the
    count of each fact. Inputs with no derivation are left out, with a warning.
    """
    if rounds < 0 or not 0 <= smoothing < math.inf:
        raise InputError("the rounds and the smoothing must be finite, and not negative")
    parameters = Parameters.of(system.program, weights, sums_to_one)
    tables, present = parameters.tables, parameters.first()
    prior = {name: smoothing * (table.first_logs > -math.inf) for name, table in tables.items()}
    model = system.with_facts({name: tables[name].written for name in tables}, replace=True)
    if both := (corpus := by_input(corpus)).keys() & tables.keys():
        raise InputError(f"{min(both)} is learnt, so the corpus cannot have facts of it")
    batch, likelihoods = model.run_batch(corpus, query, jobs=jobs), list[float]()
    for number in range(1, rounds + 1):
        batch = batch.with_weights(present)
        counts = {name: uses + prior[name] for name, uses in batch.marginals_of(tables).items()}
        totals = batch.log("inside")
        is_derived = totals > -math.inf
        if not is_derived.any():
            raise InputError("no input has a derivation, so there is nothing to learn from")
        if number == 1 and not is_derived.all():
            first, count = is_derived.argmin(), len(totals) - is_derived.sum()
            log.warning("inputs with no derivation are left out: %d, from number %d", count, first)
        present = parameters.normalised(counts, present)
        likelihoods.append(float(totals[is_derived].sum()))
        if progress:
            progress(number, likelihoods[-1])
        if tolerance is not None and number > 1 and likelihoods[-1] - likelihoods[-2] < tolerance:
            break
    return Trained({name: tables[name].result(present[name]) for name in tables}, likelihoods)
