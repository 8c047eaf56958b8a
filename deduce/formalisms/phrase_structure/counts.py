"""Grammars as two files of counts, the rules and the lexicon, as bitpar and disco-dop keep them."""

import contextlib
import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import TypeVar

import attrs

from deduce.formalisms.phrase_structure.doubts import warn_of_repeats, warn_of_undefined
from deduce.formalisms.phrase_structure.grammar import NUMBER, Grammar, GrammarRule, totals
from deduce.io.errors import FilePath, InputError
from deduce.io.text import display_name, read_lines, split_words
from deduce.io.wording import option

T = TypeVar("T")

USUAL_STARTS = "ROOT", "TOP", "VROOT"
_FRACTION = re.compile(r"([0-9]+)/(0*[1-9][0-9]*)")
_HEXADECIMAL = re.compile(r"0x[0-9a-f]\.?[0-9a-f]*p[-+]?[0-9]+")


def read_count(text: str) -> Decimal:
    """Return a count or a probability, written as a decimal, a fraction or a hexadecimal float."""
    if NUMBER.fullmatch(text) and (count := Decimal(text)) >= 0:
        return count
    if fraction := _FRACTION.fullmatch(text):
        return Decimal(fraction[1]) / Decimal(fraction[2])
    if _HEXADECIMAL.fullmatch(text):
        with contextlib.suppress(OverflowError):
            return Decimal(float.fromhex(text))
    raise InputError(f"expected a count that is not negative, found {text!r}")


def read_counts(
    path: FilePath,
    lexicon: FilePath | None,
    start: str | None,
    rule_on: Callable[[str, int], GrammarRule],
) -> Grammar:
    """Return the grammar in which a weight is a rule's share of the counts of its left-hand side.

    By default the lexicon of NAME.rules is NAME.lex, and the start symbol is ROOT, TOP or VROOT,
    or else that of the first rule.
    """
    name = display_name(path)
    rules = list(read_each(path, lambda line, number: [rule_on(line, number)]))
    if not rules:
        raise InputError("the grammar has no rules", name)
    if not (lexicon := lexicon or lexicon_beside(path)):
        cause = f"these rules need their lexicon; name it with {option('--lexicon')}"
        raise InputError(cause, name)
    entries = list(read_each(lexicon, _entries))
    warn_of_repeats(rules, name)
    warn_of_repeats(entries, display_name(lexicon))
    rules += [
        GrammarRule(entry.lhs, entry.blocks, (), entry.weight) for entry in entries
    ]  # no line
    labels = {rule.lhs for rule in rules}
    start = start or next((label for label in USUAL_STARTS if label in labels), None)
    warn_of_undefined(rules, name)
    return Grammar.starting(as_shares(rules), start, name, is_from_treebank=True)


def as_shares(rules: Sequence[GrammarRule]) -> list[GrammarRule]:
    """Return the rules with each count divided by the sum for its left-hand side. None is 1."""
    rules = [r if r.weight is not None else attrs.evolve(r, weight=Decimal(1)) for r in rules]
    sums = totals(rules)
    return [
        GrammarRule(r.lhs, r.blocks, r.children, r.weight and r.weight / sums[r.lhs], r.line)
        for r in rules
    ]


def read_each(path: FilePath, rules_on: Callable[[str, int], list[T]]) -> Iterator[T]:
    """Yield the rules of each line that is not blank. An error gets its file and line."""
    for number, line in enumerate(read_lines(path), 1):
        try:
            yield from rules_on(line, number) if line.strip() else ()
        except InputError as error:
            raise error.at(display_name(path), number) from None


def lexicon_beside(rules: FilePath) -> Path | None:
    """Return NAME.lex for NAME.rules, if it exists."""
    plain = Path(rules).with_name(Path(rules).name.removesuffix(".gz"))
    return next(filter(Path.is_file, map(plain.with_suffix, (".lex", ".lex.gz"))), None)


def _entries(line: str, number: int) -> list[GrammarRule]:
    word, tab, rest = line.partition("\t")
    fields = split_words(rest)
    if not (word and tab and fields) or len(fields) % 2:
        raise InputError("expected a word, a tab, and then tags, each with its count")
    pairs = zip(fields[::2], fields[1::2], strict=True)
    return [GrammarRule(tag, ((word,),), (), read_count(count), number) for tag, count in pairs]
