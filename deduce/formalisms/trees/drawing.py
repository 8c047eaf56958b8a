"""Drawings of trees, as text and as SVG. The words stay in order, so branches may cross."""

import html
import itertools
from typing import NamedTuple, Protocol

from rich.cells import cell_len

_CORNERS = {"first": "┌├", "inner": "┬┼", "last": "┐┤", "only": "││"}
_CHARACTER, _LEVEL, _TEXT = 9, 44, 14  # pixels


class DrawnNode(NamedTuple):
    """A word with its position, or a label with its number of children."""

    text: str
    position: int | None
    children: int


class Drawable(Protocol):
    """What a drawing needs of a `Tree`, which in turn draws itself in a notebook."""

    def outline(self) -> list[DrawnNode]: ...


class _Place(NamedTuple):
    """A label stands above one of its children, so no line runs through another label."""

    text: str
    column: int
    level: int  # 0 for words
    children: tuple["_Place", ...] = ()  # from left to right


def as_text(tree: Drawable) -> str:
    """Return the tree in lines of box-drawing characters."""
    places, centres, width = _lay_out(tree)
    rows = [[" "] * width for _ in range(2 * places[-1].level + 1)]  # from the words upwards
    for place in filter(lambda place: place.children, places):
        bar, (left, *_), right = rows[2 * place.level - 1], place.children, place.children[-1]
        for x in range(centres[left.column], centres[right.column]):
            bar[x] = "─"
        for child in place.children:
            kind = ("inner", "first", "last", "only")[(child is left) + 2 * (child is right)]
            bar[centres[child.column]] = _CORNERS[kind][child.column == place.column]
    for place in places:
        for child in place.children:
            for row in rows[2 * child.level + 1 : 2 * place.level - 1]:
                row[centres[child.column]] = "│"
        size = cell_len(place.text)
        start = centres[place.column] - size // 2
        rows[2 * place.level][start : start + size] = [place.text, *[""] * (size - 1)][:size]
    return "\n".join("".join(row).rstrip() for row in reversed(rows))


def as_svg(tree: Drawable) -> str:
    """Return the tree as an SVG document of one line."""
    places, centres, width = _lay_out(tree)
    top = places[-1].level

    def point(place: _Place) -> tuple[int, int]:
        return (centres[place.column] + 1) * _CHARACTER, (top - place.level) * _LEVEL + 2 * _TEXT

    lines, texts = [], []
    for place in places:
        x, y = point(place)
        style = "" if place.level else ' font-style="italic"'
        texts.append(f'<text x="{x}" y="{y}"{style}>{html.escape(place.text)}</text>')
        for below_x, below_y in map(point, place.children):
            lines.append(f"M{x} {y + _TEXT // 3}V{y + _TEXT}H{below_x}V{below_y - _TEXT}")
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{(width + 1) * _CHARACTER}"'
        f' height="{top * _LEVEL + 3 * _TEXT}" font-family="sans-serif" font-size="{_TEXT}"'
        ' text-anchor="middle"><rect width="100%" height="100%" fill="white"/>'
        f'<path d="{"".join(lines)}" fill="none" stroke="black"/>{"".join(texts)}</svg>'
    )


def _lay_out(tree: Drawable) -> tuple[list[_Place], list[int], int]:
    """Return the places, children first; the centre of each column; and the whole width."""
    parts = tree.outline()
    ends, position = [], -1  # a node with no children stands after the word met before it
    for part in parts:
        position = position if part.position is None else part.position
        if not part.children:
            ends.append(position)
    order = sorted(range(len(ends)), key=ends.__getitem__)
    columns = iter(sorted(range(len(ends)), key=order.__getitem__))
    places: list[_Place] = []
    bars: dict[int, list[tuple[int, int]]] = {}  # by level

    def place_word(word: str) -> _Place:
        places.append(_Place(word, next(columns), 0))
        return places[-1]

    def place_node(label: str, below: list[_Place]) -> _Place:
        below = sorted(below or [place_word("ε")], key=lambda child: child.column)
        left, right = below[0].column, below[-1].column
        level = 1 + max(child.level for child in below)
        while any(start <= right and left <= end for start, end in bars.setdefault(level, [])):
            level += 1
        bars[level].append((left, right))
        places.append(_Place(label, below[len(below) // 2].column, level, tuple(below)))
        return places[-1]

    waiting: list[_Place] = []  # for their parents
    for text, word_position, count in parts:
        below = [waiting.pop() for _ in range(count)]
        waiting.append(place_node(text, below) if word_position is None else place_word(text))
    widths = [0] * len(ends)
    for place in places:
        widths[place.column] = max(widths[place.column], cell_len(place.text))
    starts = [0, *itertools.accumulate(width + 2 for width in widths)]
    return places, [s + w // 2 for s, w in zip(starts, widths, strict=False)], starts[-1]
