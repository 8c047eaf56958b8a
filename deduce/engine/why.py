"""Why an item is derived, or what each rule lacks to derive it."""

import heapq
import html
import itertools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Self, cast

import numpy as np

from deduce.engine.misses import Chart, Matcher, PartialMatch, equations
from deduce.engine.running.items import Items
from deduce.hypergraph import Derivation, Hypergraph, kbest, with_weights
from deduce.io.errors import DeduceError, LimitError
from deduce.notation.program import Program
from deduce.notation.reader import read_pattern
from deduce.notation.syntax import (
    Atom,
    Comparison,
    Condition,
    Constant,
    Item,
    Negation,
    Rule,
    as_value,
    show,
    variables,
)
from deduce.semirings import BOOLEAN, TROPICAL, Semiring

if TYPE_CHECKING:
    from deduce.engine.forest import Forest

_MOST_STEPS = 200  # of a derivation that are written out
_MOST_TRIED, _MOST_SHOWN = 20_000, 3  # partial matches of one rule
_MOST_FOLLOWED = 8  # missing items, each the only thing that the one before lacks


class Explanation(str):
    """Text for people. `derivation` is the one that it shows, or None if the item is missing."""

    derivation: Derivation | None = None

    @classmethod
    def of(cls, lines: Iterator[str], derivation: Derivation | None = None) -> Self:
        """Return the explanation that has these lines."""
        explanation = cls("\n".join(lines))
        explanation.derivation = derivation
        return explanation

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self)}</pre>"


class Explainer:
    """Explains the items of one run. `ask` returns the forest of any query on its facts."""

    def __init__(
        self, program: Program, ask: Callable[[Atom], "Forest"], name: Callable[[Item], str]
    ) -> None:
        self._program, self._ask, self._name = program, ask, name
        self._chart = Chart(program, lambda pattern: list(ask(pattern).scores(BOOLEAN)))

    def explained(self, pattern: Atom, semiring: Semiring) -> Explanation:
        """Return the best derivation of an item that matches, or else what is missing."""
        forest = self._ask(pattern)
        try:
            found = forest.best(1, semiring)
        except LimitError:
            raise
        except DeduceError:  # the weights have no best under this semiring
            found = []
        if not found and forest.scores(BOOLEAN):
            found = [_smallest(forest.graph)]
        return self.shown(found[0]) if found else Explanation.of(self._absence(pattern))

    def shown(self, derivation: Derivation) -> Explanation:
        """Return a derivation as a tree, with the rule and the conditions of each step."""
        return Explanation.of(self._steps(derivation), derivation)

    def _steps(self, derivation: Derivation) -> Iterator[str]:
        graph, edges, depths = derivation.graph, derivation.edges, [0]
        items, rules = cast(Items, graph.names), self._program.rules
        yield f"{items.node(derivation.nodes[0])} is derived:"
        for edge, node in zip(edges[:_MOST_STEPS], derivation.nodes, strict=False):
            depth, label, item = depths.pop(), graph.labels[edge], items[node]
            tails = [items[tail] for tail in graph.tails_of(edge)]
            depths += [depth + 1] * len(tails)
            if label < len(rules):
                reason = self._reason(rules[label], item, tails)
            else:
                reason = "a fact" if _is_named(item.relation) else "a weight"
            yield f"{'  ' * (depth + 1)}{self._name(item)}  % {reason}"
        if len(edges) > _MOST_STEPS:
            yield f"and {len(edges) - _MOST_STEPS:,} more steps"

    def _reason(self, rule: Rule, item: Item, tails: list[Item]) -> str:
        """Return where the rule stands, and the items that its conditions found."""
        given, conditions = equations(rule.consequent, item.arguments), []
        for place, atom in rule.atoms.items():
            if rule.weighs(place):
                given += equations(atom, tails[place].arguments)
            else:
                conditions.append(atom)
        matches = Matcher(self._chart, rule, given).matches(conditions, False) if conditions else ()
        found = next((match.found for match in matches if not match.lacking), ())
        return f"by {_place(rule)}{', as ' * bool(found)}{', '.join(map(self._name, found))}"

    def _absence(self, pattern: Atom) -> Iterator[str]:
        seen = [pattern]
        for missing in seen:
            if missing.relation not in self._program.derived:
                yield f"{show(missing)} is no fact, and no rule derives it."
                return
            misses = dict(self._misses(missing))
            yield f"{show(missing)} is not derived{':' if misses else '; no rule has that form.'}"
            for rule, nearest in misses.items():
                yield f"  {_place(rule)}: {rule}"
                yield from (f"    {self._miss(match)}" for match in nearest[:_MOST_SHOWN])
                yield from ["    and others"] * (len(nearest) > _MOST_SHOWN)
            lacking = {part for nearest in misses.values() for m in nearest for part in m.lacking}
            if len(lacking) == 1 and len(seen) < _MOST_FOLLOWED:
                (cause,) = lacking
                if isinstance(cause, Atom) and cause.relation in self._program.derived:
                    seen += [cause] * (cause not in seen and not variables(cause))

    def _misses(self, pattern: Atom) -> Iterator[tuple[Rule, list[PartialMatch]]]:
        """Yield each rule whose consequent fits, with the matches that get furthest."""
        for rule in (rule for rule in self._program.rules if rule.head == pattern.relation):
            pairs = zip(rule.consequent.arguments, pattern.arguments, strict=True)
            given = [
                Comparison("==", own, term) for own, term in pairs if isinstance(term, Constant)
            ]
            if not (matcher := Matcher(self._chart, rule, given)).fits:
                continue
            atoms = [atom for atom in rule.atoms.values() if _is_named(atom.relation)]
            tried = dict.fromkeys(itertools.islice(matcher.matches(atoms, True), _MOST_TRIED))
            misses = [match for match in tried if match.lacking or not variables(pattern)]
            nearest = heapq.nsmallest(_MOST_SHOWN + 1, misses, key=_distance)
            yield rule, [match for match in nearest if _distance(match) == _distance(nearest[0])]

    def _miss(self, match: PartialMatch) -> str:
        lacks = " and ".join(map(_lack, match.lacking)) or "its weight is undefined"
        return (
            f"has {', '.join(map(self._name, match.found))}, but {lacks}" if match.found else lacks
        )


def pattern_of(item: Item | str) -> Atom:
    """Return the atom of an item, or of its text."""
    if not isinstance(item, Item):
        return read_pattern(str(item), "item")
    return Atom(item.relation, tuple(Constant(as_value(part)) for part in item.arguments))


def _distance(match: PartialMatch) -> tuple[int, int]:
    return -len(match.found), len(match.lacking)


def _lack(part: Condition) -> str:
    if isinstance(part, Atom):
        return f"there is no {show(part)}"
    if isinstance(part, Negation):
        return f"{show(part.condition)} holds"
    return f"{show(part)} is false"


def _place(rule: Rule) -> str:
    return f"line {rule.consequent.place.line}"


def _is_named(relation: str) -> bool:
    """Return whether a relation is more than a number among a rule's factors."""
    return relation[0].isalpha()


def _smallest(graph: Hypergraph) -> Derivation:
    """Return the derivation of the first root that has the fewest steps."""
    counting = with_weights(graph, np.ones(len(graph.weights)))
    fewest = kbest(counting, 1, graph.roots[0], TROPICAL)[0]
    return Derivation(graph, BOOLEAN, True, lambda: fewest.edges)
