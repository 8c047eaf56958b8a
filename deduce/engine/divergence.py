"""How far two weightings of the same facts are apart, as distributions over derivations.

A derivation's log weight is the sum of its facts', so the expected log ratio of two weightings
needs only the marginals of the first (Li and Eisner 2009).
"""

import math
from collections.abc import Iterator

import numpy as np

from deduce.engine.running.items import decoded
from deduce.engine.storage.database import Database
from deduce.engine.storage.stored import DenseFacts, StoredFacts
from deduce.io.errors import InputError
from deduce.semirings.logspace import logs_of


def reweighted(own: Database, other: Database) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Yield each relation whose weights differ, with its flat log weights in both databases."""
    program = own.schema.program
    if list(map(str, program.rules)) != list(map(str, other.schema.program.rules)):
        raise InputError("two weightings can be compared only under the same rules")
    tested = {
        atom.relation
        for rule in program.rules
        for atom in (*rule.negated, *(a for n, a in rule.atoms.items() if not rule.weighs(n)))
    }
    for name in dict.fromkeys([*own.given, *other.given]):
        ours, theirs = own.given.get(name), other.given.get(name)
        if ours is theirs:
            continue
        if not (ours and theirs and _keys(ours, own) == _keys(theirs, other)):
            raise InputError(f"both weightings need the same facts of {name}, in the same order")
        first, second = _logs(ours), _logs(theirs)
        is_mask = isinstance(ours, DenseFacts) and name in tested
        if is_mask and (np.isfinite(first) != np.isfinite(second)).any():
            raise InputError(f"{name} is a condition, so both weightings need the same facts of it")
        if (first != second).any():
            yield name, first, second


def expected_log_ratio(uses: np.ndarray, first: np.ndarray, second: np.ndarray) -> float:
    """Return the sum, over the facts that are used, of their uses times the difference of logs."""
    used = np.flatnonzero(uses)
    return float(uses.ravel()[used] @ (first[used] - second[used]))


def _keys(facts: StoredFacts, database: Database) -> object:
    if isinstance(facts, DenseFacts):
        return facts.shape
    return facts.count, [decoded(column, database.terms).tolist() for column in facts.columns]


def _logs(facts: StoredFacts) -> np.ndarray:
    if facts.weights is not None:
        return logs_of(facts.weights)
    if isinstance(facts, DenseFacts):
        return np.where(facts.array.ravel(), 0.0, -math.inf)
    return np.zeros(facts.count)
