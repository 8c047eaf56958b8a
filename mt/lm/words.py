"""The three markers, and how words that look like them are spelled inside a model."""

import re

MARKERS = ("<unk>", "<s>", "</s>")
UNKNOWN, START, END = range(3)

_LOOKALIKE = re.compile(r"\\*<(?:unk|UNK|/?s)>")


def spelling(word: str) -> str:
    """Return the word, with one more backslash in front if it is a marker behind any number."""
    return "\\" + word if _LOOKALIKE.fullmatch(word) else word
