"""A derivation as text: a row for each constituent, under the two sentences."""

import unicodedata
from collections.abc import Sequence

from mt.decode.parsing.glue import PREFIX, SENTENCE
from mt.decode.results.translation import Node, Range, Translation

_COVERED, _GAP = "━", "·"


def draw(source: Sequence[str], translation: Translation) -> str:
    """Return the drawing. A row spells its rule's words, and marks its children's and its gaps."""
    nodes = translation.derivation
    rows = [("", " ".join(source), " ".join(translation.words))]
    depths = [0] * len(nodes)
    for place, node in enumerate(nodes):
        is_glue = node.rule.lhs in (PREFIX, SENTENCE)
        for child in node.children:
            depths[child] = depths[place] + (not is_glue)
        if not is_glue:
            children: list[Node] = [nodes[child] for child in node.children]
            fanouts = f"({len(node.source)},{len(node.target)})"
            label = "  " * depths[place] + node.rule.lhs.target + fanouts
            left = _side(source, node.source, [r for child in children for r in child.source])
            right = _side(translation.words, node.target, [r for c in children for r in c.target])
            rows.append((label, left, right))
    margin = max(_width(label) for label, _, _ in rows)
    return "\n".join(
        f"{label}{' ' * (margin - _width(label))}  {left}  │  {right}".rstrip()
        for label, left, right in rows
    )


def _side(words: Sequence[str], blocks: Sequence[Range], of_children: Sequence[Range]) -> str:
    def cell(position: int, word: str) -> str:
        if any(start <= position < end for start, end in of_children):
            return _COVERED * _width(word)
        if any(start <= position < end for start, end in blocks):
            return word
        return (_GAP if blocks[0][0] <= position < blocks[-1][1] else " ") * _width(word)

    return " ".join(cell(position, word) for position, word in enumerate(words))


def _width(text: str) -> int:
    """Return the columns that a terminal gives the text."""
    letters = [letter for letter in text if not unicodedata.combining(letter)]
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in letters)
