"""Values as 64-bit codes. An integer is itself; anything else is a tag above its number."""

import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from deduce.io.errors import InputError
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import Ragged, join_rows, ragged, row, row_count, take_rows
from deduce.kernels.table import Sequences, intern_sequence, new_sequences
from deduce.kernels.vector import Vector
from deduce.notation.functions import Kind
from deduce.notation.syntax import LARGEST_INTEGER, Value

_TAG_SHIFT = 60
INTEGER, STRING, SPAN, TUPLE = (tag << _TAG_SHIFT for tag in range(4))
TAGS = {Kind.INTEGER: INTEGER, Kind.STRING: STRING, Kind.SPAN: SPAN, Kind.TUPLE: TUPLE}
_NUMBER = STRING - 1
_NO_TEXTS = ragged([], np.uint32)


class Store(NamedTuple):
    """What kernels see of `Terms`. A span is kept as the starts and ends of its blocks."""

    sequences: Sequences
    texts: Ragged  # code points; only filled for programs whose functions take strings
    scratch: Vector


@inline
def tag_of(code: int) -> int:
    """Return INTEGER, STRING, SPAN or TUPLE."""
    return max(code, 0) & ~_NUMBER


@inline
def number_of(code: int) -> int:
    """Return which string or sequence a code stands for."""
    return code & _NUMBER


class Terms:
    """The codes given so far. A copy made for one run leaves the original as it is."""

    def __init__(self, shared: "Terms | None" = None) -> None:
        self._shared = shared
        self._first: int = shared._first + len(shared._strings) if shared else 0
        self._strings: Vocabulary = Vocabulary()
        self._texts: Ragged | None = None
        self._sequences: Sequences = (
            Sequences(*(Vector.of(part.array(), part.dtype) for part in shared._sequences))
            if shared
            else new_sequences(np.int64)
        )

    def encode(self, value: Any) -> int:
        """Return a value's code. Any set or range of integers is a span."""
        if isinstance(value, str):
            return STRING + self._number_string(str(value))
        if isinstance(value, set | frozenset | range):
            positions = set(map(_integer, value))
            ends = sorted(positions ^ {position + 1 for position in positions})
            return int(self.encode_rows(ragged([ends], np.int64), SPAN)[0])
        if isinstance(value, tuple):
            return int(self.encode_rows(ragged([list(map(_integer, value))], np.int64), TUPLE)[0])
        return _integer(value)

    def encode_rows(self, rows: Ragged, tag: int) -> np.ndarray:
        """Return the codes of many tuples, or of many spans given by their boundaries."""
        codes = np.empty(row_count(rows), np.int64)
        _intern_rows(self._sequences, Ragged(rows.starts, rows.values.astype(np.int64)), codes)
        return codes + tag

    def decode(self, code: int) -> Value:
        """Return the value that has this code."""
        if code < STRING:
            return int(code)
        if code < SPAN:
            return self._string(number_of(code))
        members = row(self._sequences, number_of(code)).tolist()
        if code >= TUPLE:
            return tuple(members)
        return frozenset(itertools.chain(*map(range, members[::2], members[1::2])))

    def rows_of(self, codes: np.ndarray) -> Ragged:
        """Return what `encode_rows` made these codes from."""
        rows = Ragged(self._sequences.starts.array(), self._sequences.values.array())
        return take_rows(rows, codes & _NUMBER)

    def store(self, with_texts: bool) -> Store:
        """Return the kernels' view, through which they may add spans."""
        return Store(
            self._sequences, self._all_texts() if with_texts else _NO_TEXTS, Vector(np.int64)
        )

    def _layers(self) -> Iterable["Terms"]:
        layer: Terms | None = self
        while layer:
            yield layer
            layer = layer._shared

    def _number_string(self, text: str) -> int:
        owner = next((layer for layer in self._layers() if text in layer._strings), self)
        return owner._first + owner._strings.add(text)

    def _string(self, number: int) -> str:
        owner = next(layer for layer in self._layers() if number >= layer._first)
        return owner._strings[number - owner._first]

    def _all_texts(self) -> Ragged:
        if self._texts is None:
            own = ragged([list(map(ord, text)) for text in self._strings], np.uint32)
            self._texts = join_rows([self._shared._all_texts(), own]) if self._shared else own
        return self._texts


def _integer(value: Any) -> int:
    if not isinstance(value, int | np.integer) or abs(int(value)) > LARGEST_INTEGER:
        raise InputError(
            f"{value!r} cannot be an argument: use an integer within ±2**53, a string,"
            " or a set or tuple of integers"
        )
    return int(value)


@kernel
def _intern_rows(sequences: Sequences, rows: Ragged, numbers: np.ndarray) -> None:
    for number in range(len(numbers)):
        numbers[number] = intern_sequence(sequences, row(rows, number))
