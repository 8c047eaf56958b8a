"""Putting the source's tags into a translation, where the links say, and nested as they were."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

import attrs

from mt.text.pieces import Piece, place_after
from mt.text.sentence import Role, Sentence


@attrs.define
class _Element:
    """A pair of tags or a line break: the numbers of its tokens, and the source words within."""

    opening: int
    start: int
    closing: int | None = None
    stop: int = 0
    children: list["_Element"] = attrs.Factory(list)


def placed_tags(source: Sentence, pieces: list[Piece]) -> tuple[list[Piece], dict[int, list[int]]]:
    """Return the pieces, and for the places between them the numbers of the tags that stand there.

    An empty element such as <img/> is a piece, and moves like a word. If that would give one of
    them another parent, they are all placed as tags instead.
    """
    empty = {n for n, t in enumerate(source.visible) if t.text[:1] + t.text[-2:] == "</>"}
    placed = _placed(source, pieces, set())
    written: list[tuple[Role, int]] = []
    for place in range(len(pieces) + 1):
        written += [(source.tokens[number].role, number) for number in placed.get(place, ())]
        written += [
            (Role.PLAIN, p.copied or 0) for p in pieces[place : place + 1] if p.copied in empty
        ]
    words = itertools.count()
    read = [
        (Role.PLAIN, next(words)) if t.word else (t.role, n) for n, t in enumerate(source.tokens)
    ]
    if _parents(written).items() <= _parents(read).items():
        return pieces, placed
    pieces = [piece for piece in pieces if piece.copied not in empty]
    return pieces, _placed(source, pieces, empty)


def _parents(tokens: list[tuple[Role, int]]) -> dict[int, int]:
    """Return the opening tag around each word, given tags and words with their numbers."""
    parents, stack = {}, [-1]
    for role, number in tokens:
        if role is Role.OPENING:
            stack.append(number)
        elif role is Role.CLOSING:
            stack.pop()
        elif role is Role.PLAIN:
            parents[number] = stack[-1]
    return parents


def _placed(source: Sentence, pieces: Sequence[Piece], as_tags: set[int]) -> dict[int, list[int]]:
    placed: defaultdict[int, list[int]] = defaultdict(list)
    todo: list[tuple[_Element | int, int, int]] = [(_elements(source, as_tags), 0, len(pieces))]
    while todo:
        element, start, stop = todo.pop()
        if isinstance(element, int):
            placed[start].append(element)
            continue
        spans = sorted(_spans(pieces, element, start, stop), key=lambda span: span[1:])
        for child, low, high in reversed(spans):
            closing = [] if child.closing is None else [(child.closing, high, high)]
            todo += [*closing, (child, low, high), (child.opening, low, low)]
    return placed


def _elements(source: Sentence, as_tags: set[int]) -> _Element:
    stack, words = [_Element(-1, 0, stop=len(source.visible))], 0
    for number, token in enumerate(source.tokens):
        if token.role is Role.CLOSING:
            element = stack.pop()
            element.closing, element.stop = number, words
        elif not token.word or words in as_tags:
            stack[-1].children.append(element := _Element(number, words, stop=words))
            stack += [element] * (token.role is Role.OPENING)
        words += bool(token.word)
    return stack[0]


def _spans(
    pieces: Sequence[Piece], parent: _Element, start: int, stop: int
) -> Iterator[tuple[_Element, int, int]]:
    """Yield each child with its range of pieces. These lie within the parent's, and apart."""
    taken: dict[int, int] = {}  # for each piece that a child has, the end of that child
    spans = {}
    for child in parent.children:
        low, high = start, stop
        if (
            taken
            or child.start == child.stop
            or (child.start, child.stop) != (parent.start, parent.stop)
        ):
            low, high = _best_span(pieces, child, range(start, stop), taken)
        if low < high:
            spans[child.opening] = low, high
            taken |= dict.fromkeys(range(low, high), high)
    for child in parent.children:
        if child.opening not in spans:
            place = stop if child.start == parent.stop else place_after(pieces, child.start)
            place = start if child.start == parent.start else min(max(place, start), stop)
            spans[child.opening] = (taken.get(place - 1, place),) * 2
        yield child, *spans[child.opening]


def _best_span(
    pieces: Sequence[Piece],
    element: _Element,
    places: range,
    taken: dict[int, int],
) -> tuple[int, int]:
    """Return the free range with the most pieces from inside the element, less the others."""
    best, span, total, low = 0.0, (0, 0), 0.0, places.start
    for place in places if element.start < element.stop else ():
        piece = pieces[place]
        inside = sum(element.start <= origin < element.stop for origin in piece.origins)
        total += 3 * inside / len(piece.origins) - 1 if piece.origins else 0
        if total <= 0 or place in taken:
            total, low = 0.0, place + 1
        elif total > best:
            best, span = total, (low, place + 1)
    return span
