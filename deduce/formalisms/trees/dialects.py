"""Treebanks whose brackets differ from the Penn Treebank's, rewritten as if they did not."""

import itertools
import re
from collections.abc import Iterator

TRACE = "-NONE-"

_NOTES = {"ID", "CODE", "METADATA"}
_HISTORICAL_CLAUSE = re.compile(r"IP-(MAT|SUB|INF|IMP|PPL|ABS|SMC)\b")
_SURE_TRACE = re.compile(r"\*(con|exp|pro|PRO|arb|U)\*|\*([A-Z]+\*)?-[0-9]+")
_TRACE = re.compile(r"\*([A-Za-z?]+\*)?(-.*)?|0")
_NUMERALS = "NUM", "CD"  # under these tags, 0 is a word


class Dialects:
    """Takes the tokens of one file's trees in turn. What one tree shows holds for the rest."""

    def __init__(self) -> None:
        self.is_wrapped = self.has_bare_traces = False

    def unwrapped(self, tokens: list[str]) -> list[str]:
        """Return `(NN (New York))` as `(NN New_York)`, in a treebank that has all words so.

        `(A (B))` is also a tree with an empty node, so some such word must not look like a label.
        """
        if not self.is_wrapped and all(len(words) > 1 for _, words in _innermost(tokens)):
            return tokens
        groups = dict(_innermost(tokens))
        around = ["", "", *tokens, ""]  # a lone child has "(" and a label before it, and ")" after
        is_alone = {
            start: around[start] == "(" and around[start + len(words) + 4] == ")"
            for start, words in groups.items()
        }
        fits = all(
            words and (is_alone[start] or _is_trace(words)) for start, words in groups.items()
        )
        has_word = any(len(words) == 1 and not words[0].isupper() for words in groups.values())
        if not (fits and (has_word or self.is_wrapped)):
            return tokens
        self.is_wrapped, rewritten, place = True, [], 0
        for start, words in groups.items():
            is_trace = _is_trace(words) and (words != ["0"] or not is_alone[start])
            rewritten += tokens[place:start]
            rewritten += ["(", TRACE, *words, ")"] if is_trace else ["_".join(words)]
            place = start + len(words) + 2
        return rewritten + tokens[place:]

    def with_traces_marked(self, tokens: list[str]) -> list[str]:
        """Return the tree with its traces and notes under -NONE-, in a treebank that lacks the tag.

        In the Penn historical corpora, `(NP-SBJ *con*)` and `(C 0)` are empty, and `(ID ...)` and
        `(CODE ...)` are notes. The Penn Treebank's files without tags have such traces too.
        """
        self.has_bare_traces = self.has_bare_traces or _shows_bare_traces(tokens)
        if not self.has_bare_traces:
            return tokens
        rewritten: list[str] = []
        skipped = 0  # the depth within a note
        for place, token in enumerate(tokens):
            if skipped:
                skipped += (token == "(") - (token == ")")
            elif (
                place and tokens[place - 1] == "(" and (token in _NOTES or _is_empty(tokens, place))
            ):
                rewritten += [TRACE, "*", ")"]
                skipped = 1
            elif tokens[place - 1] != "(" and _is_trace_among_words(tokens[place - 1], token):
                rewritten += ["(", TRACE, token, ")"]
            else:
                rewritten.append(token)
        return rewritten


def _innermost(tokens: list[str]) -> Iterator[tuple[int, list[str]]]:
    """Yield each pair of brackets that holds no other: where it opens, and what it holds."""
    start = None
    for place, token in enumerate(tokens):
        if token == "(":
            start = place
        elif token == ")" and start is not None:
            yield start, tokens[start + 1 : place]
            start = None


def _is_trace(words: list[str]) -> bool:
    return len(words) == 1 and bool(_TRACE.fullmatch(words[0]))


def _is_empty(tokens: list[str], label: int) -> bool:
    """Return whether the node with this label has nothing but a trace."""
    if tokens[label + 2 : label + 3] != [")"] or not _TRACE.fullmatch(word := tokens[label + 1]):
        return False
    return word != "0" or not tokens[label].startswith(_NUMERALS)


def _is_trace_among_words(before: str, word: str) -> bool:
    return bool(_TRACE.fullmatch(word)) and (word != "0" or before.startswith("SBAR"))


def _shows_bare_traces(tokens: list[str]) -> bool:
    has_id = tokens[-5:-3] == ["(", "ID"] or tokens[2:3] in (["CODE"], ["METADATA"])
    if has_id and tokens[1] == "(":  # beside the sentence, in brackets with no label
        return True
    return TRACE not in tokens and any(
        _HISTORICAL_CLAUSE.match(token) if before == "(" else _is_sure_trace(before, token)
        for before, token in itertools.pairwise(tokens)
    )


def _is_sure_trace(before: str, word: str) -> bool:
    if word in ("*", "0"):
        return before.startswith("NP-SBJ" if word == "*" else "SBAR")
    return bool(_SURE_TRACE.fullmatch(word))
