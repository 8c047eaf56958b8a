"""Rules and grammars to the thesis's format."""

import itertools
from collections.abc import Iterator
from typing import TextIO

import numpy as np

from deduce.formalisms.slcfrs.formats.thesis import (
    HEADER,
    VERSION,
    escape_name,
    escape_word,
    format_side,
)
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.rule import Rule
from deduce.formalisms.slcfrs.symbols import decode
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.distinct import distinct_rows
from deduce.kernels.ragged import Ragged, starts_of, take_rows

_BATCH_RULES = 1 << 17
_HOLE = "\0"  # for a word in a pattern; escaping leaves none in labels


def format_rule(rule: Rule) -> str:
    """Return the rule's line, without a line end."""
    categories = (rule.lhs, *rule.children)
    return _line(
        format_side(rule.source, [c.source for c in categories], escape_word),
        format_side(rule.target, [c.target for c in categories], escape_word),
        " ".join(f"{escape_name(name)}={float(value)!r}" for name, value in rule.features.items()),
        " ".join(f"{i}-{j}" for i, j in rule.links),
    )


def write_grammar(grammar: Grammar, stream: TextIO) -> None:
    """Write a header and a line for each rule. Features that are 0 are left out."""
    stream.write(f"{HEADER}{VERSION}\n")
    source = _SideWriter(grammar.source_words, [c.source for c in grammar.categories])
    target = _SideWriter(grammar.target_words, [c.target for c in grammar.categories])
    for start in range(0, len(grammar), _BATCH_RULES):
        rules = np.arange(start, min(start + _BATCH_RULES, len(grammar)))
        bundles = np.searchsorted(grammar.first_rule, rules, side="right") - 1
        signatures = distinct_rows(take_rows(grammar.signatures, bundles))
        lines = map(
            _line,
            source.texts(take_rows(grammar.sources, bundles), *signatures),
            target.texts(take_rows(grammar.targets, rules), *signatures),
            _feature_texts(grammar.feature_names, grammar.features[rules]),
            _link_texts(take_rows(grammar.links, rules)),
        )
        stream.write("\n".join(lines) + "\n")


def _line(source: str, target: str, features: str, links: str) -> str:
    if links:
        return f"{source} ||| {target} ||| {features} ||| {links}"
    return f"{source} ||| {target} ||| {features}" if features else f"{source} ||| {target}"


class _SideWriter:
    """Writes one side of many rules. Those that differ only in their words share a pattern."""

    def __init__(self, words: Vocabulary, labels: list[str]) -> None:
        self.spellings = np.array([escape_word(word) for word in words], object)
        self.labels = labels
        self.patterns: dict[tuple[tuple[int, ...], tuple[int, ...]], str] = {}

    def texts(
        self, sides: Ragged, signatures: list[tuple[int, ...]], signature_of: np.ndarray
    ) -> Iterator[str]:
        shapes, shape_of = distinct_rows(Ragged(sides.starts, np.minimum(sides.values, 0)))
        pairs, pair_of = np.unique(shape_of * len(signatures) + signature_of, return_inverse=True)
        patterns = [
            self._pattern(shapes[pair // len(signatures)], signatures[pair % len(signatures)])
            for pair in pairs.tolist()
        ]
        is_word = sides.values >= 0
        words = tuple(self.spellings[sides.values[is_word]])
        bounds = itertools.pairwise(starts_of(is_word)[sides.starts].tolist())
        for pair, (start, stop) in zip(pair_of.tolist(), bounds, strict=True):
            yield patterns[pair] % words[start:stop]

    def _pattern(self, shape: tuple[int, ...], signature: tuple[int, ...]) -> str:
        if (shape, signature) not in self.patterns:
            labels = [self.labels[category] for category in signature]
            text = format_side(decode(shape, Vocabulary([_HOLE])), labels, str)
            self.patterns[shape, signature] = text.replace("%", "%%").replace(_HOLE, "%s")
        return self.patterns[shape, signature]


def _feature_texts(names: tuple[str, ...], features: np.ndarray) -> list[str]:
    """Return each rule's features. Values repeat a great deal, so each is spelt only once."""
    texts = np.empty(features.shape, object)
    for column, name in enumerate(map(escape_name, names)):
        values, places = np.unique(features[:, column], return_inverse=True)
        spelt = [f" {name}={value!s}".removesuffix(".0") if value else "" for value in values]
        texts[:, column] = np.array(spelt, object)[places]
    return ["".join(row)[1:] for row in texts.tolist()]


def _link_texts(links: Ragged) -> list[str]:
    distinct, numbers = distinct_rows(links)
    texts = [" ".join(["%d-%d"] * (len(ends) // 2)) % ends for ends in distinct]
    return [texts[number] for number in numbers.tolist()]
