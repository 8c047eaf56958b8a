"""Wei and Xu's Table 1: phrases with gaps become hierarchical rules and glue rules.

Their symbol for any words or none is `∘` here. It is nothing, or one more non-terminal: a phrase,
or a sequence of phrases that are joined in order. Where the paper has it on one side only, its
other end is outside the phrase, in the same direction.
"""

import functools
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from deduce.formalisms.slcfrs.grammar import Grammar, RuleArrays
from deduce.formalisms.slcfrs.rule import Category
from deduce.hypergraph.templates import GAP, variable
from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import (
    Ragged,
    as_arrays,
    end_row,
    members,
    new_ragged,
    ragged,
    row,
    take_rows,
)
from deduce.semirings import Weights
from mt.decode.features import DISCONTINUOUS, GLUE
from mt.decode.parsing.glue import PREFIX, WORD

TABLE = (
    ("target", "X", "L", "X1 ∘ f1", "∘ e1 X1 e2"),
    ("target", "X", "R", "f1 ∘ X1", "e1 X1 e2 ∘"),
    ("glue", "X", "R", "f1 ∘ X1", "e1 X1 e2 ∘"),
    ("glue", "X", "R", "S f1 ∘ X1", "S e1 X1 e2 ∘"),
    ("source", "L", "X", "∘ f1 X1 f2", "X1 ∘ e1"),
    ("source", "R", "X", "f1 X1 f2 ∘", "e1 ∘ X1"),
    ("both", "L", "L", "X1 ∘ f1 X2 f2", "X2 ∘ e1 X1 e2"),
    ("both", "L", "R", "f1 X1 f2 ∘ X2", "X1 ∘ e1 X2 e2"),
    ("both", "R", "L", "X1 ∘ f1 X2 f2", "e1 X1 e2 ∘ X2"),
    ("both", "R", "R", "f1 X1 f2 ∘ X2", "e1 X2 e2 ∘ X1"),
)
"""A group, the labels of a phrase, and the rule's sides; f and e are the phrase's blocks."""

GROUPS = tuple(dict.fromkeys(group for group, *_ in TABLE))
SEQUENCE = Category("<phrases>", "<phrases>")
_CATEGORIES = WORD, PREFIX, SEQUENCE


class _Patterns(NamedTuple):
    """A row for each rule that a phrase may become. A number from 0 up is a block of the phrase."""

    labels: list[tuple[str, str]]
    sources: Ragged
    signatures: Ragged
    targets: Ragged


def transformed(phrases: Grammar, bundles: np.ndarray, groups: Collection[str]) -> Grammar:
    """Return the rules that some bundles of phrases become: those of glue, or any others."""
    patterns = _patterns(frozenset(groups))
    applies = np.array([[c[:2] == own for own in patterns.labels] for c in phrases.categories])
    first, rules = members(phrases.first_rule, bundles)
    owners = np.repeat(bundles, np.diff(first))
    if "glue" in groups:
        splits = np.empty(len(rules), bool)
        _find_splits(take_rows(phrases.targets, rules), take_rows(phrases.links, rules), splits)
        rules, owners = rules[splits], owners[splits]
    places, chosen = np.nonzero(applies[take_rows(phrases.signatures, owners).values])
    rules, signatures = rules[places], take_rows(patterns.signatures, chosen)
    is_joined = signatures.values[signatures.starts[:-1] + 1] == _CATEGORIES.index(PREFIX)
    added = np.stack([np.ones(len(rules)), is_joined], axis=1)
    arrays = RuleArrays(
        _filled(take_rows(patterns.sources, chosen), take_rows(phrases.sources, owners[places])),
        signatures,
        _filled(take_rows(patterns.targets, chosen), take_rows(phrases.targets, rules)),
        take_rows(phrases.links, rules),
        np.hstack([phrases.features[rules], added], dtype=np.float32),
        Weights.ones(len(rules)),
    )
    names = (*phrases.feature_names, DISCONTINUOUS, GLUE)
    return Grammar.bundled(phrases.source_words, phrases.target_words, _CATEGORIES, names, arrays)


@functools.cache
def _patterns(groups: frozenset[str]) -> _Patterns:
    labels, *columns = zip(*_readings(groups), strict=True)
    return _Patterns(list(labels), *map(ragged, columns))


def _readings(groups: frozenset[str]) -> Iterator[tuple]:
    for group, *labels, source, target in TABLE:
        for filler in (None, WORD, SEQUENCE) if group in groups else ():
            sides = [[s for s in side.split() if s != "∘" or filler] for side in (source, target)]
            children = [symbol for symbol in sides[0] if symbol[0] != "f"]
            codes = {"f1": 0, "f2": 1, "e1": 0, "e2": 1}
            codes |= {symbol: variable(child, 0) for child, symbol in enumerate(children)}
            lhs, special = PREFIX if group == "glue" else WORD, {"S": PREFIX, "∘": filler}
            signature = [*map(_CATEGORIES.index, [lhs, *(special.get(c, WORD) for c in children)])]
            yield (
                tuple(labels),
                [codes[s] for s in sides[0]],
                signature,
                [codes[s] for s in sides[1]],
            )


def _filled(patterns: Ragged, sides: Ragged) -> Ragged:
    filled = new_ragged()
    _fill(patterns, sides, filled)
    return as_arrays(filled)


@kernel
def _fill(patterns: Ragged, sides: Ragged, filled: Ragged) -> None:
    for number in range(len(patterns.starts) - 1):
        side = row(sides, number)
        gap = _gap_in(side)
        for code in row(patterns, number):
            if code < 0:
                filled.values.append(code)
                continue
            for place in range(gap + 1 if code else 0, len(side) if code else gap):
                filled.values.append(side[place])
        end_row(filled)


@kernel
def _find_splits(targets: Ragged, links: Ragged, splits: np.ndarray) -> None:
    """Note whether the source words of one target block all come before those of the other."""
    for rule in range(len(splits)):
        gap, ends, changes = _gap_in(row(targets, rule)), row(links, rule), 0
        for place in range(2, len(ends), 2):
            if (ends[place - 1] < gap) != (ends[place + 1] < gap):
                changes += 1 if ends[place - 2] < ends[place] else 2
        splits[rule] = changes == 1


@inline
def _gap_in(side: np.ndarray) -> int:
    place = 0
    while place < len(side) and side[place] != GAP:
        place += 1
    return place
