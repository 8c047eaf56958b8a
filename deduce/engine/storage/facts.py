"""The forms in which facts may be given."""

import logging
import math
import numbers
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from deduce.engine.runtime.terms import SPAN, TUPLE, Terms
from deduce.io.errors import InputError
from deduce.kernels.ragged import Ragged, are_starts, row_count
from deduce.notation.program import Program
from deduce.notation.syntax import LARGEST_INTEGER, Fact, Item
from deduce.plan.shapes import NOTHING, Bounds
from deduce.semirings import Weights

log = logging.getLogger(__name__)

FEW = 64
"""Python goes through so many numbers sooner than numpy does."""

_FOR_SCORES = "; for an array of weights, one for each index, use deduce.Dense(array)"


def _numbers(given: ArrayLike) -> np.ndarray:
    try:
        array = np.asarray(given)
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"Dense takes an array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"Dense takes an array of numbers, not of {array.dtype}")
    return array


@attrs.frozen(eq=False)
class Dense:
    """A fact for each index of an array, with that weight, or with `log` its natural logarithm.

    The semiring's zero is no fact: a probability of 0, a logarithm of `-inf`, a cost of `inf`.
    An array of truth values has a fact without a weight wherever it is true.
    """

    array: np.ndarray = attrs.field(converter=_numbers)
    log: bool = False


class Lent(Dense):
    """Contiguous floats that need no copy and no check: the giver has seen to both."""


@attrs.frozen(eq=False)
class Tuples:
    """A column of tuples of integers: each row in turn, or else the rows with these `numbers`."""

    rows: Ragged
    numbers: np.ndarray | None = None

    def __len__(self) -> int:
        return row_count(self.rows) if self.numbers is None else len(self.numbers)


@attrs.frozen(eq=False)
class Spans(Tuples):
    """A column of spans, each row the starts and ends of its blocks, strictly rising."""


Column = np.ndarray | Sequence[Any] | Tuples


@attrs.define(eq=False)
class Facts:
    """One relation's facts by column. With arrays for columns, nothing is done fact by fact."""

    columns: Sequence[Column]
    weights: Weights | None = None

    @classmethod
    def of(cls, given: Any, arity: int) -> "Facts":
        """Return the facts of an array, of tuples, or of a mapping from tuples to weights.

        A row with one member more than the arity ends in its weight. Where a tuple would have
        one member, that alone will do, and so will a single value or tuple for a list of them.
        """
        if isinstance(given, Facts):
            return given
        given = as_array(given)
        if (
            isinstance(given, np.ndarray)
            and given.ndim
            and len(given)
            and given.dtype.kind in "iuf"
        ):
            if given.shape == (len(given),) * arity and given.dtype.kind == "f" and arity > 1:
                log.warning("a square array is read as rows of arguments%s", _FOR_SCORES)
            return cls.of_table(given[:, None] if given.ndim == 1 else given, arity)
        rows = as_rows(given, arity)
        lengths = set(map(len, rows))
        if not lengths <= {arity, arity + 1}:
            row = next(row for row in rows if len(row) not in (arity, arity + 1))
            raise InputError(f"{row!r} does not fit {arity} arguments and perhaps a weight")
        columns = list(zip(*rows, strict=False))[:arity] if rows else [()] * arity
        if arity and arity + 1 not in lengths:
            return cls(columns)
        return cls(columns, _weights([row[arity] if len(row) > arity else None for row in rows]))

    @classmethod
    def of_table(cls, table: np.ndarray, arity: int) -> "Facts":
        """Return the facts of an array that has a row for each."""
        if table.ndim != 2 or table.shape[1] not in (arity, arity + 1):
            shape = table.shape[:1] if table.shape[1:] == (1,) else table.shape
            raise InputError(
                f"an array of shape {shape} does not fit {arity} arguments{_FOR_SCORES}"
            )
        weights = Weights.of(table[:, arity]) if table.shape[1] > arity else None
        return cls(list(table.T[:arity]), weights)

    def encode(self, domains: Sequence[int], terms: Terms) -> tuple[list[np.ndarray], int]:
        """Return the codes in each column, given the numbers of their domains; and the count."""
        counts = set(map(len, self.columns))
        counts |= set() if self.weights is None else {len(self.weights)}
        if len(self.columns) != len(domains) or len(counts) != 1:
            raise InputError(f"expected {len(domains)} columns and any weights, all of one length")
        return [
            _encode(c, d, terms) for c, d in zip(self.columns, domains, strict=True)
        ], counts.pop()


def as_array(given: Any) -> Any:
    """Return a tensor or a data frame as numpy's array, and any other facts as they are."""
    if not hasattr(given, "__array__") or isinstance(given, np.generic):
        return given
    try:
        return np.asarray(given)
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(str(error)) from None


def as_rows(given: Any, arity: int) -> Sequence[Sequence[Any]]:
    """Return facts that are given one by one as a list of rows."""
    if type(given) is list and set(map(type, given)) <= {tuple}:
        return given
    if isinstance(given, Mapping):
        return [(*_as_row(key), weight) for key, weight in given.items()]
    if isinstance(given, np.ndarray) and (not given.ndim or given.dtype.kind in "iuU"):
        given = given.tolist()
    if isinstance(given, str | Item) or not isinstance(given, Iterable):
        return [(given,)]
    if arity > 1 and type(given) is tuple and given and isinstance(given[0], numbers.Number | str):
        return [given]
    return list(map(_as_row, given))


def by_input(facts: Mapping[str, Any] | Iterable[Mapping[str, Any]]) -> Mapping[str, Any]:
    """Return a batch with an entry for each input in each relation, also from a list of inputs."""
    if isinstance(facts, Mapping):
        return facts
    inputs = list(facts) if isinstance(facts, Iterable) else [facts]
    if not all(isinstance(own, Mapping) for own in inputs):
        raise InputError("a batch is a mapping from relations to entries, or a list of mappings")
    names = dict.fromkeys(name for own in inputs for name in own)
    return {name: [own.get(name, []) for own in inputs] for name in names}


def by_relation(facts: Iterable[Fact], program: Program) -> dict[str, Facts]:
    """Return facts that were read from text, by relation."""
    rows = defaultdict(list)
    for (name, arguments), weight, place in facts:
        relation = program.relation(name, len(arguments))
        if len(arguments) != program.arities.get(relation):
            arities = " or ".join(str(program.arities[own]) for own in program.namesakes(name))
            raise place.error(
                f"{name} has {len(arguments)} arguments here"
                f" but {arities} in the program; make them agree"
            )
        rows[relation].append((*arguments, weight))
    return {relation: Facts.of(rows[relation], program.arities[relation]) for relation in rows}


def is_weight(member: Any) -> bool:
    """Return whether the last member of a row can only be its weight."""
    return member is None or (
        isinstance(member, numbers.Number | Decimal) and not isinstance(member, numbers.Integral)
    )


def bounds_of(column: np.ndarray) -> Bounds:
    """Return the least and the greatest of some whole numbers."""
    if len(column) > FEW:
        return int(column.min()), int(column.max())
    codes = column.tolist()
    return (min(codes), max(codes)) if codes else NOTHING


def _as_row(row: Any) -> tuple[Any, ...]:
    is_row = isinstance(row, tuple | list | np.ndarray) and not isinstance(row, Item)
    return tuple(row) if is_row else (row,)


def _weights(weights: list[Any]) -> Weights:
    is_plain = set(map(type, weights)) <= {float, int}
    for weight in weights if not is_plain or any(w != w for w in weights) else ():
        try:
            if weight is None or not math.isnan(weight):
                continue
        except OverflowError:  # it is beyond the floats, but a number
            continue
        except TypeError:
            pass
        raise InputError(f"{weight!r} stands where a weight belongs, after the arguments")
    return Weights.of(weights)


def _encode(column: Column, domain: int, terms: Terms) -> np.ndarray:
    if isinstance(column, Tuples):
        starts, values = column.rows
        if not are_starts(starts, len(values)):
            raise InputError("the starts of the rows do not fit their values")
        if isinstance(column, Spans):
            falls = np.flatnonzero(values[1:] <= values[:-1]) + 1
            if (starts % 2).any() or (starts[np.searchsorted(starts, falls)] != falls).any():
                raise InputError("a span needs a start and an end for each block, strictly rising")
        codes = terms.encode_rows(column.rows, SPAN if isinstance(column, Spans) else TUPLE)
        return codes if column.numbers is None else codes[column.numbers]
    if isinstance(column, np.ndarray) and column.dtype.kind in "iuf" and len(column):
        if column.dtype.kind != "f" or (np.isfinite(column) & (column == column.round())).all():
            least, greatest = bounds_of(column)
            if max(-least, greatest) <= LARGEST_INTEGER:
                return column.astype(np.int64)
        raise InputError(f"an array of arguments must hold integers within ±2**53{_FOR_SCORES}")
    kinds = set(map(type, column))
    if kinds == {str}:
        return np.array(terms.encode_strings(column, domain), np.int64)  # type: ignore[arg-type]
    if kinds == {int} and min(column) >= -LARGEST_INTEGER and max(column) <= LARGEST_INTEGER:
        return np.array(column, np.int64)
    return np.array([terms.encode(value, domain) for value in column], np.int64)
