"""Words as numbers, and what a word that is tagged or unknown may be."""

import functools
from collections import Counter, defaultdict
from decimal import Decimal
from typing import NamedTuple

from deduce.formalisms.phrase_structure.binary import BinaryGrammar
from deduce.formalisms.phrase_structure.grammar import Weight
from deduce.formalisms.sentence import Sentence
from deduce.formalisms.trees.transforms import ANCESTORS

_LONGEST_SUFFIX = 3
_LEAST_EVIDENCE = 5  # entries that share a signature


class Reading(NamedTuple):
    """What an arc is taken for. The first terminals stand for any word of the tag so numbered."""

    arc: int
    terminal: int
    weight: Weight


class Lexicon:
    """A grammar's words. Tags are the symbols that have words, or no rules at all."""

    def __init__(self, grammar: BinaryGrammar, guesses: bool) -> None:
        self._guesses, self._symbols = guesses, grammar.symbols
        self._entries: dict[str, list[tuple[int, Weight]]] = {}
        for tag, word, weight in grammar.entries:
            self._entries.setdefault(word, []).append((tag, weight))
        self.terminals = {word: n for n, word in enumerate(self._entries, len(grammar.symbols))}
        tags = set(range(len(grammar.symbols))) - {rule.lhs for rule in grammar.rules}
        tags |= {entry.tag for entry in grammar.entries}
        self._tags: dict[str, list[int]] = {}
        for tag in sorted(tags):
            if symbol := grammar.symbols[tag]:
                for name in {symbol.label, symbol.label.partition(ANCESTORS)[0]}:
                    self._tags.setdefault(name, []).append(tag)
        self.facts: list[tuple[int, int, Weight]] = [
            *((tag, tag, None) for tag in sorted(tags)),
            *((tag, self.terminals[word], weight) for tag, word, weight in grammar.entries),
        ]
        """Each tag with each of its terminals, and the weight."""

    def readings(self, sentence: Sentence) -> list[Reading]:
        """Return all readings of all arcs; their weights include those of the arcs."""
        arcs = zip(sentence.lattice.words, sentence.tags, sentence.weights, strict=True)
        return [
            Reading(arc, terminal, _product(weight, own))
            for arc, (word, tag, own) in enumerate(arcs)
            for terminal, weight in self._read(word, tag)
        ]

    def _read(self, word: str, tag: str | None) -> list[tuple[int, Weight]]:
        if tag is not None:  # a pair that the lexicon lacks weighs one
            allowed = self._tags.get(tag, [])
            known = [entry for entry in self._entries.get(word, ()) if entry[0] in allowed]
            return known or [(number, None) for number in allowed]
        if word in self.terminals:
            return [(self.terminals[word], None)]
        if not self._guesses:
            return []
        if word.lower() in self.terminals:
            return [(self.terminals[word.lower()], None)]
        return self._guess(word)

    def _guess(self, word: str) -> list[tuple[int, Weight]]:
        """Weigh each tag as its rarest word, times its share among the words that look alike."""
        tags_by_signature, rarest = self._evidence
        *specific, general = (tags_by_signature.get(s, Counter()) for s in _signatures(word))
        tags = next((tags for tags in specific if tags.total() >= _LEAST_EVIDENCE), general)
        shares = {tag: Decimal(count) / tags.total() for tag, count in tags.items()}
        return [(t, share * rarest[t] if t in rarest else None) for t, share in shares.items()]

    @functools.cached_property
    def _evidence(self) -> tuple[dict[str, Counter[int]], dict[int, Decimal]]:
        tags_by_signature: dict[str, Counter[int]] = defaultdict(Counter)
        rarest: dict[int, Decimal] = {}
        for word, entries in self._entries.items():
            for tag, weight in entries:
                for signature in _signatures(word) if self._symbols[tag] else ():
                    tags_by_signature[signature][tag] += 1
                if weight:
                    rarest[tag] = min(weight, rarest.get(tag, weight))
        return tags_by_signature, rarest


def _signatures(word: str) -> list[str]:
    """Return ever coarser descriptions of a word: its shape with an ending, its shape, nothing."""
    marks = (
        word[:1].isupper(),
        any(map(str.isalpha, word)),
        any(map(str.isdigit, word)),
        "-" in word,
    )
    shape = "".join(str(int(mark)) for mark in marks)
    return [*(shape + word[-n:] for n in range(_LONGEST_SUFFIX, 0, -1) if n < len(word)), shape, ""]


def _product(left: Weight, right: Weight) -> Weight:
    return left if right is None else right if left is None else left * right
