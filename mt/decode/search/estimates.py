"""What can be said of rules and items before cube pruning, from the words within each rule."""

import attrs
import numpy as np

from deduce.hypergraph import Hypergraph, inside
from deduce.hypergraph.outside import contexts
from deduce.hypergraph.sweep import edge_logs
from deduce.hypergraph.templates import GAP
from deduce.kernels.heap import Heap, new_heap, pop, push
from deduce.kernels.jit import kernel
from deduce.kernels.ragged import Ragged, row, row_count
from deduce.semirings import VITERBI, Weights
from mt.decode.search.block_credits import credit_of
from mt.lm.fragments import Tables, add_word, empty

_ROUNDING = 1e-9


def score_words(targets: Ragged, lm: Tables, credits: np.ndarray) -> np.ndarray:
    """Return the language model's estimate for each rule, whose runs of words stand alone."""
    scores = np.empty(row_count(targets))
    _score_words(targets, lm, credits, scores)
    return scores


def rank_rules(first_rule: np.ndarray, estimates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the rules, best first within each bundle, and the estimate of each bundle's best."""
    ranked = np.empty(len(estimates), np.int32)
    _sort(first_rule, estimates, new_heap(), ranked)
    return ranked, estimates[ranked[first_rule[:-1]]]


def promising_edges(
    graph: Hypergraph, estimates: np.ndarray, has_gap: np.ndarray, most: int
) -> np.ndarray:
    """Return which edges are left if only about `most` of the nodes that have a gap may stay.

    Nodes and edges rank by the estimate of the best derivation through them, so what stays is
    made of whole derivations. Edges that touch no gap all stay.
    """
    if np.count_nonzero(has_gap) <= most:
        return np.ones(graph.edge_count, bool)
    labels = np.arange(graph.edge_count, dtype=np.int32)
    graph = attrs.evolve(graph, labels=labels, weights=Weights.from_logs(estimates))
    below = inside(graph, VITERBI)
    above = contexts(graph, VITERBI, None, below)
    cutoff = np.sort((below + above)[has_gap])[-most] - _ROUNDING
    heads = graph.heads()
    gapped_tails = np.diff(np.concatenate([[0], np.cumsum(has_gap[graph.tails])])[graph.first_tail])
    is_continuous = ~has_gap[heads] & (gapped_tails == 0)
    return is_continuous | (above[heads] + edge_logs(graph, estimates, below) >= cutoff)


@kernel
def _score_words(targets: Ragged, lm: Tables, credits: np.ndarray, scores: np.ndarray) -> None:
    for rule in range(len(scores)):
        score, fragment, follows_gap = 0.0, empty(lm), False
        for symbol in row(targets, rule):
            if symbol >= 0:
                fragment = add_word(lm, fragment, symbol)
                if follows_gap:
                    score += credit_of(credits, fragment.left)
            else:
                score, fragment = score + fragment.score, empty(lm)
            follows_gap = symbol == GAP
        scores[rule] = score + fragment.score


@kernel
def _sort(first_rule: np.ndarray, estimates: np.ndarray, heap: Heap, ranked: np.ndarray) -> None:
    for bundle in range(len(first_rule) - 1):
        for rule in range(first_rule[bundle], first_rule[bundle + 1]):
            push(heap, estimates[rule], rule)
        for place in range(first_rule[bundle], first_rule[bundle + 1]):
            ranked[place] = pop(heap)[1]
