"""Word lattices, and the PLF text in which cdec and Moses write them."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

import attrs
import numpy as np

from deduce.io.errors import InputError
from deduce.io.limits import check_length

_EPSILON = "*EPS*"
_MOST_ARCS = 100_000  # from one node; paths of empty arcs can be exponentially many
_NO_FEATURES: Mapping[str, float] = MappingProxyType({})
_SPACE = re.compile(r"\s*")
_QUOTED = re.compile(r"""'(?:[^'\\]|\\.)+'|"(?:[^"\\]|\\.)+["]""")
_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?")


@attrs.frozen(eq=False)
class Lattice:
    """Paths from node 0 to node `size`. Arcs go forward, and are sorted by their starts."""

    size: int
    words: tuple[str, ...]  # for each arc, as are the rest
    starts: np.ndarray  # int32
    ends: np.ndarray  # int32
    features: tuple[Mapping[str, float], ...]

    def __attrs_post_init__(self) -> None:
        starts, ends = self.starts, self.ends
        shape = (len(self.words),)
        if not (starts.shape == ends.shape == shape == (len(self.features),)):
            raise InputError("each arc of a lattice needs a word, a start, an end and features")
        if not (starts.dtype == ends.dtype == np.int32):
            raise InputError("the starts and ends of a lattice's arcs must be int32")
        is_forward = (starts >= 0) & (starts < ends) & (ends <= self.size)
        if self.size < 0 or not is_forward.all() or (starts[1:] < starts[:-1]).any():
            raise InputError(f"arcs must go forward from 0 to {self.size}, sorted by their starts")

    @classmethod
    def of(cls, words: Iterable[str]) -> "Lattice":
        """Return the lattice whose one path is this sentence."""
        words = tuple(words)
        check_length(len(words))
        nodes = np.arange(len(words) + 1, dtype=np.int32)
        return cls(len(words), words, nodes[:-1], nodes[1:], (_NO_FEATURES,) * len(words))


class _Arc(NamedTuple):
    word: str
    end: int
    features: Mapping[str, float]
    column: int


def parse_plf(text: str, score: Callable[[float], float] = float) -> Lattice:
    """Return the lattice of a PLF line: a tuple of nodes, each a tuple of the arcs that leave it.

    An arc is `('word', costs, distance)`. Its costs are a dictionary of features, or any number of
    bare values, named LatticeCost_0, LatticeCost_1, ... Arcs with the word *EPS* are folded into
    their neighbours, so that each path with a word keeps its words and its sums of features.
    `score` turns a bare value into one that adds up, as the logarithm does for a probability.
    """
    cursor = _Cursor(text)
    nodes = [[_arc(cursor, n, score) for _ in cursor.members("()")] for n in cursor.members("()")]
    if cursor.peek():
        raise cursor.error("the end of the lattice")
    for arc in (arc for arcs in nodes for arc in arcs if arc.end > len(nodes)):
        raise InputError(f"the arc {arc.word!r} ends beyond the last node", None, 1, arc.column)
    check_length(len(nodes))
    nodes = _without_epsilons(nodes)
    arcs = [arc for leaving in nodes for arc in leaving]
    return Lattice(
        len(nodes),
        tuple(arc.word for arc in arcs),
        np.array([node for node, leaving in enumerate(nodes) for _ in leaving], np.int32),
        np.array([arc.end for arc in arcs], np.int32),
        tuple(arc.features for arc in arcs),
    )


class _Cursor:
    """A place in PLF text."""

    def __init__(self, text: str) -> None:
        self.text, self.place = text, 0

    def peek(self) -> str:
        """Skip white space; return the next character, or '' at the end."""
        self._take(_SPACE, "")
        return self.text[self.place : self.place + 1]

    def error(self, expected: str) -> InputError:
        rest = self.text[self.place : self.place + 12]
        found = repr(rest) if rest else "the end of the line"
        return InputError(f"bad PLF: expected {expected}, found {found}", None, 1, self.place + 1)

    def skip(self, mark: str) -> None:
        if self.peek() != mark:
            raise self.error(repr(mark))
        self.place += 1

    def members(self, brackets: str) -> Iterator[int]:
        """Yield the index of each member of a bracketed list, for the caller to read it."""
        opening, closing = brackets[0], brackets[1]
        self.skip(opening)
        index = 0
        while self.peek() != closing:
            yield index
            index += 1
            if self.peek() not in (closing, ","):
                raise self.error(f"',' or {closing!r}")
            self.place += self.peek() == ","
        self.skip(closing)

    def string(self) -> str:
        return re.sub(r"\\(.)", r"\1", self._take(_QUOTED, "a word in quotes")[1:-1])

    def number(self) -> float:
        start = self.place
        if not math.isfinite(number := float(self._take(_NUMBER, "a number"))):
            self.place = start
            raise self.error("a finite number")
        return number

    def _take(self, pattern: re.Pattern[str], expected: str) -> str:
        if not (found := pattern.match(self.text, self.place)):
            raise self.error(expected)
        self.place = found.end()
        return found[0]


def _arc(cursor: _Cursor, start: int, score: Callable[[float], float]) -> _Arc:
    column = cursor.place + 1
    word, numbers, features = "", [], {}
    for index in cursor.members("()"):
        if index == 0:
            word = cursor.string()
        elif index == 1 and cursor.peek() == "{":
            for _ in cursor.members("{}"):
                name = cursor.string()
                cursor.skip(":")
                cursor.peek()
                features[name] = cursor.number()
        else:
            numbers.append(cursor.number())
    if not numbers or numbers[-1] < 1 or not numbers[-1].is_integer():
        cause = "bad PLF: an arc must end with its distance, a whole number from 1"
        raise InputError(cause, None, 1, column)
    costs = {f"LatticeCost_{index}": score(cost) for index, cost in enumerate(numbers[:-1])}
    return _Arc(word, start + int(numbers[-1]), _sum(features, costs), column)


def _without_epsilons(nodes: list[list[_Arc]]) -> list[list[_Arc]]:
    """Join a run of empty arcs to the word after it or, at the end of a path, to the one before."""
    last = len(nodes)
    leaving: list[list[_Arc]] = [[] for _ in range(last + 1)]
    endings: list[list[_Arc]] = [[] for _ in range(last + 1)]  # runs of empty arcs to the last node
    for node in reversed(range(last)):
        for arc in nodes[node]:
            to_last = [_join(arc, ending) for ending in endings[arc.end]]
            if arc.word == _EPSILON:
                leaving[node] += [_join(arc, following) for following in leaving[arc.end]]
                endings[node] += [arc] if arc.end == last else to_last
            else:
                leaving[node] += [arc, *to_last]
            if len(leaving[node]) + len(endings[node]) > _MOST_ARCS:
                raise InputError(f"too many paths of {_EPSILON} arcs", None, 1, arc.column)
    return leaving[:last]


def _join(first: _Arc, second: _Arc) -> _Arc:
    word = second.word if first.word == _EPSILON else first.word
    return _Arc(word, second.end, _sum(first.features, second.features), first.column)


def _sum(first: Mapping[str, float], second: Mapping[str, float]) -> Mapping[str, float]:
    return {name: first.get(name, 0.0) + second.get(name, 0.0) for name in (*first, *second)}
