"""From a translation's words to text: what is copied as it was, the rest as the target has it."""

import itertools
from collections.abc import Sequence

import attrs
import regex

from mt.text.casing import BOUNDARIES, SENTENCE_ENDS, Casing, is_word, starts_of_sentences
from mt.text.pieces import Piece
from mt.text.sentence import CLASSES, Role, Sentence, Token
from mt.text.tags import placed_tags
from mt.text.tokens import CLOSING_QUOTES, OPENING_QUOTES
from mt.text.typography import (
    IDEOGRAPH,
    Typography,
    is_mark,
    left_edge,
    right_edge,
    usual_space,
)

_OF_THE_LANGUAGE = regex.compile(r"[\p{Term}\p{Sc}“”‘’…–%¿¡']")
"""The marks whose spacing differs between languages."""


@attrs.frozen
class Restoration:
    """A source sentence, and the habits of the target language."""

    source: Sentence
    casing: Casing
    typography: Typography

    def text(self, pieces: list[Piece]) -> str:
        """Return the translation as a line."""
        for piece in pieces:
            piece.text = self._spelling(piece)
        for place in starts_of_sentences([piece.word for piece in pieces]):
            piece = pieces[place]
            is_foreign = piece.copied is not None and piece.word not in self.casing.counts
            if (
                piece.word not in CLASSES
                and not is_foreign
                and self._starts_sentence(pieces, place)
            ):
                piece.text = self.casing.capitalised(piece.text)
            elif (
                piece.copied is not None and self.source.visible[piece.copied].role is Role.STARTING
            ):
                piece.text = self.source.visible[piece.copied].text
        (pieces, tags), gaps, parts = placed_tags(self.source, pieces), self._gaps(), []
        for place in range(len(pieces) + 1):
            space = self._space(pieces, place, gaps)
            parts.append(self._with_tags(space, tags.get(place, []), place in (0, len(pieces))))
            parts += [piece.text for piece in pieces[place : place + 1]]
        lead = self.source.tokens[0].space if self.source.tokens else ""
        return lead + "".join(parts) + self.source.end

    def _spelling(self, piece: Piece) -> str:
        tokens = self.source.visible
        if piece.copied is not None:
            token, is_marked = tokens[piece.copied], not is_word(piece.word)
            is_respelled = is_marked and piece.word[0] in self.typography.spellings
            if token.role is not Role.STARTING and not is_respelled:
                return token.text
        text = piece.text if piece.is_term else self.typography.spelled(piece.word)
        is_shouted = any(tokens[origin].role is Role.SHOUTED for origin in piece.origins)
        return self.casing.upper(text) if is_shouted or self.source.is_shouted else text

    def _starts_sentence(self, pieces: Sequence[Piece], place: int) -> bool:
        """The source decides, by the word after the same boundary. Otherwise the corpus does."""
        tokens, by_habit = self.source.visible, self.casing.capitals > 0.5
        boundary = next((n for n in reversed(range(place)) if pieces[n].word in BOUNDARIES), None)
        after, is_doubtful = 0, False
        if boundary is not None:
            mark = pieces[boundary]
            is_ordinal = mark.word == "." and boundary and pieces[boundary - 1].word.isdecimal()
            is_doubtful = bool(is_ordinal) or mark.word not in SENTENCE_ENDS
            after = max(
                (o + 1 for o in mark.origins if tokens[o].word in BOUNDARIES), default=len(tokens)
            )
        first = next(
            (tokens[n] for n in range(after, len(tokens)) if is_word(tokens[n].word)), None
        )
        if first is None or not self.source.has_capitals or not _has_case(first):
            return by_habit and not is_doubtful
        if first.role is Role.STARTING:
            return self.casing.capitals > 0
        return (
            first.text[0].isupper()
            and not is_doubtful
            and (by_habit or (first.word not in self.casing.counts and self.casing.capitals > 0.05))
        )

    def _gaps(self) -> list[str]:
        """Return the white space before each word of the source, that among its tags included."""
        gaps, pending = [], ""
        for token in self.source.tokens:
            pending = pending or token.space
            if token.word:
                gaps.append(pending)
                pending = ""
        return gaps

    def _space(self, pieces: Sequence[Piece], place: int, gaps: list[str]) -> str:
        if place in (0, len(pieces)):
            return ""
        one, other = pieces[place - 1 : place + 1]
        learnt = self.typography.space(one.word, other.word)
        following = min(other.origins, default=0) if other.copied is None else other.copied
        if following and following - 1 in one.origins and self.source.visible[following].text:
            gap, is_copy = gaps[following], (one.copied is not None, other.copied is not None)
            if (
                len(gap) > 1
                or gap == "\t"
                or (any(is_copy) and self._stays(one, other, following, learnt))
            ):
                return gap
        return usual_space(one.word, other.word) if learnt is None else learnt

    def _stays(self, one: Piece, other: Piece, following: int, learnt: str | None) -> bool:
        """Return whether neighbours in both languages, one of them a copy, keep their spacing."""
        tokens = self.source.visible
        edges = right_edge(one.word), left_edge(other.word)
        originals = right_edge(tokens[following - 1].word), left_edge(tokens[following].word)
        are_copies = one.copied is not None and other.copied is not None
        if not are_copies and IDEOGRAPH in (*edges, *originals):
            return False
        is_fixed = [
            piece.copied is not None and (is_mark(edge) or edge in CLASSES)
            for piece, edge in zip((one, other), edges, strict=True)
        ]
        if not (are_copies or any(is_fixed)):
            return False
        if any(map(_OF_THE_LANGUAGE.match, set(edges) - set(CLASSES))):
            is_same = all(
                e == o for e, o in zip(edges, originals, strict=True) if is_mark(e) or is_mark(o)
            )
            is_empty_quote = one.word in OPENING_QUOTES and other.word in CLOSING_QUOTES
            return is_same and (
                learnt is None or is_empty_quote or _is_inside_word(tokens, following)
            )
        return are_copies or not any(
            is_mark(e) and not own for e, own in zip(edges, is_fixed, strict=True)
        )

    def _with_tags(self, space: str, tags: list[int], is_edge: bool) -> str:
        """Return what stands between two pieces. Tags that were together keep their own spacing."""
        tokens = self.source.tokens
        if tags and tags == [*range(tags[0], tags[0] + len(tags))]:
            around = [*tokens[tags[0] : tags[-1] + 2], Token("", "", "")][: len(tags) + 1]
            spaces = [token.space for token in around]
            if is_edge:  # the line's own white space is added apart
                spaces[0] *= tags[0] > 0 and tags[-1] == len(tokens) - 1
                spaces[-1] *= tags[0] == 0
            has_break = any(tokens[tag].role not in (Role.OPENING, Role.CLOSING) for tag in tags)
            if is_edge or has_break or any(spaces) == bool(space):
                texts = [*(tokens[tag].text for tag in tags), ""]
                return "".join(itertools.chain.from_iterable(zip(spaces, texts, strict=True)))
        closed = len(list(itertools.takewhile(lambda t: tokens[t].role is not Role.OPENING, tags)))
        texts = [tokens[tag].text for tag in tags]
        return "".join([*texts[:closed], space, *texts[closed:]])


def _has_case(token: Token) -> bool:
    return token.word not in CLASSES and token.text[0].lower() != token.text[0].upper()


def _is_inside_word(tokens: Sequence[Token], following: int) -> bool:
    """Return whether a place has letters or digits on both sides before any space, as in a:b."""

    def reaches_word(places: range, shift: int) -> bool:
        for place in places:
            if tokens[place + shift].space:
                break
            if is_word(tokens[place].word):
                return left_edge(tokens[place].word) != IDEOGRAPH
        return False

    before, after = range(following - 1, -1, -1)[:20], range(following, len(tokens))[:20]
    return reaches_word(before, 1) and reaches_word(after, 0)
