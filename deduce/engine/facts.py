"""The forms in which facts may be given."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from deduce.engine.terms import SPAN, TUPLE, Terms
from deduce.io.errors import InputError
from deduce.kernels.ragged import Ragged, are_starts, row_count
from deduce.notation.syntax import LARGEST_INTEGER, Fact
from deduce.semirings import Weights


@attrs.frozen(eq=False)
class Tuples:
    """A column of tuples of integers, one a row."""

    rows: Ragged

    def __len__(self) -> int:
        return row_count(self.rows)


@attrs.frozen(eq=False)
class Spans(Tuples):
    """A column of spans, each row the starts and ends of its blocks, strictly rising."""


Column = np.ndarray | Sequence[Any] | Tuples


@attrs.frozen(eq=False)
class Facts:
    """One relation's facts by column. With arrays for columns, nothing is done fact by fact."""

    columns: Sequence[Column]
    weights: Weights | None = None

    @classmethod
    def of(cls, given: Any, arity: int) -> "Facts":
        """Return the facts of an array, of tuples, or of a mapping from tuples to weights.

        A row with one member more than the arity ends in its weight. Where a tuple would have
        one member, that alone will do, and so will a single value for a list of them.
        """
        if isinstance(given, Facts):
            return given
        if isinstance(given, np.ndarray) and given.ndim and given.dtype.kind in "iuf":
            table = given[:, None] if given.ndim == 1 else given
            if table.ndim != 2 or (len(table) and table.shape[1] not in (arity, arity + 1)):
                raise InputError(f"an array of shape {given.shape} does not fit {arity} arguments")
            if len(table):
                weights = Weights.of(table[:, arity]) if table.shape[1] > arity else None
                return cls(list(table.T[:arity]), weights)
        if isinstance(given, Mapping):
            rows = [(*_as_row(key), weight) for key, weight in given.items()]
        else:
            is_single = isinstance(given, str) or not isinstance(given, Iterable)
            rows = list(map(_as_row, [given] if is_single else given))
        for row in rows:
            if len(row) not in (arity, arity + 1):
                raise InputError(f"{row!r} does not fit {arity} arguments and perhaps a weight")
        columns = [[row[column] for row in rows] for column in range(arity)]
        return cls(columns, Weights.of([_weight(*row[arity:]) for row in rows]))

    def encode(self, arity: int, terms: Terms) -> tuple[np.ndarray, Weights]:
        """Return the codes of the facts, a row each and at least one column, and their weights."""
        counts = {len(part) for part in (*self.columns, self.weights) if part is not None}
        if len(self.columns) != arity or len(counts) != 1:
            raise InputError(f"expected {arity} columns and any weights, all of one length")
        codes = np.zeros((counts.pop(), max(arity, 1)), np.int64)
        for number, column in enumerate(self.columns):
            codes[:, number] = _encode(column, terms)
        return codes, Weights.ones(len(codes)) if self.weights is None else self.weights


def by_relation(facts: Iterable[Fact], arities: Mapping[str, int]) -> dict[str, Facts]:
    """Return facts that were read from text, by relation."""
    rows = defaultdict(list)
    for (relation, arguments), weight, place in facts:
        if len(arguments) != arities[relation]:
            raise place.error(
                f"{relation} has {len(arguments)} arguments here"
                f" but {arities[relation]} in the program; make them agree"
            )
        rows[relation].append((*arguments, weight))
    return {relation: Facts.of(rows[relation], arities[relation]) for relation in rows}


def _as_row(row: Any) -> tuple[Any, ...]:
    return tuple(row) if isinstance(row, tuple | list | np.ndarray) else (row,)


def _weight(weight: Any = None) -> Any:
    try:
        if weight is None or not math.isnan(weight):
            return weight
    except (TypeError, OverflowError):
        pass
    raise InputError(f"{weight!r} stands where a weight belongs, after the arguments")


def _encode(column: Column, terms: Terms) -> np.ndarray | list[int]:
    if isinstance(column, Tuples):
        starts, values = column.rows
        if not are_starts(starts, len(values)):
            raise InputError("the starts of the rows do not fit their values")
        if isinstance(column, Spans):
            falls = np.flatnonzero(values[1:] <= values[:-1]) + 1
            if (starts % 2).any() or (starts[np.searchsorted(starts, falls)] != falls).any():
                raise InputError("a span needs a start and an end for each block, strictly rising")
        return terms.encode_rows(column.rows, SPAN if isinstance(column, Spans) else TUPLE)
    if isinstance(column, np.ndarray) and column.dtype.kind in "iuf" and len(column):
        is_whole = column.dtype.kind != "f" or (column == np.floor(column)).all()
        if not is_whole or max(-float(column.min()), float(column.max())) > LARGEST_INTEGER:
            raise InputError("an array of arguments must hold integers within ±2**53")
        return column
    return [terms.encode(value) for value in column]
