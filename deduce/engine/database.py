"""Facts, encoded and indexed once. Runs in any number of threads only read them."""

import functools
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any, TypeVar

import attrs
import numpy as np

from deduce.engine.chart import (
    NOTHING,
    Bounds,
    Index,
    Relation,
    Rows,
    add_rows,
    keys_of,
    link_rows,
    new_rows,
)
from deduce.engine.domains import Domain
from deduce.engine.facts import Facts
from deduce.engine.plan import Lookup, Plan
from deduce.engine.terms import INTEGER, STRING, Terms, tag_of
from deduce.io.errors import InputError, suggest
from deduce.kernels.ragged import Ragged, row, row_count, starts_of
from deduce.kernels.table import ABSENT
from deduce.kernels.vector import Vector
from deduce.semirings import Semiring, Weights

T = TypeVar("T")

_CELLS_A_FACT, _CELLS_AT_LEAST = 256, 1 << 12


@attrs.frozen(eq=False)
class Given:
    """The facts of one relation. Repeated ones share a row, and each is an edge of its own."""

    codes: np.ndarray  # by fact, in the order given
    weights: Weights  # by fact
    facts_of_row: Ragged
    first: int  # the rows are the nodes -1 - first, -2 - first, ...
    bounds: list[Bounds]
    relation: Relation
    _known: dict[object, Any] = attrs.Factory(dict)

    @classmethod
    def of(cls, codes: np.ndarray, weights: Weights, first: int) -> "Given":
        """Return the facts that have these codes, a row each."""
        bounds = [NOTHING] * codes.shape[1]
        if len(codes):
            bounds = list(zip(codes.min(axis=0).tolist(), codes.max(axis=0).tolist(), strict=True))
        rows, row_of_fact = _number(codes, bounds)
        facts = _by_row(row_of_fact)
        nodes = Vector.of(np.arange(-1 - first, -1 - first - row_count(facts), -1), np.int32)
        return cls(codes, weights, facts, first, bounds, Relation(rows, nodes))

    def __len__(self) -> int:
        return self.relation.nodes.size

    def once(self, make: Callable[..., T], *arguments: Hashable) -> T:
        """Return `make(self, *arguments)`, which is computed when it is first asked for."""
        if (key := (make, *arguments)) not in self._known:
            self._known[key] = make(self, *arguments)
        return self._known[key]

    def index(self, lookup: Lookup) -> Index:
        """Return an index."""
        return self.once(_index, lookup.columns)

    def values(self, semiring: Semiring) -> Vector:
        """Return the sum of each row's facts in a numeric semiring, as floats."""
        return self.once(_values, semiring)

    def excess(self, minuend: int, subtrahend: int) -> int:
        """Return the most by which one column exceeds another; with no facts, as if they rose."""
        return self.once(_excess, minuend, subtrahend) if len(self) else minuend - subtrahend


@attrs.frozen(eq=False)
class Database:
    """The facts of every relation of a program, and the codes of their values."""

    plan: Plan
    terms: Terms
    given: Mapping[str, Given]
    mentioned: frozenset[str] = frozenset()  # the relations that got facts, if only an empty list

    @classmethod
    def empty(cls, plan: Plan, terms: Terms) -> "Database":
        """Return a database with no facts."""
        given = {
            name: Given.of(*Facts.of([], arity).encode(arity, terms), 0)
            for name, arity in plan.program.arities.items()
        }
        return cls(plan, terms, given)

    @property
    def node_count(self) -> int:
        """One more than the highest number that a row of facts has."""
        return max((facts.first + len(facts) for facts in self.given.values()), default=0)

    def hull(self, domain: Domain) -> Bounds:
        """Return the least and the greatest code among a domain's facts and constants."""
        given = [(self.given[name], column) for name, column in domain.columns]
        codes = [end for facts, column in given if facts for end in facts.bounds[column]]
        codes += map(self.terms.encode, domain.constants)
        return (min(codes), max(codes)) if codes else NOTHING

    def clashes(self) -> Iterator[str]:
        """Yield a remark on columns that rules join, if one has only strings and one integers."""
        for domain in dict.fromkeys(self.plan.domains.of_column.values()):
            holders = {}
            for name, column in domain.columns:
                if facts := self.given[name]:
                    holders[tuple(map(tag_of, facts.bounds[column]))] = (
                        f"argument {column + 1} of {name}"
                    )
            if (STRING, STRING) in holders and (INTEGER, INTEGER) in holders:
                strings, integers = holders[STRING, STRING], holders[INTEGER, INTEGER]
                yield f"{strings} holds strings and {integers} integers, which never match"

    def extended(self, more: Mapping[str, Any]) -> "Database":
        """Return a database with these facts too. It shares the relations that get none."""
        arities, terms = self.plan.program.arities, Terms(self.terms)
        given, first = dict(self.given), self.node_count
        for name, facts in more.items():
            if name not in arities:
                raise InputError(f"the program has no relation {name}{suggest(name, arities)}")
            try:
                codes, weights = Facts.of(facts, arities[name]).encode(arities[name], terms)
            except InputError as error:
                raise InputError(f"facts of {name}: {error}") from None
            if not len(codes):
                continue
            if old := given[name]:
                codes = np.concatenate([old.codes, codes])
                weights = Weights.join([old.weights, weights])
            given[name] = Given.of(codes, weights, first)
            first += len(given[name])
        return Database(self.plan, terms, given, self.mentioned | more.keys())


def _number(keys: np.ndarray, bounds: list[Bounds]) -> tuple[Rows, np.ndarray]:
    rows = new_rows(bounds, _CELLS_AT_LEAST + min(_CELLS_A_FACT * len(keys), 1 << 24))
    numbers = np.empty(len(keys), np.int32)
    if len(keys):
        add_rows(rows, np.ascontiguousarray(keys), numbers)
    return rows, numbers


def _by_row(row_of_fact: np.ndarray) -> Ragged:
    count = len(row_of_fact)
    if count and row_of_fact[-1] == count - 1:  # none is repeated
        return Ragged(np.arange(count + 1), np.arange(count))
    return Ragged(starts_of(np.bincount(row_of_fact)), np.argsort(row_of_fact, kind="stable"))


def _values(facts: Given, semiring: Semiring) -> Vector:
    lifted, rows = semiring.lift(facts.weights), facts.facts_of_row
    if len(lifted) == len(facts):  # none is repeated
        return Vector.of(lifted, np.float64)
    sums = lifted[rows.values[rows.starts[:-1]]]
    for number in np.flatnonzero(np.diff(rows.starts) > 1).tolist():
        sums[number] = functools.reduce(semiring.plus, lifted[row(rows, number)])
    return Vector.of(sums, np.float64)


def _excess(facts: Given, minuend: int, subtrahend: int) -> int:
    return int((facts.codes[:, minuend] - facts.codes[:, subtrahend]).max())


def _index(facts: Given, columns: tuple[int, ...]) -> Index:
    keys = keys_of(facts.relation.rows)[:, list(columns)]
    buckets, bucket_of_row = _number(keys, [facts.bounds[column] for column in columns])
    first = Vector.of(np.full(len(keys_of(buckets)), ABSENT), np.int32)
    index = Index(buckets, first, Vector(np.int32, len(keys)))
    if len(keys):
        link_rows(bucket_of_row, index.first, index.following)
    return index
