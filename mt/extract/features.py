"""The features that are stored with each rule (Kaeshammer 2018, 5.1.2), as natural logs."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from deduce.hypergraph.templates import child_of, is_variable
from deduce.kernels.ragged import Ragged, row_count
from mt.align.lexicon import LexicalTables
from mt.extract.lexical import SOURCE, TARGET, best_partners, lexical_weights, unlinked_words
from mt.extract.rules import Rules

RARE = 11
"""The highest count whose own frequency is known."""


class Counts(NamedTuple):
    """How often each rule and its two sides were extracted."""

    rule: np.ndarray
    source: np.ndarray
    target: np.ndarray
    source_types: np.ndarray  # the distinct rules with its source side
    target_types: np.ndarray
    types: int  # the distinct rules of the grammar
    spectrum: np.ndarray  # at k, how many of them were extracted k times, up to `RARE`

    @property
    def discount(self) -> float:
        """n1 / (n1 + 2 n2), where nk is the spectrum at k."""
        return self.spectrum[1] / max(self.spectrum[1] + 2 * self.spectrum[2], 1)


class Evidence(NamedTuple):
    """What features are computed from."""

    rules: Rules
    counts: Counts
    tables: LexicalTables


Features = Mapping[str, Callable[[Evidence], np.ndarray]]

FEATURES: dict[str, Callable[[Evidence], np.ndarray]] = {
    "TargetGivenSource": lambda e: np.log(e.counts.rule / e.counts.source),
    "SourceGivenTarget": lambda e: np.log(e.counts.rule / e.counts.target),
    "LexTargetGivenSource": lambda e: lexical_weights(e.rules, e.tables, TARGET),
    "LexSourceGivenTarget": lambda e: lexical_weights(e.rules, e.tables, SOURCE),
    "SmoothTargetGivenSource": lambda e: _kneser_ney(e.counts, given=e.counts.source),
    "SmoothSourceGivenTarget": lambda e: _kneser_ney(e.counts, given=e.counts.target),
    "LogCount": lambda e: np.log(e.counts.rule),
    "SingletonRule": lambda e: e.counts.rule == 1,
    "SingletonSource": lambda e: e.counts.source == 1,
    "SingletonTarget": lambda e: e.counts.target == 1,
    "LogAlternatives": lambda e: np.log(e.counts.source_types),
    "OneChild": lambda e: np.diff(e.rules.signature.starts) == 2,
    "MoreChildren": lambda e: np.diff(e.rules.signature.starts) > 2,
    "Inverted": lambda e: _is_inverted(e.rules.target),
    "MaxLexTargetGivenSource": lambda e: best_partners(e.rules, e.tables, TARGET),
    "MaxLexSourceGivenTarget": lambda e: best_partners(e.rules, e.tables, SOURCE),
    "UnlinkedSource": lambda e: unlinked_words(e.rules, SOURCE),
    "UnlinkedTarget": lambda e: unlinked_words(e.rules, TARGET),
    "Links": lambda e: np.diff(e.rules.links.starts) // 2,
    "LogSource": lambda e: np.log(1 + e.counts.source),
    "Rarity": lambda e: 1 / e.counts.rule,
}


def feature_values(evidence: Evidence, features: Features) -> np.ndarray:
    """Return a float32 row for each rule, with a column for each feature."""
    return np.stack([feature(evidence) for feature in features.values()], 1, dtype=np.float32)


def _kneser_ney(counts: Counts, given: np.ndarray) -> np.ndarray:
    """Foster, Kuhn and Johnson (2006): a side's discounts are shared out by numbers of types."""
    returned = counts.discount * counts.source_types * (counts.target_types / counts.types)
    return np.log((counts.rule - counts.discount + returned) / given)


def _is_inverted(targets: Ragged) -> np.ndarray:
    """Whether a child stands right before an earlier one, words aside."""
    places = np.flatnonzero(is_variable(targets.values))
    rules = np.searchsorted(targets.starts, places, "right") - 1
    descends = (np.diff(child_of(targets.values[places])) < 0) & (np.diff(rules) == 0)
    return np.bincount(rules[1:][descends], minlength=row_count(targets)) > 0
