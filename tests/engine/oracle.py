"""What the reference interpreter says of a run, and the checks that hold the engine to that."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

from deduce import Dense, Item
from deduce.engine.interpreter import interpret
from deduce.hypergraph import DivergenceError, expected_counts, from_edges, inside, kbest
from deduce.notation.reader import read_pattern
from deduce.notation.syntax import Constant
from deduce.semirings import BOOLEAN, COUNT, INSIDE, by_name

ALL = "all answers"


def listed(system, facts, absent):
    """Return (item, weight, relation, place) for each fact."""
    found = [(fact.item, fact.weight, None, None) for fact in system.program.facts]
    for name, rows in facts.items():
        if isinstance(rows, Dense):
            weights = np.exp(rows.array) if rows.log else rows.array
            rows = [(*index, weights[index].item()) for index in np.ndindex(weights.shape)]
            rows = [row if row[-1] != absent else None for row in rows]
        arity = system.program.arities[name]
        for place, row in enumerate(rows):
            if row is not None:
                found.append((Item(name, row[:arity]), (*row, None)[arity], name, place))
    return found


class Oracle:
    """The interpreter's edges, as a hypergraph with a root above the answers."""

    def __init__(self, system, facts, query, absent=0, demanded=()):
        self.facts = listed(system, facts, absent)
        items = [item for item, *_ in self.facts]
        self.edges = interpret(system.program, items, demanded)
        pattern = read_pattern(query)

        def matches(item):
            seen = {}
            return item.relation == pattern.relation and all(
                value
                == (term.value if isinstance(term, Constant) else seen.setdefault(term, value))
                for term, value in zip(pattern.arguments, item.arguments, strict=True)
            )

        derived = [edge.consequent for edge in self.edges]
        self.answers = list(filter(matches, dict.fromkeys([*items, *derived])))
        computed = {t for edge in self.edges for t in edge.antecedents} - {*items, *derived}
        rows = [(str(item), [], weight) for item, weight, *_ in self.facts]
        rows += [
            (str(head), list(map(str, tails))) for head, _, tails in self.below_answers().elements()
        ]
        rows += [(str(number), [], float(number.relation)) for number in computed]
        rows += [(ALL, [str(answer)]) for answer in self.answers]
        self.graph = from_edges(rows, roots=[ALL]) if self.answers else None

    def scores(self, semiring):
        if not self.graph:
            return {}
        values = inside(self.graph, semiring)
        nodes = {self.graph.names.node(node): node for node in range(self.graph.node_count)}
        return {answer: values[nodes[str(answer)]] for answer in self.answers}

    def total(self, semiring):
        return inside(self.graph, semiring)[self.graph.root()] if self.graph else semiring.zero

    def marginals(self, relation, count):
        uses = np.zeros(count)
        if self.graph:
            for share, (_, _, name, place) in zip(
                expected_counts(self.graph), self.facts, strict=False
            ):
                if name == relation:
                    uses[place] = share
        return uses

    def below_answers(self):
        """Return the edges that the answers derive from."""
        by_head, nodes = {}, list(self.answers)
        for edge in self.edges:
            by_head.setdefault(edge.consequent, []).append(edge)
        seen = set(nodes)
        for node in nodes:
            tails = itertools.chain.from_iterable(e.antecedents for e in by_head.get(node, ()))
            new = set(tails) - seen
            nodes += new
            seen |= new
        return Counter(edge for edge in self.edges if edge.consequent in seen)


def edges_of(forest, rules):
    graph, items = forest.graph, forest.items
    return Counter(
        (items[head], int(graph.labels[edge]), tuple(items[tail] for tail in graph.tails_of(edge)))
        for edge, head in enumerate(graph.heads())
        if graph.labels[edge] < rules
    )


def close(value):
    is_float = isinstance(value, float | complex) and math.isfinite(abs(value))
    return pytest.approx(value, rel=1e-9, abs=1e-9) if is_float else value


def assert_agrees(system, facts, query="goal", questions=None, run=None, demanded=()):
    """Ask each question of a fresh run, and return how many edges lie below the answers."""
    run = run or system.run
    oracles = {0: Oracle(system, facts, query, 0, demanded)}
    is_dense = any(isinstance(rows, Dense) for rows in facts.values())
    oracles[math.inf] = Oracle(system, facts, query, math.inf, demanded) if is_dense else oracles[0]
    for question in questions or QUESTIONS:
        kind, _, name = question.partition(" ")
        semiring = by_name(name) if name else INSIDE
        oracle = oracles[math.inf if name in ("tropical", "minmax") else 0]
        try:
            oracle.total(BOOLEAN if kind == "graph" else semiring)
        except DivergenceError:
            with pytest.raises(DivergenceError):
                run(facts, query).values(semiring)
            continue
        CHECKS[kind](run(facts, query), oracle, semiring, system, facts)
    return oracles[0].below_answers().total()


def _values(forest, oracle, semiring, *_):
    expected = {item: close(score) for item, score in oracle.scores(semiring).items()}
    assert forest.scores(semiring) == expected


def _total(forest, oracle, semiring, *_):
    assert forest.total(semiring) == close(oracle.total(semiring))


def _best(forest, oracle, semiring, *_):
    for k in 1, 4:
        expected = kbest(oracle.graph, k, None, semiring) if oracle.graph else []
        found = forest.best(k, semiring)
        assert [best.score for best in found] == [close(best.score) for best in expected]
        assert len({(*best.edges, best.nodes[0]) for best in found}) == len(found)


def _graph(forest, oracle, _, system, facts):
    assert edges_of(forest, len(system.program.rules)) == oracle.below_answers()
    assert {forest.items[root] for root in forest.graph.roots} == set(oracle.answers)
    counts = inside(forest.graph, COUNT)[forest.graph.roots]
    assert sum(counts) == oracle.total(COUNT)


def _marginals(forest, oracle, _, system, facts):
    for name, rows in facts.items():
        shape = rows.array.shape if isinstance(rows, Dense) else (len(rows),)
        expected = oracle.marginals(name, math.prod(shape)).reshape(shape)
        written = sum(fact.item.relation == name for fact in system.program.facts)
        if not (written and isinstance(rows, Dense)):
            found = forest.marginals(name)
            assert (found[written:] if written else found) == pytest.approx(expected, abs=1e-8), (
                name
            )


CHECKS = {
    "values": _values,
    "total": _total,
    "best": _best,
    "graph": _graph,
    "marginals": _marginals,
}
QUESTIONS = (
    *(f"values {name}" for name in ("boolean", "count", "viterbi", "inside", "tropical")),
    *(f"total {name}" for name in ("inside", "real", "minmax", "entropy")),
    *("best viterbi", "best tropical", "graph", "marginals"),
)
