"""Grammars as two files of counts, the rules and the lexicon, as bitpar and disco-dop keep them."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path

from deduce.formalisms.rewriting.grammar import NUMBER, Grammar, Rule
from deduce.io.errors import FilePath, InputError
from deduce.io.text import display_name, read_lines, split_words

_USUAL_STARTS = "ROOT", "TOP", "VROOT"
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
    path: FilePath, lexicon: FilePath | None, start: str | None, rule_on: Callable[[str, int], Rule]
) -> Grammar:
    """Return the grammar in which a weight is a rule's share of the counts of its left-hand side.

    By default the lexicon of NAME.rules is NAME.lex, and the start symbol is ROOT, TOP or VROOT,
    or else that of the first rule.
    """
    rules = list(_read(path, lambda line, number: [rule_on(line, number)]))
    if not rules:
        raise InputError("the grammar has no rules", display_name(path))
    rules += _read(lexicon or _lexicon_beside(Path(path)), _entries)
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for rule in rules:
        totals[rule.lhs] += rule.weight or 0
    start = start or next((label for label in _USUAL_STARTS if label in totals), rules[0].lhs)
    shares = [
        Rule(r.lhs, r.blocks, r.children, r.weight and r.weight / totals[r.lhs], r.line)
        for r in rules
    ]
    return Grammar(shares, start, display_name(path), is_from_treebank=True)


def _read(path: FilePath, rules_on: Callable[[str, int], list[Rule]]) -> Iterator[Rule]:
    for number, line in enumerate(read_lines(path), 1):
        try:
            yield from rules_on(line, number) if line.strip() else ()
        except InputError as error:
            raise error.at(display_name(path), number) from None


def _entries(line: str, _: int) -> list[Rule]:
    word, tab, rest = line.partition("\t")
    fields = split_words(rest)
    if not (word and tab and fields) or len(fields) % 2:
        raise InputError("expected a word, a tab, and then tags, each with its count")
    pairs = zip(fields[::2], fields[1::2], strict=True)
    return [Rule(tag, ((word,),), (), read_count(count)) for tag, count in pairs]


def _lexicon_beside(rules: Path) -> Path:
    plain = rules.with_name(rules.name.removesuffix(".gz"))
    for suffix in ".lex", ".lex.gz":
        if (lexicon := plain.with_suffix(suffix)).is_file():
            return lexicon
    raise InputError("these rules need their lexicon; name it with --lexicon", rules)
