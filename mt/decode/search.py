"""The best translations of a problem under given weights."""

from collections.abc import Mapping

import attrs
import numpy as np

from deduce.hypergraph import Yields, inside, kbest, yield_of
from deduce.io.errors import InputError
from deduce.kernels.ragged import Ragged
from deduce.semirings import COUNT, Weights
from mt.decode.cube import Cubes, Pruned, prune
from mt.decode.features import LANGUAGE_MODEL
from mt.decode.glue import PREFIX
from mt.decode.problem import Problem
from mt.decode.translation import Translation
from mt.lm import LanguageModel


def search(
    problem: Problem, weights: Mapping[str, float], lm: LanguageModel | None, pop_limit: int, k: int
) -> list[Translation]:
    """Return up to k distinct translations, best first. Without a language model this is exact."""
    if not len(problem.parse.graph.roots):
        return []
    found = _with_lm(problem, weights, lm, pop_limit) if lm else _without_lm(problem, weights)
    yields = Yields(problem.targets, found.rules.astype(np.int32, copy=False))
    translations = []
    for derivation in kbest(found.graph, k, yields=yields if k > 1 else None):
        labels = found.graph.labels[derivation.edges]
        words = tuple(map(problem.words.__getitem__, yield_of(derivation, yields).tolist()))
        lm_score = float(found.lm_scores[labels].sum()) if lm else None
        steps = found.edges[labels], found.rules[labels]
        translations.append(Translation(words, derivation.score, lm_score, problem, *steps))
    return translations


def count_paths(problem: Problem) -> int | float:
    """Return the number of derivations before the language model."""
    graph = problem.parse.expand(problem.first_rule, problem.bundle_of_label).graph
    return sum(map(COUNT.read, inside(graph, COUNT)[graph.roots]))


def _without_lm(problem: Problem, weights: Mapping[str, float]) -> Pruned:
    graph, edges, rules = problem.parse.expand(problem.first_rule, problem.bundle_of_label)
    scores = (
        problem.edge_features.scores(weights)[edges] + problem.rule_features.scores(weights)[rules]
    )
    graph = attrs.evolve(graph, weights=Weights.from_logs(scores))
    return Pruned(graph, edges, rules, np.zeros(0))


def _with_lm(
    problem: Problem, weights: Mapping[str, float], lm: LanguageModel, pop_limit: int
) -> Pruned:
    parse, graph = problem.parse, problem.parse.graph
    if len(graph.cycles):
        raise InputError(
            f"the unary rules for [{parse.category(graph.cycles[0, 0]).source}] form a cycle,"
            " which cube pruning cannot search; remove one of them"
        )
    cubes = Cubes(
        first_edge=graph.first_edge,
        tails=Ragged(graph.first_tail.astype(np.int64), graph.tails),
        bundles=problem.bundle_of_label[graph.labels],
        edge_scores=problem.edge_features.scores(weights),
        fanouts=np.array([c.target_fanout for c in parse.categories])[parse.category_of_node],
        is_prefix=parse.category_of_node == parse.categories.index(PREFIX),
        first_rule=problem.first_rule,
        rule_scores=problem.rule_features.scores(weights),
        targets=problem.lm_targets,
        lm_weight=float(weights.get(LANGUAGE_MODEL, 0.0)),
        end=lm.end,
    )
    return prune(cubes, lm.tables(), pop_limit)
