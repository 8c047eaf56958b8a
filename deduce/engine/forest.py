"""What a run returns: the answers to a query, worked out as far as each question needs."""

import abc
import contextlib
import functools
import math
from collections.abc import Callable, Iterable
from typing import Any, Self, TypeVar

import attrs
import numpy as np

from deduce.engine.divergence import expected_log_ratio, reweighted
from deduce.engine.running.admission import Admitted
from deduce.engine.running.by_agenda import table_of
from deduce.engine.running.evaluation import CachingTask
from deduce.engine.running.harvest import Harvest, Works
from deduce.engine.running.items import ItemColumns, Items, decoded, in_order
from deduce.engine.running.run import Limits
from deduce.engine.runtime.readings import absent_under
from deduce.engine.runtime.strategy import as_semiring
from deduce.engine.why import Explainer, Explanation, pattern_of
from deduce.hypergraph import Derivation, Hypergraph, expected_counts, inside, kbest, sample
from deduce.io.errors import DeduceError, InputError, LimitError
from deduce.notation.syntax import Item, Variable, is_wildcard, show, written_name
from deduce.semirings import BOOLEAN, ENTROPY, INSIDE, MINMAX, REAL, TROPICAL, VITERBI, Semiring

T = TypeVar("T")
_MOST_TO_DRAW = 100_000  # items or edges that are derived for a picture
Asked = tuple[Callable[..., Any], tuple[Any, ...]]
"""A question that a forest answers once: a function of the forest, and its further arguments."""


class Answers(abc.ABC):
    """The items that match a query."""

    __slots__ = ()

    @abc.abstractmethod
    def scores(self, semiring: Semiring) -> dict[Item, Any]:
        """Return the value of each answer as the semiring keeps it, ordered by their arguments."""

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
        semiring = as_semiring(semiring)
        return semiring.read(self.total(semiring))

    def log(self, semiring: Semiring | str = "viterbi") -> float | None:
        """Return the natural logarithm of `value`, if that is a probability other than zero."""
        semiring = as_semiring(semiring)
        return semiring.log(self.total(semiring))

    def total(self, semiring: Semiring) -> Any:
        """Return the sum of the answers' values as the semiring keeps it."""
        return functools.reduce(semiring.plus, self.scores(semiring).values(), semiring.zero)


class Forest(Answers):
    """All derivations of the items that match a query. It does only the work that is asked for.

    A value needs no edges, and the best derivations need few; `graph` is the whole hypergraph.
    """

    def __init__(
        self, evaluation: CachingTask, found: Harvest | None = None, only: Semiring | None = None
    ) -> None:
        self._evaluation, self._found = evaluation, found
        self._only = only  # that of a best-first search, which stopped at one derivation
        self._known: dict[Asked, Any] = {}  # so that no value changes once it has been read
        self.asked: dict[Asked, None] = {}

    def __repr__(self) -> str:
        if not self._found:
            return f"<Forest of {show(self._evaluation.query)}>"
        sizes = len(self.graph.roots), self.graph.node_count, self.graph.edge_count
        return "<Forest of {} answers, {} items and {} edges>".format(*sizes)

    def _repr_svg_(self) -> str | None:
        if self._found:
            return self.graph._repr_svg_()
        own = self._evaluation  # a notebook asks unbidden, so this must not take long
        context = attrs.evolve(own.context, limits=Limits(_MOST_TO_DRAW, _MOST_TO_DRAW))
        try:
            return Forest(CachingTask(context, own.stage, own.query)).graph._repr_svg_()
        except LimitError:
            return None

    @property
    def graph(self) -> Hypergraph:
        """The hypergraph, whose roots are the answers in order.

        A label is the number of a rule, which weighs one, or else belongs to a fact.
        """
        return self._harvest().graph

    @property
    def items(self) -> Items:
        """The item of each node of `graph`."""
        return self._harvest().items

    @functools.cached_property
    def work(self) -> Works:
        """Each rule, with how many items and edges it makes on an agenda."""
        return self._found.work if self._found else self._evaluation.work()

    @property
    def applies(self) -> bool:
        """Whether an order and bounds can be proved, so that loops over arrays do the work."""
        return isinstance(self._evaluation.admission(BOOLEAN), Admitted)

    def with_graph(self, graph: Hypergraph, items: Items | None = None) -> "Forest":
        """Return the forest that has this hypergraph instead, and perhaps other items."""
        return Forest(
            self._evaluation, Harvest(graph, self.items if items is None else items, self.work)
        )

    def total(self, semiring: Semiring) -> Any:
        return self._once(Forest._new_total, semiring)

    def scores(self, semiring: Semiring) -> dict[Item, Any]:
        if self._found:
            values = inside(self.forest_for(1, semiring).graph, semiring)
            return {self.items[root]: values[root] for root in self.graph.roots}
        columns, scores = self._table(semiring)
        terms = self._evaluation.context.database.terms
        name = written_name(self._evaluation.query.relation)
        rows = zip(*(decoded(column, terms).tolist() for column in columns), strict=True)
        arguments: Iterable[tuple[Any, ...]] = rows if len(columns) else [()] * len(scores)
        return dict(zip([Item(name, own) for own in arguments], scores, strict=True))

    def columns(self, semiring: Semiring | str = "viterbi") -> dict[str, np.ndarray]:
        """Return the answers as arrays: one for each argument of the query, and one for `value`.

        An argument's array is named by its variable, or else `argument1`, `argument2` and so on.
        """
        semiring, query = as_semiring(semiring), self._evaluation.query
        (codes, scores), found = self._table(semiring), dict[str, np.ndarray]()
        for number, (term, column) in enumerate(zip(query.arguments, codes, strict=True), 1):
            is_named = (
                isinstance(term, Variable) and not is_wildcard(term) and term.name not in found
            )
            name = show(term) if is_named else f"argument{number}"
            found[name] = np.array(decoded(column, self._evaluation.context.database.terms))
        return found | {"value": read_all(scores, semiring)}

    def marginals(self, relation: str, semiring: Semiring | str = "inside") -> np.ndarray:
        """Return how often a derivation is expected to use each fact, in the shape of the input.

        That is the derivative of the log total by the fact's log weight. In a semiring that picks
        the best derivation, such as viterbi, it is how often that one uses the fact.
        """
        semiring, database = as_semiring(semiring), self._evaluation.context.database
        facts = database.given.get(database.weighed(relation))
        if semiring is not INSIDE and not semiring.selective:
            raise InputError(
                f"marginals are of inside, or of a best derivation; not of {semiring.name}"
            )
        if not facts:
            return np.zeros(0)
        facts = facts.under(absent_under(semiring))
        by_graph = functools.partial(self._uses, relation, facts.count, semiring)
        flat = (
            by_graph() if self._found else self._evaluation.marginals(relation, semiring, by_graph)
        )
        return facts.shaped(flat)

    def sample(self, count: int, seed: int | np.random.Generator | None = None) -> list[Derivation]:
        """Return independent derivations of the answers, each as likely as its weight says."""
        if count < 0:
            raise InputError(f"the count must not be negative, but is {count}")
        graph, random = self.forest_for(None, INSIDE).graph, np.random.default_rng(seed)
        if not (shares := _shares(graph)).any():
            return []
        counts = zip(graph.roots, random.multinomial(count, shares / shares.sum()), strict=True)
        drawn = [one for root, own in counts if own for one in sample(graph, own, root, random)]
        return [drawn[place] for place in random.permutation(count)]

    def entropy(self) -> float:
        """Return the entropy of the derivations in nats: 0 if there are none."""
        return self.value(ENTROPY)

    def kl_divergence(self, other: "Forest") -> float:
        """Return KL(self || other) in nats, where the other weighs the same facts otherwise."""
        own, theirs = self._evaluation, other._evaluation
        if show(own.query) != show(theirs.query):
            raise InputError("two weightings can be compared only for the same query")
        changes = list(reweighted(own.context.database, theirs.context.database))
        if (total := self.total(INSIDE)) == -math.inf:
            return 0.0
        if (other_total := other.total(INSIDE)) == -math.inf:
            return math.inf
        ratio = sum(expected_log_ratio(self.marginals(name), *logs) for name, *logs in changes)
        return max(0.0, float(ratio - total + other_total))

    def cross_entropy(self, other: "Forest") -> float:
        """Return the expected surprise, in nats, of the other weighting at these derivations."""
        return self.entropy() + self.kl_divergence(other)

    def why(self, item: Item | str, semiring: Semiring | str = "viterbi") -> Explanation:
        """Return the best derivation of any item; or, for each rule, what it lacks to derive it.

        The item may be a pattern such as `path("a", _)`, and need not be an answer to the query.
        """
        context, program = self._evaluation.context, self._evaluation.written
        pattern = program.checked_pattern(pattern_of(item))
        explainer = Explainer(program, lambda query: Forest(context.ask(query)), context.show)
        if self._only and show(pattern) == show(self._evaluation.query):  # the rules may not end
            for best in self.best(1, self._only):
                return explainer.shown(best)
        return explainer.explained(pattern, as_semiring(semiring))

    def forest_for(self, k: int | None = None, semiring: Semiring | str = "viterbi") -> "Forest":
        semiring = as_semiring(semiring)
        if self._only and (k is None or k > 1 or semiring is not self._only):
            raise InputError(
                f"best-first search finds just the best derivation in {self._only.name},"
                " so it is unsound for anything else"
            )
        if self._found:
            return self
        if k is None or not semiring.selective:
            whole = self._once(Forest._new_whole, absent_under(semiring))
            return Forest(self._evaluation, whole) if self._evaluation.has_arrays else self
        return self._once(Forest._new_best, k, semiring)

    def prepared(self, questions: Iterable[Asked]) -> Self:
        """Return the forest, with these questions worked out. An error waits until one is asked."""
        for work, arguments in questions:
            with contextlib.suppress(DeduceError):
                self._once(work, *arguments)
        return self

    def labels_of(self, relation: str) -> tuple[np.ndarray, np.ndarray]:
        """Return the labels that a relation's facts have, and their places among those given."""
        return self.items.labels_of(relation)

    def _once(self, work: Callable[..., T], *arguments: Any) -> T:
        self.asked[question := (work, arguments)] = None
        if question not in self._known:
            self._known[question] = work(self, *arguments)
        return self._known[question]

    def _harvest(self) -> Harvest:
        return self._found or self._once(Forest._new_whole, None)

    def _table(self, semiring: Semiring) -> ItemColumns:
        return self._once(Forest._new_table, semiring)

    def _new_total(self, semiring: Semiring) -> Any:
        if self._found or (Forest._new_table, (semiring,)) in self._known:
            return super().total(semiring)
        return self._evaluation.total(semiring)

    def _new_whole(self, absent: float | None) -> Harvest:
        return self._evaluation.whole(absent)

    def _new_best(self, k: int, semiring: Semiring) -> "Forest":
        return Forest(self._evaluation, self._evaluation.best(k, semiring))

    def _new_table(self, semiring: Semiring) -> ItemColumns:
        evaluation = self._evaluation
        if self._found:
            table = table_of(self.forest_for(1, semiring)._harvest(), evaluation.query, semiring)
        else:
            table = evaluation.table(semiring)
        terms = evaluation.context.database.terms
        return table.take(in_order(table.columns, len(table.scores), terms))

    def _uses(self, relation: str, count: int, semiring: Semiring) -> np.ndarray:
        forest = self.forest_for(None if semiring is INSIDE else 1, semiring)
        graph, uses = forest.graph, np.zeros(len(forest.graph.weights))
        if semiring is INSIDE:
            for root, share in zip(graph.roots.tolist(), _shares(graph), strict=True):
                if share:
                    uses += share * expected_counts(graph, root)
        else:
            for best in forest.best(1, semiring):
                uses += np.bincount(graph.labels[best.edges], minlength=len(uses))
        labels, places = forest.labels_of(relation)
        return np.bincount(places, uses[labels], count).astype(float)


def _shares(graph: Hypergraph) -> np.ndarray:
    """Return each root's share of the total of all, or zeros if that is zero."""
    logs = inside(graph)[graph.roots]
    total = np.logaddexp.reduce(logs, initial=-math.inf)
    return np.exp(logs - total) if total > -math.inf else np.zeros(len(logs))


def read_all(scores: np.ndarray, semiring: Semiring) -> np.ndarray:
    """Return values in the terms that weights are written in."""
    if semiring in (VITERBI, INSIDE):
        with np.errstate(over="ignore"):
            return np.exp(scores)
    if semiring in (BOOLEAN, TROPICAL, MINMAX, REAL):
        return np.array(scores)
    values = list(map(semiring.read, scores))
    if set(map(type, values)) <= {float} or all(type(v) is int and abs(v) < 2**63 for v in values):
        return np.array(values)
    return np.fromiter(values, object, len(values))
