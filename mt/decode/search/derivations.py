"""The best translations of a problem under given weights."""

from collections.abc import Mapping
from typing import NamedTuple

import attrs
import numpy as np

from deduce.hypergraph import Yields, inside
from deduce.hypergraph.kbest import kbest_edges
from deduce.hypergraph.yields import yields_of
from deduce.io.errors import InputError
from deduce.kernels.ragged import Ragged
from deduce.semirings import COUNT, Weights
from mt.decode.parsing.glue import PREFIX
from mt.decode.parsing.problem import Problem
from mt.decode.results.kbest import KBest
from mt.decode.search.cube import Cubes, Pruned, prune
from mt.decode.search.estimates import promising_edges, rank_rules
from mt.decode.search.rule_table import RuleTable


class Effort(NamedTuple):
    """The limits of the search with a language model: see `Decoder`."""

    pop_limit: int
    gap_ratio: float


def search(rule_table: RuleTable, weights: Mapping[str, float], effort: Effort, k: int) -> KBest:
    """Return up to k distinct translations, best first. Without states this is exact."""
    found = (
        _pruned(rule_table, weights, effort)
        if rule_table.stateful
        else _expanded(rule_table, weights)
    )
    yields = Yields(rule_table.targets, found.rules.astype(np.int32, copy=False))
    scores, derivations = kbest_edges(found.graph, k, yields if k > 1 else None)
    starts, labels = derivations.starts, found.graph.labels[derivations.values]
    return KBest(
        rule_table,
        yields_of(found.graph.arrays, derivations, yields),
        scores,
        dict(
            zip(
                rule_table.stateful,
                np.add.reduceat(found.values[labels], starts[:-1]).T,
                strict=True,
            )
        ),
        Ragged(starts, found.edges[labels]),
        Ragged(starts, found.rules[labels]),
    )


def count_paths(problem: Problem) -> int | float:
    """Return the number of derivations before the language model."""
    graph = RuleTable.of(problem, None, ()).expand().graph
    return sum(map(COUNT.read, inside(graph, COUNT)[graph.roots]))


def _expanded(rule_table: RuleTable, weights: Mapping[str, float]) -> Pruned:
    graph, edges, rules = rule_table.expand()
    scores = rule_table.edge_features.scores(weights)[edges]
    scores += rule_table.rule_features.scores(weights)[rules]
    return Pruned(
        attrs.evolve(graph, weights=Weights.from_logs(scores)),
        edges,
        rules,
        np.zeros((len(rules), 0)),
    )


def _pruned(rule_table: RuleTable, weights: Mapping[str, float], effort: Effort) -> Pruned:
    parse, graph = rule_table.problem.parse, rule_table.problem.parse.graph
    if len(graph.cycles):
        raise InputError(
            f"the unary rules for [{parse.category(graph.cycles[0, 0]).source}] form a cycle,"
            " which cube pruning cannot search; remove one of them"
        )
    bundles = rule_table.bundle_of_label[graph.labels]
    edge_scores = rule_table.edge_features.scores(weights)
    rule_scores = rule_table.rule_features.scores(weights)
    ranked, best = rank_rules(
        rule_table.first_rule, rule_scores + rule_table.estimates.scores(weights)
    )
    fanouts = np.array([(c.source_fanout, c.target_fanout) for c in parse.categories])
    fanouts = fanouts[parse.category_of_node]
    has_gap, most = fanouts.max(axis=1) > 1, graph.node_count
    if effort.pop_limit and effort.gap_ratio:
        most = max(int(min(effort.gap_ratio * np.count_nonzero(~has_gap), most)), 1)
    cubes = Cubes(
        first_edge=graph.first_edge,
        tails=Ragged(graph.first_tail.astype(np.int64), graph.tails),
        bundles=bundles,
        edge_scores=edge_scores,
        is_kept=promising_edges(graph, edge_scores + best[bundles], has_gap, most),
        fanouts=fanouts[:, 1].copy(),
        is_prefix=parse.category_of_node == parse.categories.index(PREFIX),
        first_rule=rule_table.first_rule,
        ranked_rules=ranked,
        rule_scores=rule_scores,
        first_symbol=rule_table.targets.starts,
        symbols=rule_table.symbols,
        weights=np.array([weights.get(name, 0) for name in rule_table.stateful], np.float64),
        credits=rule_table.credits,
    )
    return prune(
        cubes, tuple(feature.tables() for feature in rule_table.stateful.values()), effort.pop_limit
    )
