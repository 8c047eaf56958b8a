"""Translating a line of text: its preparation, stored translations, terms, and its restoration."""

import itertools
from collections.abc import Iterator

import attrs

from mt.decode.decoder import Decoder
from mt.decode.parsing.problem import Problem
from mt.decode.results.translation import Translation
from mt.text.glossary import Glossary
from mt.text.markup import must_keep_order, with_branches_translated
from mt.text.memory import Memory
from mt.text.pieces import keeps_order
from mt.text.preparation import Preparation, Verbatim
from mt.text.sentence import CLASSES, PLACEHOLDER, Links, Sentence

_RIVALS = 100  # translations among which one is sought that keeps %s and %d in their order


@attrs.frozen(eq=False)
class TextTranslation(Translation):
    """A translation that prints as ordinary text. Its derivation counts positions in `words`.

    One that `is_exact_match` is the corpus's own translation of the whole line.
    """

    text: str = attrs.field(kw_only=True)
    is_exact_match: bool = attrs.field(default=False, kw_only=True)

    def __str__(self) -> str:
        return self.text


@attrs.frozen(eq=False)
class TextProblem(Problem):
    """The parse of a line. If its translation is `known`, the parse has only that one."""

    sentence: Sentence = attrs.field(kw_only=True)
    known: str | None = attrs.field(default=None, kw_only=True)


@attrs.frozen(eq=False)
class LineTranslator:
    """The steps between a line and a decoder, in both directions."""

    source: Preparation
    target: Preparation
    memory: Memory | None = None
    glossary: Glossary | None = None

    def prepare(self, decoder: Decoder, line: str) -> TextProblem:
        """Return the parse of a line."""
        sentence = self.source.read(line, self.glossary)
        stored = self._stored(sentence)
        if stored is None and sentence.tokens and not sentence.visible:  # nothing but tags
            stored = str(sentence)
        if stored is None:
            problem = self._parsed(decoder, sentence)
        else:
            problem = decoder.prepare_as(sentence.words or [stored], self.target.words(stored))
        return TextProblem(*attrs.astuple(problem, recurse=False), sentence=sentence, known=stored)

    def search(self, decoder: Decoder, problem: Problem, k: int) -> list[Translation]:
        """Return up to k translations with distinct texts."""
        by_text: dict[str, Translation] = {}
        for found in self._translations(decoder, problem, k):
            by_text.setdefault(found.text, found)
            if len(by_text) == k:
                break
        return list(by_text.values())

    def written(self, found: Translation, sentence: Sentence | None) -> TextTranslation:
        """Return a translation of a sentence with its text."""
        if sentence is None or isinstance(self.target, Verbatim):
            text = self.target.text(found.words)
        else:
            text = self.target.write(found.words, _links(found), sentence)
        return TextTranslation(*attrs.astuple(found, recurse=False), text=text)

    def _translations(
        self, decoder: Decoder, problem: Problem, k: int
    ) -> Iterator[TextTranslation]:
        sentence = None
        if isinstance(problem, TextProblem):
            sentence = problem.sentence
            if problem.known is not None:
                fields = attrs.astuple(decoder.search(problem)[0], recurse=False)
                yield TextTranslation(
                    *fields, text=problem.known, is_exact_match=bool(sentence.visible)
                )
                problem = self._parsed(decoder, sentence)
            sentence = self._with_branches(decoder, sentence)
        # Different words can make the same text, as "a" and "A" do at the start of a sentence.
        wanted = k if k == 1 or isinstance(self.target, Verbatim) else 2 * k
        tokens = sentence.visible if sentence else []
        if sum(token.word in CLASSES and must_keep_order(token.text) for token in tokens) < 2:
            found: Iterator[Translation] = iter(decoder.search(problem, wanted))
        else:
            rivals = decoder.search(problem, max(wanted, _RIVALS))
            in_order = (own for own in rivals if keeps_order(own.words, _links(own), tokens))
            found = itertools.chain(in_order, rivals)
        yield from (self.written(own, sentence) for own in found)

    def _parsed(self, decoder: Decoder, sentence: Sentence) -> Problem:
        forced = {
            token.word: self.target.words(token.translation) or [PLACEHOLDER]
            for token in sentence.visible
            if token.translation is not None
        }
        return decoder.prepare(sentence.words, forced)

    def _stored(self, sentence: Sentence) -> str | None:
        """Return the corpus's translation of the line, unless it goes against the glossary."""
        stored = self.memory.translation(str(sentence)) if self.memory and sentence.tokens else None
        terms = [token.translation for token in sentence.tokens if token.translation is not None]
        if stored is None or not all(term.casefold() in stored.casefold() for term in terms):
            return None
        return sentence.tokens[0].space + stored + sentence.end

    def _with_branches(self, decoder: Decoder, sentence: Sentence) -> Sentence:
        """Return the sentence with the messages inside its ICU placeholders translated."""

        def translate(message: str) -> str:
            found = self.search(decoder, self.prepare(decoder, message), 1)
            return str(found[0]) if found else message

        tokens = (
            token._replace(text=with_branches_translated(token.text, translate))
            if token.word == PLACEHOLDER
            else token
            for token in sentence.tokens
        )
        return attrs.evolve(sentence, tokens=tuple(tokens))


def _links(translation: Translation) -> Links:
    links: list[list[int]] = [[] for _ in translation.words]
    for node in translation.derivation:
        for source, target in node.links:
            links[target].append(source)
    return links
