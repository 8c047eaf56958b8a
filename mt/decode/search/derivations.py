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
from mt.decode.search.choices import Choices
from mt.decode.search.cube import Cubes, Pruned, prune
from mt.decode.search.estimates import promising_edges, rank_rules


class Effort(NamedTuple):
    """The limits of the search with a language model: see `Decoder`."""

    pop_limit: int
    gap_ratio: float


def search(choices: Choices, weights: Mapping[str, float], effort: Effort, k: int) -> KBest:
    """Return up to k distinct translations, best first. Without states this is exact."""
    found = _pruned(choices, weights, effort) if choices.stateful else _expanded(choices, weights)
    yields = Yields(choices.targets, found.rules.astype(np.int32, copy=False))
    scores, derivations = kbest_edges(found.graph, k, yields if k > 1 else None)
    starts, labels = derivations.starts, found.graph.labels[derivations.values]
    return KBest(
        choices,
        yields_of(found.graph.arrays, derivations, yields),
        scores,
        dict(
            zip(choices.stateful, np.add.reduceat(found.values[labels], starts[:-1]).T, strict=True)
        ),
        Ragged(starts, found.edges[labels]),
        Ragged(starts, found.rules[labels]),
    )


def count_paths(problem: Problem) -> int | float:
    """Return the number of derivations before the language model."""
    graph = Choices.of(problem, None, ()).expand().graph
    return sum(map(COUNT.read, inside(graph, COUNT)[graph.roots]))


def _expanded(choices: Choices, weights: Mapping[str, float]) -> Pruned:
    graph, edges, rules = choices.expand()
    scores = choices.edge_features.scores(weights)[edges]
    scores += choices.rule_features.scores(weights)[rules]
    return Pruned(
        attrs.evolve(graph, weights=Weights.from_logs(scores)),
        edges,
        rules,
        np.zeros((len(rules), 0)),
    )


def _pruned(choices: Choices, weights: Mapping[str, float], effort: Effort) -> Pruned:
    parse, graph = choices.problem.parse, choices.problem.parse.graph
    if len(graph.cycles):
        raise InputError(
            f"the unary rules for [{parse.category(graph.cycles[0, 0]).source}] form a cycle,"
            " which cube pruning cannot search; remove one of them"
        )
    bundles = choices.bundle_of_label[graph.labels]
    edge_scores = choices.edge_features.scores(weights)
    rule_scores = choices.rule_features.scores(weights)
    ranked, best = rank_rules(choices.first_rule, rule_scores + choices.estimates.scores(weights))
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
        first_rule=choices.first_rule,
        ranked_rules=ranked,
        rule_scores=rule_scores,
        first_symbol=choices.targets.starts,
        symbols=choices.symbols,
        weights=np.array([weights.get(name, 0) for name in choices.stateful], np.float64),
        allowances=choices.allowances,
    )
    return prune(
        cubes, tuple(feature.tables() for feature in choices.stateful.values()), effort.pop_limit
    )
