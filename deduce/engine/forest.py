"""What a run returns: a hypergraph whose nodes are items."""

import abc
import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from deduce.engine.terms import Terms
from deduce.hypergraph import Derivation, Hypergraph, inside, kbest
from deduce.io.errors import InputError, suggest
from deduce.notation.program import Program
from deduce.notation.syntax import Item, Rule
from deduce.semirings import Semiring, by_name


def as_semiring(semiring: Semiring | str) -> Semiring:
    """Return the semiring, which may be given by name."""
    return by_name(semiring) if isinstance(semiring, str) else semiring


class Work(NamedTuple):
    """What one rule did: the items that it was the first to derive, and all its edges."""

    rule: Rule
    items: int
    edges: int


@attrs.frozen(eq=False)
class Items:
    """The item of each node. These are also the `Names` of the hypergraph."""

    program: Program
    terms: Terms
    keys: Mapping[str, np.ndarray]  # by relation: the codes of its rows
    relations: np.ndarray  # by node: the place of its relation in `keys`
    rows: np.ndarray  # by node
    facts: Mapping[str, tuple[np.ndarray, np.ndarray]]  # by relation: see `labels_of`
    show: Callable[[Item], str]

    def __getitem__(self, node: int) -> Item:
        relation = list(self.keys)[self.relations[node]]
        codes = self.keys[relation][self.rows[node], : self.program.arities[relation]]
        return Item(relation, tuple(map(self.terms.decode, codes.tolist())))

    def of(self, relation: str) -> tuple[np.ndarray, np.ndarray]:
        """Return a relation's nodes, and the codes of their arguments; integers are their own."""
        nodes = np.flatnonzero(self.relations == list(self.keys).index(relation))
        return nodes, self.keys[relation][self.rows[nodes]]

    def labels_of(self, relation: str) -> tuple[np.ndarray, np.ndarray]:
        """Return what `Forest.labels_of` does."""
        if relation not in self.keys:
            raise InputError(
                f"the program has no relation {relation}{suggest(relation, self.keys)}"
            )
        return self.facts.get(relation, (np.zeros(0, np.int64),) * 2)

    def node(self, node: int) -> str:
        return self.show(self[node])

    def label(self, label: int) -> None:
        return None


class Answers(abc.ABC):
    """The items that match a query."""

    __slots__ = ()

    @abc.abstractmethod
    def scores(self, semiring: Semiring) -> dict[Item, Any]:
        """Return the value of each answer as the semiring keeps it, in the order of `sort_key`."""

    @abc.abstractmethod
    def forest_for(self, k: int | None = None, semiring: Semiring | str = "viterbi") -> "Forest":
        """Return a forest that has each answer's k best derivations, or by default all."""

    def best(self, k: int = 1, semiring: Semiring | str = "viterbi") -> list[Derivation]:
        """Return up to k derivations, of any of the answers, best first."""
        semiring = as_semiring(semiring)
        graph = self.forest_for(k, semiring).graph
        found = [best for root in graph.roots for best in kbest(graph, k, root, semiring)]
        return sorted(found, key=lambda best: -semiring.sign * best.score)[:k]

    def values(self, semiring: Semiring | str = "viterbi") -> dict[Item, Any]:
        """Return the value of each answer, in the terms that weights are written in."""
        semiring = as_semiring(semiring)
        return {item: semiring.read(score) for item, score in self.scores(semiring).items()}

    def value(self, semiring: Semiring | str = "viterbi") -> Any:
        """Return the sum of the answers' values: the goal's, or zero if it was not derived."""
        return as_semiring(semiring).read(self._total(as_semiring(semiring)))

    def log(self, semiring: Semiring | str = "viterbi") -> float | None:
        """Return the natural logarithm of `value`, if that is a probability other than zero."""
        return as_semiring(semiring).log(self._total(as_semiring(semiring)))

    def _total(self, semiring: Semiring) -> Any:
        return functools.reduce(semiring.plus, self.scores(semiring).values(), semiring.zero)


def sort_key(item: Item) -> list[tuple[str, Any]]:
    """Return what orders the items of a relation, whatever kinds their arguments are."""
    return [
        (type(v).__name__, sorted(v) if isinstance(v, frozenset) else v) for v in item.arguments
    ]


@attrs.frozen(eq=False, repr=False)
class Forest(Answers):
    """All derivations of the items that match a query; `graph.roots` are those items, in order.

    A label of `graph` is the number of a rule, which weighs one, or else belongs to a fact.
    """

    graph: Hypergraph
    items: Items
    work: tuple[Work, ...]
    only: Semiring | None = None  # that of a best-first search, which stopped at one derivation

    def __repr__(self) -> str:
        sizes = len(self.graph.roots), self.graph.node_count, self.graph.edge_count
        return "<Forest of {} answers, {} items and {} edges>".format(*sizes)

    def _repr_svg_(self) -> str | None:
        return self.graph._repr_svg_()

    def scores(self, semiring: Semiring) -> dict[Item, Any]:
        values = inside(self.forest_for(1, semiring).graph, semiring)
        return {self.items[root]: values[root] for root in self.graph.roots}

    def forest_for(self, k: int | None = None, semiring: Semiring | str = "viterbi") -> "Forest":
        if self.only and (k is None or k > 1 or as_semiring(semiring) is not self.only):
            raise InputError(
                f"best-first search finds just the best derivation in {self.only.name},"
                " so it is unsound for anything else"
            )
        return self

    def labels_of(self, relation: str) -> tuple[np.ndarray, np.ndarray]:
        """Return the labels that a relation's facts have, and their places among those given."""
        return self.items.labels_of(relation)
