"""Which rules with a source gap are worth parsing with.

With all of them nearly every pair of blocks becomes an item, and parsing takes far longer than the
search. So they compete by what they gain over translating their words with continuous phrases.
"""

from collections.abc import Mapping

import numpy as np

from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.instantiation import Instances
from deduce.hypergraph.templates import GAP
from deduce.kernels.ragged import take_rows


def shortlist(
    weights: Mapping[str, float], most: int, grammar: Grammar, found: Instances
) -> Instances:
    """Return all instances without a source gap, and the `most` promising of those with one."""
    starts, symbols = found.sides
    owners = np.repeat(np.arange(len(found.bundles)), np.diff(starts))
    gapped = np.unique(owners[symbols == GAP])
    if len(gapped) <= most:
        return found
    stored = [weights.get(name, 0.0) for name in grammar.feature_names]
    scores = np.einsum("rf,f->r", grammar.features[grammar.first_rule[found.bundles]], stored)
    merits = _gains(scores, symbols, owners) - _loose_ends(symbols, owners)
    dropped = gapped[np.argsort(-merits[gapped], kind="stable")[most:]]
    kept = np.delete(np.arange(len(scores)), dropped)
    return Instances(found.bundles[kept], take_rows(found.sides, kept))


def _gains(scores: np.ndarray, symbols: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Each instance's score, less the best share of a phrase's score that each of its words has."""
    arcs, of_arc = symbols[symbols >= 0], owners[symbols >= 0]
    shares = scores[of_arc] / np.bincount(of_arc)[of_arc]
    is_phrase = np.bincount(owners, symbols < 0)[of_arc] == 0
    rivals = np.full(arcs.max(initial=0) + 1, shares.min(initial=0))
    np.maximum.at(rivals, arcs[is_phrase], shares[is_phrase])
    return scores - np.bincount(of_arc, rivals[arcs], len(scores))


def _loose_ends(symbols: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """The ends of an instance's blocks that no word pins. Each multiplies the items it makes."""
    changes, is_gap = owners[1:] != owners[:-1], symbols == GAP
    opens, closes = np.append(True, changes | is_gap[:-1]), np.append(changes | is_gap[1:], True)
    ends = np.add(opens, closes, dtype=np.float64)
    return np.bincount(owners, ends * ((symbols < 0) & ~is_gap))
