"""Truecasing: a word that starts a sentence gets the case that it has elsewhere."""

from collections.abc import Iterator, Mapping, Sequence

import attrs

_SENTENCE_ENDS = {".", "!", "?"}


@attrs.frozen(eq=False)
class Casing:
    """How often each form occurs inside sentences, and whether sentences start with a capital."""

    counts: Mapping[str, int]
    capitalises: bool
    _usual: dict[str, str] = attrs.field(init=False, repr=False)

    @_usual.default
    def _most_frequent_forms(self) -> dict[str, str]:
        rising = sorted(self.counts, key=lambda form: (self.counts[form], form))
        return {form.lower(): form for form in rising}

    def usual(self, word: str) -> str:
        """Return the word's most frequent form."""
        return self._usual.get(word.lower(), word)

    def truecase(self, words: Sequence[str]) -> list[str]:
        """Return the words; the first, and any never seen inside a sentence, in its usual form."""
        return [
            self.usual(word) if is_first or not self.counts.get(word) else word
            for word, is_first in _with_starts(words)
        ]

    def recase(self, words: Sequence[str]) -> list[str]:
        """Return the words, with a capital for each that starts a sentence."""
        return [
            word[0].title() + word[1:]
            if is_first and self.capitalises and _is_plain(word)
            else word
            for word, is_first in _with_starts(words)
        ]


def _is_plain(word: str) -> bool:
    """Return whether the word may take a capital, as iPhone and addresses may not."""
    return word.partition("-")[0].islower() and not any(s in word for s in ("@", "://", "www."))


def _with_starts(words: Sequence[str]) -> Iterator[tuple[str, bool]]:
    """Yield each word, and whether it is the first of a sentence, punctuation apart."""
    is_open, previous = True, ""
    for word in words:
        is_word = word[0].isalnum()
        yield word, is_open and is_word
        is_end = word in _SENTENCE_ENDS and not (word == "." and previous.isdecimal())  # 3 . Mai
        is_open, previous = is_end or (is_open and not is_word and word != ","), word
