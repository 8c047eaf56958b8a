"""The words of a translation, each tied to the source tokens that it comes from."""

from collections.abc import Sequence

import attrs

from mt.text.markup import must_keep_order
from mt.text.sentence import CLASSES, Links, Role, Token


@attrs.define
class Piece:
    """A word of the translation, its text, and the positions of its source words."""

    word: str
    text: str
    origins: Sequence[int]
    copied: int | None = None  # the source word that it repeats
    is_term: bool = False


def pieces_of(words: Sequence[str], links: Links, source: Sequence[Token]) -> list[Piece]:
    """Return the pieces. Each placeholder and each literal of the source is in exactly one."""
    pieces: list[Piece] = []
    for word, origins in zip(words, links, strict=True):
        if origins and (term := source[origins[0]].translation) is not None:
            if not (pieces and pieces[-1].is_term and pieces[-1].origins == origins):
                pieces.append(Piece(term, term, origins, is_term=True))
            continue
        same = (origin for origin in origins if source[origin].word == word)
        pieces.append(Piece(word, word, origins, next(same, None)))
    pieces = _with_each_class_once(_with_compounds_whole(pieces, source), source)
    ordered = [piece for piece in pieces if _is_ordered(piece, source)]
    for piece, copied in zip(ordered, sorted(piece.copied or 0 for piece in ordered), strict=True):
        piece.copied, piece.origins = copied, [copied]
    return pieces


def keeps_order(words: Sequence[str], links: Links, source: Sequence[Token]) -> bool:
    """Return whether the placeholders that have no numbers come in the order of the source."""
    ordered = [
        origin
        for word, origins in zip(words, links, strict=True)
        for origin in origins
        if word in CLASSES and source[origin].word == word and must_keep_order(source[origin].text)
    ]
    return ordered == sorted(ordered)


def _is_ordered(piece: Piece, source: Sequence[Token]) -> bool:
    return piece.word in CLASSES and must_keep_order(source[piece.copied or 0].text)


def _with_compounds_whole(pieces: list[Piece], source: Sequence[Token]) -> list[Piece]:
    """A compound is a copy only if all its parts are, in order. It is then one piece again."""
    kept, place = [], 0
    while place < len(pieces):
        piece, parts = pieces[place], 1
        if (first := piece.copied) is not None:
            while first + parts < len(source) and source[first + parts].role is Role.PART:
                parts += 1
            own = [other.copied for other in pieces[place : place + parts]]
            if source[first].role is Role.PART or own != [*range(first, first + parts)]:
                piece.copied, parts = None, 1
            elif parts > 1:
                piece.origins = range(first, first + parts)
        kept.append(piece)
        place += parts
    return kept


def _with_each_class_once(pieces: list[Piece], source: Sequence[Token]) -> list[Piece]:
    """Rules keep the number of each class, but their links may be wrong, and old rules may not."""
    unused = {place: token.word for place, token in enumerate(source) if token.word in CLASSES}
    for piece in pieces:
        if piece.word in CLASSES:
            piece.copied = next((o for o in piece.origins if unused.get(o) == piece.word), None)
            unused.pop(-1 if piece.copied is None else piece.copied, None)
    for piece in pieces:
        if piece.word in CLASSES and piece.copied is None:
            piece.copied = next((o for o, word in unused.items() if word == piece.word), None)
            unused.pop(-1 if piece.copied is None else piece.copied, None)
        if piece.word in CLASSES and piece.copied is not None:
            piece.origins = [piece.copied]
    pieces = [piece for piece in pieces if piece.word not in CLASSES or piece.copied is not None]
    for origin, word in unused.items():
        pieces.insert(place_after(pieces, origin), Piece(word, word, [origin], origin))
    return pieces


def place_after(pieces: Sequence[Piece], origin: int) -> int:
    """Return the place after the translation of the nearest source word before a position."""
    before = [(o, place + 1) for place, p in enumerate(pieces) for o in p.origins if o < origin]
    return max(before, default=(0, 0))[1]
