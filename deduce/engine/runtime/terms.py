"""Values as 64-bit codes. An integer is itself; anything else is a tag above its number."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from deduce.io.errors import InputError
from deduce.kernels.jit import inline
from deduce.kernels.ragged import Ragged, join_rows, ragged, row, row_count, take_rows
from deduce.kernels.table import Sequences, intern_sequence, new_sequences
from deduce.kernels.tiers import tiered
from deduce.kernels.vector import Vector
from deduce.notation.functions import Kind
from deduce.notation.syntax import CONS, LARGEST_INTEGER, NIL, Item, List, Value

_TAG_SHIFT, _DOMAIN_SHIFT = 60, 32
INTEGER, STRING, SPAN, TUPLE, TERM = (tag << _TAG_SHIFT for tag in range(5))
TAGS = dict(zip(Kind, (INTEGER, STRING, SPAN, TUPLE, TERM), strict=True))
CONS_CODE, NIL_CODE = STRING, STRING + 1
"""The codes of the functors of lists, which are the first strings of domain 0."""

_NUMBER = STRING - 1


class Store(NamedTuple):
    """What kernels add to. A span is its blocks' starts and ends; a term, its functor and parts."""

    sequences: Sequences
    scratch: Vector
    room: Vector  # one number: how much more work `append` may do


@inline
def tag_of(code: int) -> int:
    """Return INTEGER, STRING, SPAN, TUPLE or TERM."""
    return (code if code > 0 else 0) & ~_NUMBER


@inline
def number_of(code: int) -> int:
    """Return which string or sequence a code stands for."""
    return code & _NUMBER


class Terms:
    """The codes given so far. A layer made for one run leaves those below it as they are."""

    def __init__(self, shared: "Terms | None" = None) -> None:
        self._shared = shared
        self._codes: dict[int, dict[str, int]] = {}  # by domain
        self._strings: dict[int, str] = {}  # by code
        self._texts: tuple[int, Ragged] | None = None  # with how many of them are this layer's
        if shared is None:
            self.encode_strings([CONS, NIL], 0)

    def encode(self, value: Any, domain: int) -> int:
        """Return a value's code. Any set or range of integers is a span."""
        if isinstance(value, str):
            return self.encode_strings([str(value)], domain)[0]
        if isinstance(value, set | frozenset | range):
            positions = set(map(_integer, value))
            return SPAN + self._intern(sorted(positions ^ {position + 1 for position in positions}))
        if isinstance(value, Item):
            parts = (value.relation, *value.arguments)
            return TERM + self._intern([self.encode(part, 0) for part in parts])
        if isinstance(value, list):
            code = TERM + self._intern([NIL_CODE])
            for member in reversed(value):
                code = TERM + self._intern([CONS_CODE, self.encode(member, 0), code])
            return code
        if isinstance(value, tuple):
            return TUPLE + self._intern(list(map(_integer, value)))
        return _integer(value)

    def encode_strings(self, texts: Sequence[str], domain: int) -> list[int]:
        """Return the codes of many strings."""
        own, codes = self._codes.setdefault(domain, {}), dict.fromkeys(texts, 0)
        below = [layer._codes[domain] for layer in self._layers() if domain in layer._codes]
        following = STRING + (domain << _DOMAIN_SHIFT) + sum(map(len, below))
        for text in codes:
            for known in below:
                if text in known:
                    codes[text] = known[text]
                    break
            else:
                codes[text] = own[text] = following
                self._strings[following], following = text, following + 1
        return list(map(codes.__getitem__, texts))

    def encode_rows(self, rows: Ragged, tag: int) -> np.ndarray:
        """Return the codes of many tuples, or of many spans given by their boundaries."""
        codes = np.empty(row_count(rows), np.int64)
        _intern_rows(self.sequences, Ragged(rows.starts, rows.values.astype(np.int64)), codes)
        return codes + tag

    def decode(self, code: int) -> Value:
        """Return the value that has this code."""
        if code < STRING:
            return int(code)
        if code < SPAN:
            return next(layer._strings[code] for layer in self._layers() if code in layer._strings)
        parts = self._parts(code)
        if code < TUPLE:
            return frozenset(itertools.chain(*map(range, parts[::2], parts[1::2])))
        if code < TERM:
            return tuple(parts)
        members, rest = list[int](), parts
        while rest[0] == CONS_CODE and rest[2] >= TERM:  # a loop, as a list may be long
            members, rest = [*members, rest[1]], self._parts(rest[2])
        if rest[0] == NIL_CODE:
            return List(map(self.decode, members))
        return Item(self.decode(parts[0]), tuple(map(self.decode, parts[1:])))

    def rows_of(self, codes: np.ndarray) -> Ragged:
        """Return what `encode_rows` made these codes from."""
        rows = Ragged(self.sequences.starts.array(), self.sequences.values.array())
        return take_rows(rows, codes & _NUMBER)

    @functools.cached_property
    def sequences(self) -> Sequences:
        """The spans, tuples and terms. A layer copies those below it only if it needs them."""
        if self._shared is None:
            return new_sequences(np.int64)
        return Sequences(*(Vector.of(part.array(), part.dtype) for part in self._shared.sequences))

    def texts(self) -> Ragged:
        """Return the code points of the strings that functions may read, by their numbers."""
        own = self._codes.get(0, {})
        if self._texts is None or self._texts[0] != len(own):
            texts = ragged([list(map(ord, text)) for text in own], np.uint32)
            self._texts = (
                len(own),
                join_rows([self._shared.texts(), texts]) if self._shared else texts,
            )
        return self._texts[1]

    def _layers(self) -> Iterator["Terms"]:
        layer: Terms | None = self
        while layer:
            yield layer
            layer = layer._shared

    def _intern(self, parts: list[int]) -> int:
        return intern_sequence(self.sequences, parts)

    def _parts(self, code: int) -> list[int]:
        return row(self.sequences, number_of(code)).tolist()


def _integer(value: Any) -> int:
    if not isinstance(value, int | np.integer) or abs(int(value)) > LARGEST_INTEGER:
        raise InputError(
            f"{value!r} cannot be an argument: use an integer within ±2**53, a string,"
            " a set or tuple of integers, a list, or an Item for a nested term"
        )
    return int(value)


@tiered
def _intern_rows(sequences: Sequences, rows: Ragged, numbers: np.ndarray) -> None:
    for number in range(len(numbers)):
        numbers[number] = intern_sequence(sequences, row(rows, number))
