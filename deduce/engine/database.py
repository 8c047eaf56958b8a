"""Facts, encoded and indexed once. Runs in any number of threads only read them."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from deduce.engine.chart import (
    Bounds,
    Index,
    Relation,
    Rows,
    add_rows,
    keys_of,
    link_rows,
    new_rows,
)
from deduce.engine.facts import Facts
from deduce.engine.plan import Lookup, Plan
from deduce.engine.terms import Terms
from deduce.io.errors import InputError, suggest
from deduce.kernels.ragged import Ragged, starts_of
from deduce.kernels.table import ABSENT
from deduce.kernels.vector import Vector
from deduce.semirings import Weights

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
    indexes: Mapping[Lookup, Index]

    @classmethod
    def of(
        cls, codes: np.ndarray, weights: Weights, first: int, lookups: Iterable[Lookup]
    ) -> "Given":
        """Return the facts with an index for each lookup."""
        bounds = [(0, -1)] * codes.shape[1]
        if len(codes):
            bounds = list(zip(codes.min(axis=0).tolist(), codes.max(axis=0).tolist(), strict=True))
        rows, row_of_fact = _number(codes, bounds)
        keys = keys_of(rows)
        facts = Ragged(starts_of(np.bincount(row_of_fact)), np.argsort(row_of_fact, kind="stable"))
        nodes = Vector.of(-1 - first - np.arange(len(keys)), np.int32)
        indexes = {lookup: _index(keys, list(lookup.columns), bounds) for lookup in lookups}
        return cls(codes, weights, facts, first, bounds, Relation(rows, nodes), indexes)

    def __len__(self) -> int:
        return len(self.relation.nodes)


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
            name: Given.of(*Facts.of([], arity).encode(arity, terms), 0, _lookups(plan, name))
            for name, arity in plan.program.arities.items()
        }
        return cls(plan, terms, given)

    @property
    def node_count(self) -> int:
        """One more than the highest number that a row of facts has."""
        return max((facts.first + len(facts) for facts in self.given.values()), default=0)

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
            given[name] = Given.of(codes, weights, first, _lookups(self.plan, name))
            first += len(given[name])
        return Database(self.plan, terms, given, self.mentioned | more.keys())


def _lookups(plan: Plan, relation: str) -> list[Lookup]:
    is_input = relation not in plan.program.derived
    return [lookup for lookup in plan.indexes if lookup.relation == relation and is_input]


def _number(keys: np.ndarray, bounds: list[Bounds]) -> tuple[Rows, np.ndarray]:
    rows = new_rows(bounds, _CELLS_AT_LEAST + min(_CELLS_A_FACT * len(keys), 1 << 24))
    numbers = np.empty(len(keys), np.int32)
    if len(keys):
        add_rows(rows, np.ascontiguousarray(keys), numbers)
    return rows, numbers


def _index(keys: np.ndarray, columns: list[int], bounds: list[Bounds]) -> Index:
    own_keys = keys[:, columns] if columns else np.zeros((len(keys), 1), np.int64)
    buckets, bucket_of_row = _number(own_keys, [bounds[column] for column in columns])
    first = Vector.of(np.full(len(keys_of(buckets)), ABSENT), np.int32)
    index = Index(buckets, first, Vector(np.int32, len(keys)))
    if len(keys):
        link_rows(bucket_of_row, index.first, index.following)
    return index
