"""Rules for a word that the corpus lacks, borrowed from another form of it.

With rich morphology, most unknown words are known words with another ending.
"""

import bisect
import functools
import itertools
import sys
from collections.abc import Iterable

import attrs
import numpy as np
import regex

from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.instantiation import instantiate
from deduce.formalisms.slcfrs.rule import Rule
from mt.decode.features import STAND_IN
from mt.extract.indexed.grammar import CorpusGrammar

_STEM, _ENDING = 4, 3  # letters, at least and at most
_LETTERS = regex.compile(r"[\p{L}\p{M}]+").fullmatch
_TRANSLATIONS = 10  # the most frequent ones are borrowed


@attrs.frozen(eq=False)
class StandIns:
    """Finds known forms among the source words that a grammar was trained on."""

    grammar: CorpusGrammar

    @functools.cached_property
    def _counts(self) -> np.ndarray:
        """Those of the trained words, which come first in the vocabulary, in sorted order."""
        return np.diff(self.grammar.corpus.segments[0].source.first)

    def rules(self, words: Iterable[str]) -> Grammar:
        """Return rules for those of the words that are unknown and have a known form."""
        known = self.grammar.corpus.source_words
        unknown = (word for word in dict.fromkeys(words) if word not in known and _LETTERS(word))
        return Grammar.of(rule for word in unknown for rule in self._borrowed(word))

    def known_form(self, word: str) -> str | None:
        """Return the most frequent of the words that share the longest stem with this one."""
        known, trained = self.grammar.corpus.source_words, range(len(self._counts))
        for size in range(len(word), max(len(word) - _ENDING, _STEM) - 1, -1):
            stem = word[:size]
            first = bisect.bisect_left(trained, stem, key=known.__getitem__)
            stop = bisect.bisect_left(trained, stem + chr(sys.maxunicode), key=known.__getitem__)
            if forms := [n for n in range(first, stop) if len(known[n]) < size + _ENDING]:
                return known[max(forms, key=self._counts.__getitem__)]
        return None

    def _borrowed(self, word: str) -> list[Rule]:
        """A form that translates as itself is a name or the like, so the word is better copied."""
        if (form := self.known_form(word)) is None:
            return []
        found = self.grammar.for_input(lattice := Lattice.of([form]))
        plain = (r for r in found.take(instantiate(found, lattice).bundles) if len(r.target) == 1)
        rules = list(itertools.islice(plain, _TRANSLATIONS))
        if not rules or form in rules[0].target[0]:
            return []
        return [
            attrs.evolve(rule, source=((word,),), features={**rule.features, STAND_IN: 1.0})
            for rule in rules
        ]
