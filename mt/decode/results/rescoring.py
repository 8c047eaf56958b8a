"""A model of whole translations that costs too much for the search, and so works around it.

The best translations of a long sentence differ in a few words, and the one that the rescorer would
like is seldom among them. So its own translations, the drafts, first steer the search towards their
n-grams. The list that comes of it holds only derivations of the grammar, and is then rescored.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

import attrs
import numpy as np

from deduce.kernels.ragged import Ragged
from mt.decode.features import NEURAL, NEURAL_LENGTH
from mt.decode.results.kbest import KBest
from mt.decode.search.rule_table import RuleTable
from mt.lm import ContextFeature

_AGREEMENT = "<agreement>"
_STEERING = 8.0  # the weight of agreement, if the rescorer had all the say
_NEUTRAL = 0.7  # the agreement of a word that neither gains nor loses, so lengths stay as they are


class Rescorer(Protocol):
    """A model of whole translations, such as a `NeuralModel`."""

    def drafts(self, source: Sequence[str]) -> Sequence[Sequence[str]]:
        """Return a few translations of its own, perhaps none."""

    def scores(
        self, source: Sequence[str], words: Sequence[str], rows: Ragged
    ) -> np.ndarray | None:
        """Return the score of each translation, a row of places in `words`; None for no opinion."""


class Agreement(ContextFeature):
    """The share of the drafts that have an n-gram, as a mean over those that end at a word."""

    order = 3

    def __init__(self, drafts: Sequence[Sequence[str]]) -> None:
        self._drafts, self._counts = len(drafts), Counter[tuple[str, ...]]()
        for draft in drafts:
            words, orders = ("<s>", *draft, "</s>"), range(1, self.order + 1)
            self._counts.update({words[at : at + n] for n in orders for at in range(len(words))})

    def value(self, before: tuple[str, ...], word: str) -> float:
        ngram = (*before, word)
        missed = sum(1 - self._counts[ngram[at:]] / self._drafts for at in range(len(ngram)))
        return 1 - missed / self.order - _NEUTRAL


Search = Callable[[RuleTable, Mapping[str, float]], KBest]


def rescored(
    rule_table: RuleTable, weights: Mapping[str, float], search: Search, rescorer: Rescorer
) -> KBest:
    """Return a list, in no order, with the rescorer's score and the length as further features.

    A log probability favours short translations. The length has a weight of its own to make up for
    that, so that the search keeps its own word penalty.
    """
    lattice = rule_table.problem.lattice
    if len(lattice.words) != lattice.size:  # it has several paths
        return search(rule_table, weights)
    found = _steered(rule_table, weights, search, rescorer.drafts(lattice.words))
    starts, values = found.words
    used, places = np.unique(values, return_inverse=True)
    words = list(map(rule_table.word, used.tolist()))
    if (scores := rescorer.scores(lattice.words, words, Ragged(starts, places))) is None:
        return found
    for name, own in (NEURAL, scores), (NEURAL_LENGTH, np.diff(starts)):
        found = found.rescored(name, own, weights.get(name, 0.0))
    return found


def _steered(
    rule_table: RuleTable,
    weights: Mapping[str, float],
    search: Search,
    drafts: Sequence[Sequence[str]],
) -> KBest:
    """Return the list that is best with a reward for agreement, which its scores do not keep."""
    trust = weights.get(NEURAL, 0.0)
    if not (drafts and rule_table.stateful and trust > 0):  # a search without states stays exact
        return search(rule_table, weights)
    weight = _STEERING * trust / (1 + trust)
    steered = rule_table.with_stateful(_AGREEMENT, Agreement(drafts))
    found = search(steered, {**weights, _AGREEMENT: weight})
    features = dict(found.of_whole)
    scores = found.scores - weight * features.pop(_AGREEMENT)
    return attrs.evolve(found, rule_table=rule_table, scores=scores, of_whole=features)
