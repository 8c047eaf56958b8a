"""From codes to items. Nothing becomes a Python object until it is looked at."""

import html
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from deduce.engine.runtime.terms import STRING, Terms
from deduce.io.errors import InputError, suggest
from deduce.notation.program import Program
from deduce.notation.syntax import (
    Atom,
    Compound,
    Constant,
    Item,
    Term,
    Value,
    auxiliary,
    parts_of,
    written_name,
)

COMPUTED = auxiliary("weight", "")
"""The relation of computed weights. An item of it is named by its number, as a written one is."""

_SHOWN = 20  # items, when all are printed


class ItemColumns(NamedTuple):
    """Items of one relation by column, with their values as a semiring keeps them."""

    columns: Sequence[np.ndarray]
    scores: np.ndarray

    def take(self, rows: np.ndarray) -> "ItemColumns":
        """Return some of the items."""
        return ItemColumns([column[rows] for column in self.columns], self.scores[rows])


@attrs.frozen(eq=False, repr=False)
class Items:
    """The item of each node. These are also the `Names` of the hypergraph."""

    program: Program
    terms: Terms
    keys: Mapping[str, np.ndarray]  # by relation: the codes of its rows
    relations: np.ndarray  # by node: the place of its relation in `keys`
    rows: np.ndarray  # by node
    facts: Mapping[str, tuple[np.ndarray, np.ndarray]]  # by relation: see `labels_of`
    show: Callable[[Item], str]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, node: int) -> Item:
        relation = list(self.keys)[self.relations[node]]
        codes = self.keys[relation][self.rows[node]]
        if relation == COMPUTED:
            return Item(f"{codes.view(np.float64)[0]:.15g}")
        arguments = map(self.terms.decode, codes[: self.program.arities[relation]].tolist())
        return Item(written_name(relation), tuple(arguments))

    def __repr__(self) -> str:
        lines = [f"{node:>6}  {self.node(node)}" for node in range(min(len(self), _SHOWN))]
        more = [f"and {len(self) - _SHOWN:,} more"] * (len(self) > _SHOWN)
        return "\n".join([*lines, *more]) or "no items"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    def take(self, nodes: np.ndarray) -> "Items":
        """Return the items of a graph that has only these nodes, in this order."""
        return attrs.evolve(self, relations=self.relations[nodes], rows=self.rows[nodes])

    def of(self, relation: str) -> tuple[np.ndarray, np.ndarray]:
        """Return a relation's nodes, and the codes of their arguments; integers are their own."""
        nodes = np.flatnonzero(self.relations == list(self.keys).index(relation))
        return nodes, self.keys[relation][self.rows[nodes]]

    def arguments(self, relation: str, nodes: np.ndarray) -> np.ndarray:
        """Return a row of arguments for each of these nodes that is an item of the relation."""
        self._check(relation)
        own = nodes[self.relations[nodes] == list(self.keys).index(relation)]
        codes = self.keys[relation][self.rows[own], : self.program.arities[relation]]
        return decoded(codes.ravel(), self.terms).reshape(codes.shape)

    def labels_of(self, relation: str) -> tuple[np.ndarray, np.ndarray]:
        """Return what `Forest.labels_of` does."""
        self._check(relation)
        return self.facts.get(relation, (np.zeros(0, np.int64),) * 2)

    def node(self, node: int) -> str:
        return self.show(self[node])

    def label(self, label: int) -> None:
        return None

    def _check(self, relation: str) -> None:
        if relation not in (known := self.program.arities):
            raise InputError(f"the program has no relation {relation}{suggest(relation, known)}")


def matching(columns: Sequence[np.ndarray], count: int, query: Atom, terms: Terms) -> np.ndarray:
    """Return the rows that match a query whose constants have their codes."""
    matches = np.ones(count, bool)
    first: dict[Term, np.ndarray] = {}
    for column, term in zip(columns, query.arguments, strict=False):
        if isinstance(term, Constant):
            matches &= column == term.number
        elif first.setdefault(term, column) is not column:
            matches &= column == first[term]
    rows = np.flatnonzero(matches)
    if any(isinstance(term, Compound) for term in query.arguments):
        values = zip(*(decoded(column[rows], terms).tolist() for column in columns), strict=True)
        rows = rows[np.array([_fits(query.arguments, own, {}) for own in values], bool)]
    return rows


def _fits(patterns: Sequence[Term], values: Sequence[Value], seen: dict[Term, Value]) -> bool:
    def fits(pattern: Term, value: Value) -> bool:
        if isinstance(pattern, Compound):
            functor, parts = parts_of(value) or (None, ())
            return functor == pattern.functor and _fits(pattern.arguments, parts, seen)
        return (
            pattern.value if isinstance(pattern, Constant) else seen.setdefault(pattern, value)
        ) == value

    return len(patterns) == len(values) and all(map(fits, patterns, values))


def decoded(codes: np.ndarray, terms: Terms) -> np.ndarray:
    """Return the values of a column: integers as they are, and anything else as objects."""
    if codes.max(initial=0) < STRING:
        return codes
    distinct, places = np.unique(codes, return_inverse=True)
    return np.fromiter(map(terms.decode, distinct.tolist()), object, len(distinct))[places]


def in_order(columns: Sequence[np.ndarray], count: int, terms: Terms) -> np.ndarray:
    """Return the rows in the order of their arguments, and of those by kind and then by value."""
    if count < 2 or not len(columns):
        return np.arange(count)
    ranks = [_ranks(column, terms) for column in columns]
    widths = [int(rank.max()).bit_length() for rank in ranks]
    if sum(widths) + (count - 1).bit_length() > 63:
        return np.lexsort(ranks[::-1])
    packed = np.zeros(count, np.int64)  # sorting numbers is much faster than sorting by keys
    for rank, width in zip(
        [*ranks, np.arange(count)], [*widths, (count - 1).bit_length()], strict=True
    ):
        packed <<= width
        packed |= rank
    packed.sort()
    packed &= (1 << (count - 1).bit_length()) - 1
    return packed


def _ranks(codes: np.ndarray, terms: Terms) -> np.ndarray:
    if codes.max() < STRING:
        return codes - codes.min()
    distinct, places = np.unique(codes, return_inverse=True)
    keys = [_sort_key(terms.decode(code)) for code in distinct.tolist()]
    return np.argsort(sorted(range(len(keys)), key=keys.__getitem__))[places]


def _sort_key(value: Value) -> tuple[str, Any]:
    if isinstance(value, Item):
        return "term", (value.relation, list(map(_sort_key, value.arguments)))
    if isinstance(value, list):
        return "list", list(map(_sort_key, value))
    return type(value).__name__, sorted(value) if isinstance(value, frozenset) else value
