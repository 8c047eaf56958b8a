"""Rules for a word that the corpus lacks, borrowed from another form of it or from its parts.

With rich morphology, most unknown words are known words with another ending, or compounds of known
words. The whole word and its parts compete in the search as the paths of a lattice would (Dyer
2009), but the input stays a plain sentence, whose words the links and the rescorer can refer to.
"""

import bisect
import functools
import itertools
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import attrs
import numpy as np
import regex

from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.instantiation import instantiate
from deduce.formalisms.slcfrs.rule import Rule
from mt.decode.features import STAND_IN
from mt.extract.indexed.grammar import CorpusGrammar
from mt.text.compounds import FREQUENT, Compounds

_STEM, _ENDING = 4, 3  # letters, at least and at most
_WORD = r"\p{L}[\p{Ll}\p{Lo}\p{Lm}\p{M}]*"  # one with a capital inside, as fileName, is a name
_is_word, _is_joined = (regex.compile(p).fullmatch for p in (_WORD, f"{_WORD}(?:-{_WORD})*"))
_TRANSLATIONS = 10  # the most frequent ones are borrowed
_COMBINATIONS = 30  # of the translations of a compound's parts
_PROBED = 500  # rare words, which tell whether the language has many compounds


@attrs.frozen(eq=False)
class StandIns:
    """Finds known forms and parts among the source words that a grammar was trained on."""

    grammar: CorpusGrammar

    @functools.cached_property
    def _counts(self) -> np.ndarray:
        """How often each trained word occurs. These words come first in the vocabulary, sorted."""
        return np.diff(self.grammar.corpus.segments[0].source.first)

    @functools.cached_property
    def _compounds(self) -> Compounds | None:
        known, counts = self.grammar.corpus.source_words, self._counts
        frequent, rare = np.flatnonzero(counts >= FREQUENT), np.flatnonzero(counts == 1)
        compounds = Compounds({known[number]: int(counts[number]) for number in frequent.tolist()})
        some = rare[:: len(rare) // _PROBED + 1].tolist()
        return compounds if compounds.are_common(known[number] for number in some) else None

    def rules(self, words: Iterable[str]) -> Grammar:
        """Return rules for those of the words that are unknown and have a known form or parts."""
        known = self.grammar.corpus.source_words
        unknown = (word for word in dict.fromkeys(words) if word not in known)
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

    def _borrowed(self, word: str) -> Iterator[Rule]:
        if _is_word(word) and (form := self.known_form(word)):
            yield from (_joined(word, [rule]) for rule in self._translations(form))
        if _is_joined(word) and self._compounds and (parts := self._compounds.parts(word)):
            most = round(_COMBINATIONS ** (1 / len(parts)))
            choices = (self._translations(part)[:most] for part in parts)
            yield from (_joined(word, rules) for rules in itertools.product(*choices))

    def _translations(self, form: str) -> list[Rule]:
        """Return a known word's rules, or none if it translates as itself, as a name does."""
        found = self.grammar.for_input(lattice := Lattice.of([form]))
        plain = (r for r in found.take(instantiate(found, lattice).bundles) if len(r.target) == 1)
        rules = list(itertools.islice(plain, _TRANSLATIONS))
        return [] if not rules or form in rules[0].target[0] else rules


def _joined(word: str, rules: Sequence[Rule]) -> Rule:
    """Return a rule for a word that has the translations and the features of some others."""
    target: list[str] = []
    links: list[tuple[int, int]] = []
    features = defaultdict(float, {STAND_IN: 1.0})
    for rule in rules:
        links += [(0, len(target) + place) for _, place in rule.links]
        target += map(str, rule.target[0])
        for name, value in rule.features.items():
            features[name] += value
    return Rule(rules[-1].lhs, (), ((word,),), (tuple(target),), dict(features), tuple(links))
