"""The features that are stored with each rule (Kaeshammer 2018, 5.1.2), as natural logs."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from deduce.hypergraph.templates import child_of, is_variable
from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import Ragged, row, row_count
from deduce.kernels.vector import Vector
from mt.align.lexicon import NULL, LexicalTables, source_given_target, target_given_source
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


FEATURES: dict[str, Callable[[Evidence], np.ndarray]] = {
    "TargetGivenSource": lambda e: np.log(e.counts.rule / e.counts.source),
    "SourceGivenTarget": lambda e: np.log(e.counts.rule / e.counts.target),
    "LexTargetGivenSource": lambda e: _lexical_weights(e, of_target=True),
    "LexSourceGivenTarget": lambda e: _lexical_weights(e, of_target=False),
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
}


def feature_values(
    evidence: Evidence, features: Mapping[str, Callable[[Evidence], np.ndarray]]
) -> np.ndarray:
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


def _lexical_weights(evidence: Evidence, of_target: bool) -> np.ndarray:
    """Koehn, Och and Marcu (2003): each word scores the mean over its links, or against NULL."""
    source, _, target, links = evidence.rules
    weights = np.zeros(row_count(links))
    scored, given = (target, source) if of_target else (source, target)
    _weigh(scored, given, links, int(of_target), evidence.tables, Vector(np.int32), weights)
    return weights


@kernel
def _weigh(
    scored: Ragged,
    given: Ragged,
    links: Ragged,
    side: int,
    tables: LexicalTables,
    given_words: Vector,
    weights: np.ndarray,
) -> None:
    for rule in range(len(weights)):
        given_words.resize(0)
        for symbol in row(given, rule):
            if symbol >= 0:
                given_words.append(symbol)
        ends, terminal = row(links, rule), 0
        for word in row(scored, rule):
            if word < 0:
                continue
            total, partners = 0.0, 0
            for link in range(0, len(ends), 2):
                if ends[link + side] == terminal:
                    total += _probability(tables, side, word, given_words[ends[link + 1 - side]])
                    partners += 1
            mean = total / partners if partners else _probability(tables, side, word, NULL)
            weights[rule] += np.log(mean)
            terminal += 1


@inline
def _probability(tables: LexicalTables, side: int, word: int, given: int) -> float:
    if side:
        return target_given_source(tables, given, word)
    return source_given_target(tables, word, given)
