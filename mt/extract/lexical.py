"""How well the words of a rule translate each other. Each result has a value for each rule."""

import numpy as np

from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import Ragged, row, row_count
from deduce.kernels.vector import Vector
from mt.align.lexicon import NULL, LexicalTables, source_given_target, target_given_source
from mt.extract.rules import Rules

SOURCE, TARGET = range(2)
"""The side whose words are scored, and its place in a link."""


def lexical_weights(rules: Rules, tables: LexicalTables, side: int) -> np.ndarray:
    """Koehn, Och and Marcu (2003): each word scores the mean over its links, or against NULL."""
    weights = np.zeros(row_count(rules.links))
    _weigh(*_sides(rules, side), rules.links, side, tables, Vector(np.int32), weights)
    return weights


def best_partners(rules: Rules, tables: LexicalTables, side: int) -> np.ndarray:
    """Each word scores against its likeliest partner on the other side, linked or not, or NULL."""
    weights = np.zeros(row_count(rules.links))
    _weigh_best(*_sides(rules, side), side, tables, weights)
    return weights


def unlinked_words(rules: Rules, side: int) -> np.ndarray:
    """The words that have no link."""
    counts = np.zeros(row_count(rules.links))
    _count_unlinked(_sides(rules, side)[0], rules.links, side, counts)
    return counts


def _sides(rules: Rules, side: int) -> tuple[Ragged, Ragged]:
    return (rules.target, rules.source) if side == TARGET else (rules.source, rules.target)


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


@kernel
def _weigh_best(
    scored: Ragged, given: Ragged, side: int, tables: LexicalTables, weights: np.ndarray
) -> None:
    for rule in range(len(weights)):
        for word in row(scored, rule):
            if word < 0:
                continue
            best = _probability(tables, side, word, NULL)
            for other in row(given, rule):
                if other >= 0:
                    best = max(best, _probability(tables, side, word, other))
            weights[rule] += np.log(best)


@kernel
def _count_unlinked(scored: Ragged, links: Ragged, side: int, counts: np.ndarray) -> None:
    for rule in range(len(counts)):
        ends, terminal = row(links, rule), 0
        for word in row(scored, rule):
            if word >= 0:
                is_linked = False
                for link in range(side, len(ends), 2):
                    is_linked |= ends[link] == terminal
                counts[rule] += not is_linked
                terminal += 1


@inline
def _probability(tables: LexicalTables, side: int, word: int, given: int) -> float:
    if side:
        return target_given_source(tables, given, word)
    return source_given_target(tables, word, given)
