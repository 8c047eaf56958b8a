"""One parse against its gold tree: which words stay, which phrases count, and how many match."""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

import attrs

from deduce.formalisms.trees.parameters import Pairs, ScoringParameters
from deduce.formalisms.trees.tree import Tree
from deduce.io.errors import InputError

SEVERAL = "several trees"
"""The label above the trees of one line, which is never scored. No other label has a space."""

_QUOTATION_MARKS = "'", '"', "/"


class SentenceCounts(NamedTuple):
    """The counts that one sentence adds to a score.

    The first four count phrases; `crossing` is how many phrases of the parse cross a gold one.
    The last two count words.
    """

    matched: int
    gold: int
    found: int
    crossing: int
    words: int
    right_tags: int


class _Phrase(NamedTuple):
    label: str
    span: int  # a bit for each of its words, among those that stay


@attrs.frozen
class Convention:
    """Where scorers differ, given the same parameters."""

    functions: re.Pattern[str] | None
    """What is cut off the label of a phrase."""
    is_evalb: bool = False
    """EVALB takes a word out of each tree by its tag there; the others go by its gold tag."""
    strips_tags: bool = False
    """Whether tags lose their functions too."""


PLAIN = Convention(None)
EVALB = Convention(re.compile("[-=].*"), is_evalb=True)
DISCODOP = Convention(re.compile("(?<=.)[-=].*"), strips_tags=True)


class Comparer:
    """Compares trees under one set of parameters. `wrappers` are labels of phrases only."""

    def __init__(
        self, parameters: ScoringParameters, convention: Convention, wrappers: Collection[str] = ()
    ) -> None:
        self.parameters, self._convention = parameters, convention
        self._same_label = _equality(parameters.equal_labels, not convention.is_evalb)
        self._same_word = _equality(parameters.equal_words, not convention.is_evalb)
        named = parameters.deleted_labels if convention is not PLAIN else frozenset()
        aliases = (a for pair in parameters.equal_labels for a in pair)
        self._unscored = {SEVERAL, *wrappers, *named}
        self._unscored |= {a for a in aliases if any(self._same_label(a, b) for b in named)}

    def length(self, gold: Tree) -> int:
        """Return the length of a sentence, as the cut-off takes it."""
        return sum(tag not in self.parameters.deleted_for_length for _, tag in self._tagged(gold))

    def compare(self, gold: Tree, parse: Tree | None) -> SentenceCounts | None:
        """Return the counts, or None if EVALB would skip the sentence for want of a parse.

        Other scorers count the gold phrases as missed. Raise an error if the words differ.
        """
        truth, guess = self._tagged(gold), self._tagged(parse) if parse else []
        if self._convention.is_evalb:
            in_gold, in_parse = self._kept_by_own_tags(truth, guess)
            if not in_parse:
                return None
        else:
            in_gold, in_parse = self._kept_by_gold_tags(gold, truth, guess)
        if guess:
            self._check_words([truth[n][0] for n in in_gold], [guess[n][0] for n in in_parse])
        right, given = self._phrases(gold, in_gold), self._phrases(parse, in_parse)
        tags = ((truth[i][1], guess[j][1]) for i, j in zip(in_gold, in_parse, strict=False))
        same_tag = self._same_label if self._convention.is_evalb else str.__eq__
        crossing = _crossing(right, given) if self._convention.is_evalb else 0
        counts = len(right), len(given), crossing, len(in_gold)
        return SentenceCounts(
            self._matched(right, given), *counts, sum(itertools.starmap(same_tag, tags))
        )

    def _tagged(self, tree: Tree) -> list[tuple[str, str]]:
        tagged = tree.tagged()
        if self._convention.strips_tags:
            return [(word, tag if tag[:1] == "-" else self._bare(tag)) for word, tag in tagged]
        return tagged

    def _bare(self, label: str) -> str:
        return self._convention.functions.sub("", label) if self._convention.functions else label

    def _kept_by_own_tags(self, *sides: list[tuple[str, str]]) -> list[list[int]]:
        """Return the positions that stay in each tree, with quotation marks put back if need be."""
        deleted, quotes = self.parameters.deleted_labels, self.parameters.quote_labels
        kept = [[n for n, (_, tag) in enumerate(side) if tag not in deleted] for side in sides]
        if len(kept[0]) == len(kept[1]) or not kept[1]:
            return kept
        gold_marks, parse_marks = (
            [n for n, (word, tag) in enumerate(side) if word in _QUOTATION_MARKS and tag in quotes]
            for side in sides
        )
        for j, i in itertools.product(parse_marks, gold_marks):
            ranks = [sum(n < mark for n in own) for own, mark in zip(kept, (i, j), strict=True)]
            if ranks[0] == ranks[1] and (i in kept[0]) != (j in kept[1]):
                kept = [sorted({*kept[0], i}), sorted({*kept[1], j})]
        return kept

    def _kept_by_gold_tags(
        self, gold: Tree, truth: list[tuple[str, str]], guess: list[tuple[str, str]]
    ) -> tuple[list[int], list[int]]:
        """Return the positions that stay in each tree. The parse may lack words that do not."""
        parameters = self.parameters
        tops = [c for c in gold.children if isinstance(c, Tree) and c.is_preterminal]
        gone = {tag.position for tag in tops if parameters.deletes_root_tags} | {
            n
            for n, (word, tag) in enumerate(truth)
            if tag in parameters.deleted_labels or word in parameters.deleted_words
        }
        in_gold = [n for n in range(len(truth)) if n not in gone]
        if len(guess) in (len(truth), len(in_gold)):
            return in_gold, in_gold if len(guess) == len(truth) else list(range(len(guess)))
        in_parse, place = [], 0
        for n, (word, _) in enumerate(guess):
            while place in gone and not self._same_word(word, truth[place][0]):
                place += 1
            in_parse += [n] * (place not in gone)
            place += 1
        return in_gold, in_parse

    def _check_words(self, truth: list[str], guess: list[str]) -> None:
        if len(truth) != len(guess):
            raise InputError(
                f"this parse has {len(guess)} words to score, but its gold tree {len(truth)}"
            )
        for right, given in zip(truth, guess, strict=True):
            if not self._same_word(right, given):
                raise InputError(
                    f"this parse has the word {given!r} where its gold tree has {right!r}"
                )

    def _phrases(self, tree: Tree | None, kept: list[int]) -> list[_Phrase]:
        """Return the phrases that are scored; of two with the same words, the upper comes first."""
        bits, phrases = {position: 1 << rank for rank, position in enumerate(kept)}, []

        def add(node: Tree, parts: list[int]) -> int:
            span, label = sum(parts), self._bare(node.label)
            is_wanted = _has_gap(span) or not self.parameters.only_discontinuous
            if span and is_wanted and not node.is_preterminal and label not in self._unscored:
                phrases.append(_Phrase(label if self.parameters.labelled else "", span))
            return span

        if tree:
            tree.fold(lambda leaf: bits.get(leaf.position, 0), add)
        return phrases[::-1]

    def _matched(self, right: list[_Phrase], given: list[_Phrase]) -> int:
        unused, matched = defaultdict(list), 0
        for label, span in given:
            unused[span].append(label)
        for label, span in right:
            if equal := [other for other in unused[span] if self._same_label(label, other)]:
                unused[span].remove(equal[0])
                matched += 1
        return matched


def _has_gap(span: int) -> bool:
    return bool(span & (span + (span & -span)))  # adding the lowest bit clears the lowest block


def _crossing(right: Iterable[_Phrase], given: Iterable[_Phrase]) -> int:
    spans = {span for _, span in right}
    return sum(any(own & span not in (0, own, span) for span in spans) for _, own in given)


def _equality(pairs: Pairs, is_transitive: bool) -> Callable[[str, str], bool]:
    equal = {*pairs, *((b, a) for a, b in pairs)}
    while is_transitive and (
        more := {(a, d) for a, b in equal for c, d in equal if b == c} - equal
    ):
        equal |= more
    return lambda a, b: a == b or (a, b) in equal
