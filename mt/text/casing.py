"""Truecasing: the model sees each word in its usual case, wherever and however it stands."""

import functools
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

import attrs

from mt.text.languages import primary
from mt.text.sentence import CLASSES, Role, Sentence, Token

SENTENCE_ENDS = frozenset(".!?…。！？؟।")
BOUNDARIES = SENTENCE_ENDS | {":"}
"""The words after which a capital may be that of a sentence."""

_DOTTED = "tr", "az", "crh", "tt"  # their capital of i is İ, and their small I is ı
_TO_SMALL, _TO_CAPITAL = str.maketrans("İI", "iı"), str.maketrans("i", "İ")
_RARELY = 0.05


@attrs.frozen(eq=False)
class Casing:
    """How often each form occurs inside sentences, and the share of lines that start a capital."""

    language: str | None
    counts: Mapping[str, int]
    capitals: float

    @classmethod
    def learn(cls, language: str | None, sentences: Iterable[Sentence]) -> "Casing":
        """Return the casing of a text. A form that only starts sentences has the count 0."""
        counts: Counter[str] = Counter()
        firsts: Counter[bool] = Counter()
        for sentence in sentences:
            words = sentence.words
            if _is_shouted(words):
                continue
            counts.update(words)
            for number, place in enumerate(starts_of_sentences(words)):
                letter = words[place][0]
                counts[words[place]] -= letter.isupper()
                if not number and letter.lower() != letter.upper():
                    firsts[letter.isupper()] += 1
        return cls(language, dict(counts), firsts[True] / max(firsts.total(), 1))

    @functools.cached_property
    def _usual(self) -> dict[str, str]:
        rising = sorted(self.counts, key=lambda form: (self.counts[form], form))
        return {self.lower(form): form for form in rising}

    @functools.cached_property
    def _is_dotted(self) -> bool:
        return primary(self.language) in _DOTTED

    def lower(self, text: str) -> str:
        """Return a text in the language's small letters."""
        return (text.translate(_TO_SMALL) if self._is_dotted else text).lower()

    def upper(self, text: str) -> str:
        """Return a text in the language's capitals."""
        return (text.translate(_TO_CAPITAL) if self._is_dotted else text).upper()

    def capitalised(self, word: str) -> str:
        """Return a word as it starts a sentence. One such as iPhone stays as it is."""
        if not word.partition("-")[0].islower():
            return word
        if primary(self.language) == "nl" and word.startswith("ij"):
            return "IJ" + word[2:]
        return (self.upper(word[0]) if word[0] == "i" else word[0].title()) + word[1:]

    def usual(self, word: str) -> str:
        """Return the word's most frequent form."""
        return self._usual.get(self.lower(word), word)

    def truecased(self, sentence: Sentence) -> Sentence:
        """Return the sentence with the usual form for each word whose case is an accident.

        That is the first word of a sentence, a form never seen inside one, and every word of a line
        in capitals. After a number it is no accident: MW is not mW.
        """
        words, tokens = sentence.words, list(sentence.tokens)
        is_shouted, starts, counts = (
            _is_shouted(words),
            set(starts_of_sentences(words)),
            self.counts,
        )
        places = [place for place, token in enumerate(tokens) if token.word]
        for number, word in enumerate(words):
            is_start = number in starts and not (len(word) > 1 and word.isupper())
            is_unit = number and words[number - 1][-1].isdigit() and len(word) <= 3
            if (is_shouted or is_start or not counts.get(word)) and not (
                is_unit and not is_shouted
            ):
                tokens[places[number]] = self._in_usual_form(tokens[places[number]], is_start)
        return Sentence(tuple(tokens), sentence.end, is_shouted, self.capitals > _RARELY)

    def _in_usual_form(self, token: Token, is_start: bool) -> Token:
        usual = self.usual(token.word)
        if usual == token.word or token.translation is not None:
            return token
        if len(token.word) > 1 and token.word.isupper():
            return token._replace(word=usual, role=Role.SHOUTED)
        is_capital = is_start and token.word == self.capitalised(usual)
        return token._replace(word=usual, role=Role.STARTING if is_capital else token.role)


def is_word(word: str) -> bool:
    """Return whether a token is more than punctuation."""
    return word[0].isalnum() or word in CLASSES


def starts_of_sentences(words: Sequence[str]) -> Iterator[int]:
    """Yield the place of the first word, and of the first after each boundary."""
    is_open = True
    for place, word in enumerate(words):
        if word in BOUNDARIES:
            is_open = True
        elif is_open and (is_word(word) or word == ","):
            is_open = False
            if word != ",":
                yield place


def _is_shouted(words: Sequence[str]) -> bool:
    """Return whether several words are in capitals, and none has a small letter."""
    if any(word.islower() and word not in CLASSES for word in words):
        return False
    cased = [word for word in words if word.upper() != word.lower() and word not in CLASSES]
    return len(cased) > 1 and all(map(str.isupper, cased)) and max(map(len, cased)) > 2
