"""The form that the systems parse with: symbols are numbers, and no rule has over two children.

Each derivation of the user's grammar is exactly one derivation here, with the same weights.
"""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import attrs

from deduce.formalisms.phrase_structure.grammar import Weight
from deduce.hypergraph.templates import GAP

Pattern = tuple[int, ...]
"""A left-hand side, where a child's number stands for its next block, and GAP for some words."""


class Symbol(NamedTuple):
    """A non-terminal and, for an LCFRS, how its blocks lie: see `lcfrs.arrangement`."""

    label: str
    arrangement: tuple[tuple[int, ...], ...] = ()


class Production(NamedTuple):
    """A rule whose words count among its children."""

    lhs: Symbol
    children: tuple[Symbol | str, ...]
    pattern: Pattern
    weight: Weight


class Numbered(NamedTuple):
    """A rule of at most two children, and no word."""

    lhs: int
    children: tuple[int, ...]
    pattern: Pattern
    weight: Weight


class Entry(NamedTuple):
    """A rule of one word."""

    tag: int
    word: str
    weight: Weight


@attrs.frozen(eq=False)
class BinaryGrammar:
    """Symbol 0 is the start symbol."""

    symbols: list[Symbol | None]  # None for those that binarisation added
    rules: list[Numbered]
    entries: list[Entry]

    @classmethod
    def of(cls, productions: Iterable[Production], start: Symbol) -> "BinaryGrammar":
        """Return the grammar factored to the right. Rules that end alike share their ends.

        Left children are few and much asked for, so they are numbered first, and lie together.
        """
        productions = list(productions)
        grammar = cls([start], [], [])
        numbers: dict[Hashable, int] = {start: 0}

        def number(key: Symbol | str | tuple[tuple[int, ...], Pattern]) -> int:
            if key not in numbers:
                numbers[key] = len(grammar.symbols)
                grammar.symbols.append(key if isinstance(key, Symbol) else None)
                if isinstance(key, str):
                    grammar.entries.append(Entry(numbers[key], key, None))
                elif not isinstance(key, Symbol):
                    grammar.rules.append(Numbered(numbers[key], key[0], key[1], None))
            return numbers[key]

        for production in productions:
            for child in production.children[:-1]:
                number(child)
        for lhs, parts, pattern, weight in productions:
            if len(parts) == 1 and isinstance(word := parts[0], str):
                grammar.entries.append(Entry(number(lhs), word, weight))
                continue
            head, children = number(lhs), [number(part) for part in parts]
            for first in range(len(children) - 2, 0, -1):
                pattern, rest = _split(pattern, first)
                children[first:] = [number((tuple(children[first:]), rest))]
            grammar.rules.append(Numbered(head, tuple(children), pattern, weight))
        return grammar

    def of_rank(self, rank: int) -> list[Numbered]:
        """Return the rules that have so many children."""
        return [rule for rule in self.rules if len(rule.children) == rank]


def _split(pattern: Pattern, first: int) -> tuple[Pattern, Pattern]:
    """Return the pattern with the children from `first` on as one child, and that child's own."""
    outer: list[int] = []
    inner: list[int] = []
    for part in pattern:
        if part < first:
            outer.append(part)
            continue
        if outer[-1:] != [first]:
            outer.append(first)
            inner.append(GAP)
        inner.append(part - first)
    return tuple(outer), tuple(inner[1:])
