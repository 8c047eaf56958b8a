"""Grammars in one file, with a weight before each rule and no quotes around words.

Eisner's .gr has `0.8 NP Det Noun`, and Johnson's .lt has `0.8 NP --> Det Noun`. In both, a symbol
that has no rules is a word.
"""

import itertools
import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from deduce.formalisms.phrase_structure.counts import USUAL_STARTS, as_shares, read_count, read_each
from deduce.formalisms.phrase_structure.doubts import warn_of_missing_weights, warn_of_repeats
from deduce.formalisms.phrase_structure.grammar import (
    NUMBER,
    Grammar,
    GrammarRule,
    Variable,
    Weight,
    totals,
)
from deduce.io.errors import FilePath, InputError
from deduce.io.text import display_name, split_words

_ARROW = "-->"
_LT = re.compile(rf"\s*(?:{NUMBER.pattern}\s+){{0,2}}\S+\s+{_ARROW}(?:\s|$)")
_YIELD_AND_COUNT = re.compile(r"\t.*\t[0-9][0-9, ]*\t[0-9]\S*\s*$")  # how disco-dop's rules end
_ROUNDING = Decimal("1.01")  # probabilities that were rounded may sum to this


class _Written(NamedTuple):
    lhs: str
    symbols: list[str]
    weight: Weight
    line: int


def is_weighted(lines: Sequence[str]) -> bool:
    """Return whether the first rule is one of .lt, or of .gr as far as a rule alone can tell."""
    fields = split_words(lines[0]) if lines else []
    is_gr = len(fields) > 1 and NUMBER.fullmatch(fields[0]) and not {"->", "→", "|||"} & {*fields}
    return bool(is_gr and not _YIELD_AND_COUNT.search(lines[0])) or is_lt(lines)


def is_lt(lines: Sequence[str]) -> bool:
    """Return whether the first rule has the long arrow."""
    return any(map(_LT.match, lines[:1]))


def has_words(path: FilePath) -> bool:
    """Return whether a file of rules such as `1 S NP VP` is .gr, and so needs no lexicon.

    Unless its name tells, most symbols without rules must look like words, and not like tags.
    """
    if endings := {".gr", ".lt", ".rules"}.intersection(Path(path).suffixes):
        return ".rules" not in endings
    written = list(read_each(path, _gr_rule))
    words = {symbol for rule in written for symbol in rule.symbols} - {r.lhs for r in written}
    return 2 * sum(word.isupper() for word in words) < sum(w[0].isalpha() for w in words)


def read_weighted(path: FilePath, start: str | None, has_arrows: bool) -> Grammar:
    """Return the grammar of .lt or of .gr. Weights that are no probabilities are made into such."""
    name, written = display_name(path), list(read_each(path, _lt_rule if has_arrows else _gr_rule))
    labels = {rule.lhs for rule in written}
    rules = [_rule(rule, labels) for rule in written]
    warn_of_repeats(rules, name)
    warn_of_missing_weights(rules, name)
    if max(totals(rules).values(), default=0) > _ROUNDING:
        rules = as_shares(rules)
    usual = (label for label in USUAL_STARTS if label in labels and not has_arrows)
    return Grammar.starting(rules, start or next(usual, None), name)


def _rule(written: _Written, labels: set[str]) -> GrammarRule:
    numbers = itertools.count()
    block = tuple(Variable(next(numbers)) if s in labels else s for s in written.symbols)
    children = tuple(symbol for symbol in written.symbols if symbol in labels)
    return GrammarRule(written.lhs, (block,), children, written.weight, written.line)


def _gr_rule(line: str, number: int) -> list[_Written]:
    """A '#' starts a comment, unless it starts the one word of a rule."""
    fields = split_words(line)
    if len(fields) != 3 or line.lstrip().startswith("#"):
        fields = list(itertools.takewhile(lambda field: not field.startswith("#"), fields))
    if len(fields) == 1:
        raise InputError("expected a weight, a left-hand side and its symbols, as in 1 S NP VP")
    return [_Written(fields[1], fields[2:], read_count(fields[0]), number)] if fields else []


def _lt_rule(line: str, number: int) -> list[_Written]:
    """A second number is a pseudo-count, which only training uses."""
    fields = split_words(line)
    if line.lstrip().startswith("#") and fields[1:2] != [_ARROW]:
        return []
    if not _LT.match(line) or _ARROW not in fields[1:]:
        raise InputError(f"expected a rule such as 0.5 S {_ARROW} NP VP, found {line[:60]!r}")
    arrow = fields.index(_ARROW, 1)
    weight = read_count(fields[0]) if arrow > 1 else None
    return [_Written(fields[arrow - 1], fields[arrow + 1 :], weight, number)]
