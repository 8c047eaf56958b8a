"""The weights that are learnt, and which of them sum to one together."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from deduce.engine.storage.database import Schema
from deduce.engine.storage.facts import Dense, Facts
from deduce.io.errors import InputError, suggest
from deduce.notation.program import Program
from deduce.notation.reader import read_pattern
from deduce.notation.syntax import Atom, Variable, as_value
from deduce.semirings import Weights
from deduce.semirings.logspace import logs_of


class _Sum(NamedTuple):
    """The distributions that a relation takes part in: one for each value of some arguments."""

    number: int
    given: tuple[int, ...]
    arity: int


@attrs.frozen(eq=False)
class LearntRelation:
    """One relation's facts, with the number of the distribution that each belongs to."""

    written: Dense | Facts
    distribution: np.ndarray  # in the shape of the weights
    first_logs: np.ndarray

    def result(self, weights: np.ndarray) -> Dense | dict[Any, float]:
        """Return the weights as a user gave them: as a `Dense`, or else by their arguments."""
        if isinstance(self.written, Dense):
            with np.errstate(divide="ignore"):
                return Dense(np.log(weights), log=True) if self.written.log else Dense(weights)
        found: dict[Any, float] = {}
        for row, weight in zip(_rows(self.written), weights.tolist(), strict=True):
            found[row] = found.get(row, 0.0) + weight
        return found


@attrs.frozen(eq=False)
class Parameters:
    """All relations that are learnt."""

    tables: Mapping[str, LearntRelation]
    distributions: int

    @classmethod
    def of(cls, program: Program, weights: Mapping[str, Any], sums: Sequence[str]) -> "Parameters":
        """Return the parameters, given sums such as `binary(X, _, _) + lexical(X, _)`."""
        by_relation = _read_sums(program, [sums] if isinstance(sums, str) else sums)
        parts = (Schema(program).by_arity(name, given) for name, given in weights.items())
        weights = {name: given for part in parts for name, given in part.items()}
        if missing := sorted(weights.keys() - by_relation.keys()):
            name = missing[0]
            raise InputError(f"say which weights of {name} sum to one{suggest(name, by_relation)}")
        if missing := sorted(by_relation.keys() - weights.keys()):
            raise InputError(f"{missing[0]} sums to one, but has no weights to start from")
        numbers: dict[Hashable, int] = {}
        tables = {}
        for name, given in weights.items():
            try:
                tables[name] = _table(given, by_relation[name], numbers)
            except InputError as error:
                raise InputError(f"weights of {name}: {error}") from None
        return cls(tables, len(numbers))

    def first(self) -> dict[str, np.ndarray]:
        """Return the weights to start from, normalised."""
        highest = np.full(self.distributions, np.finfo(float).min)
        for table in self.tables.values():
            np.maximum.at(highest, table.distribution, table.first_logs)
        scaled = {n: np.exp(t.first_logs - highest[t.distribution]) for n, t in self.tables.items()}
        return self.normalised(scaled, scaled)

    def normalised(
        self, counts: Mapping[str, np.ndarray], unused: Mapping[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        """Return relative frequencies. A distribution with no counts gets the `unused` weights."""
        totals = np.zeros(self.distributions)
        for name, table in self.tables.items():
            totals += np.bincount(table.distribution.ravel(), counts[name].ravel(), len(totals))
        found = {}
        for name, table in self.tables.items():
            total = totals[table.distribution]
            found[name] = np.divide(counts[name], total, np.array(unused[name]), where=total > 0)
        return found


def _read_sums(program: Program, sums: Sequence[str]) -> dict[str, _Sum]:
    found: dict[str, _Sum] = {}
    for number, text in enumerate(sums):
        patterns = [
            program.checked_pattern(read_pattern(part, "sums_to_one")) for part in text.split("+")
        ]
        places = list(map(_places, patterns))
        for pattern, own in zip(patterns, places, strict=True):
            if own.keys() != places[0].keys():
                raise InputError(f"each term of {text} needs the same variables")
            if pattern.relation in found:
                raise InputError(f"{pattern.relation} can be in only one sum")
            given = tuple(own[name] for name in sorted(own))
            found[pattern.relation] = _Sum(number, given, len(pattern.arguments))
    return found


def _places(pattern: Atom) -> dict[str, int]:
    """Return where a pattern has its named variables."""
    places: dict[str, int] = {}
    for place, argument in enumerate(pattern.arguments):
        if not isinstance(argument, Variable) or argument.name in places:
            raise InputError(f"the arguments of {pattern.relation} must be _ or distinct variables")
        if not argument.name.startswith("_"):
            places[argument.name] = place
    return places


def _table(given: Any, own: _Sum, numbers: dict[Hashable, int]) -> LearntRelation:
    def number(values: Sequence[Hashable]) -> int:
        return numbers.setdefault((own.number, *values), len(numbers))

    if not isinstance(given, Dense):
        facts = Facts.of(given, own.arity)
        found = [number([row[place] for place in own.given]) for row in _rows(facts)]
        return LearntRelation(
            facts, np.array(found, int), logs_of(facts.weights or Weights.ones(len(found)))
        )
    array = np.asarray(given.array, np.float64)
    if array.ndim != own.arity:
        raise InputError(f"an array of shape {array.shape} does not fit {own.arity} arguments")
    sizes = [size if axis in own.given else 1 for axis, size in enumerate(array.shape)]
    found = [number([index[axis] for axis in own.given]) for index in np.ndindex(*sizes)]
    weights = Weights.from_logs(array.ravel()) if given.log else Weights.of(array.ravel())
    distribution = np.broadcast_to(np.array(found, int).reshape(sizes), array.shape).copy()
    return LearntRelation(given, distribution, logs_of(weights).reshape(array.shape))


def _rows(facts: Facts) -> list[tuple[Any, ...]]:
    given: Sequence[Any] = facts.columns
    columns = [
        c.astype(int).tolist() if isinstance(c, np.ndarray) else map(as_value, c) for c in given
    ]
    return list(zip(*columns, strict=True)) if columns else [()] * len(facts.weights or ())
