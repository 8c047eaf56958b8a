"""Which words of a sentence each leaf of its tree stands for, as bits."""

import bisect
import itertools
import unicodedata
from collections.abc import Sequence

from deduce.formalisms.trees.dependencies import SurfaceToken
from deduce.io.errors import InputError

_BRACKETS = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}


def match_words(
    leaves: Sequence[str], tokens: Sequence[SurfaceToken], words: Sequence[str]
) -> list[int]:
    """Match tokenised text, which has either a multiword token or its words."""
    if leaves == words:
        return [1 << position for position in range(len(words))]
    covers, position = [0] * len(leaves), 0
    by_start, leaf = {token.start: token for token in tokens}, 0
    while leaf < len(leaves):
        readings = [SurfaceToken(leaves[leaf], leaf, leaf + 1), *filter(None, [by_start.get(leaf)])]
        spelt = ((token, n) for token in readings if (n := _spelt(token.form, words, position)))
        token, count = next(spelt, (readings[-1], 0))
        if not count:
            found = repr(words[position]) if position < len(words) else "no more words"
            raise InputError(f"the tree has {token.form!r} where its sentence has {found}")
        covers[leaf], leaf, position = (1 << count) - 1 << position, token.stop, position + count
    if position < len(words):
        raise InputError(f"the tree has no more words where its sentence has {words[position]!r}")
    return covers


def match_letters(
    leaves: Sequence[str], tokens: Sequence[SurfaceToken], words: Sequence[str]
) -> list[int]:
    """Match text that was tokenised apart from its tree: only letters and digits must agree.

    A word goes to the leaf in which it starts, and punctuation to the next leaf of punctuation
    at that place, or else with the word before.
    """
    forms = [_BRACKETS.get(leaf, leaf) for leaf in leaves]
    spelt = list(forms)
    for form, start, stop in tokens:
        spelt[start:stop] = [form] + [""] * (stop - start - 1)
    of_words = list(map(_letters, words))
    forms = spelt if "".join(map(_letters, spelt)) == "".join(of_words) else forms
    of_leaves = list(map(_letters, forms))
    _check_letters("".join(of_leaves), "".join(of_words))
    ends = list(itertools.accumulate(map(len, of_leaves)))
    covers, leaf, offset = [0] * len(leaves), -1, 0
    for position, letters in enumerate(of_words):
        if letters:
            leaf, offset = bisect.bisect_right(ends, offset), offset + len(letters)
        else:
            here = range(leaf + 1, bisect.bisect_right(ends, offset))
            leaf = next((n for n in here if forms[n] and not of_leaves[n]), max(leaf, 0))
        covers[leaf] |= 1 << position
    return covers


def _spelt(form: str, words: Sequence[str], position: int) -> int:
    """Return how many words from a position on spell the form, whose spaces may be `_`; or 0."""
    for parts in [form], [_BRACKETS.get(form, form)], [form.replace(" ", "_")], form.split(" "):
        if list(words[position : position + len(parts)]) == parts:
            return len(parts)
    return 0


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def _check_letters(of_tree: str, of_sentence: str) -> None:
    if of_tree != of_sentence:
        pairs = enumerate(itertools.zip_longest(of_tree, of_sentence))
        start = max(next(place for place, (a, b) in pairs if a != b) - 8, 0)
        one, other = of_tree[start : start + 20], of_sentence[start : start + 20]
        raise InputError(f"the tree has the letters {one!r} where its sentence has {other!r}")
