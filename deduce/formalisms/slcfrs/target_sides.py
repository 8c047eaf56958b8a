"""From templates to the target sides that the rules of bitext parsing read.

Words are not placed beforehand, since the ways to place them multiply. A run of words only lists
its paths through the target, and the variable beside it, its pin, will select one. A template has
several sides only where that leaves a choice: in a block without variables, and in a lattice where
paths with the same words part.

A side has the END of its SYMBOLS, then those, and then the start, end and number of each path.
A symbol's range is in a VECTOR: 0 for the side itself, and from 1 on those of its children.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from deduce.formalisms.lattice import Lattice
from deduce.hypergraph.templates import GAP, block_of, child_of, is_variable
from deduce.io.errors import LimitError
from deduce.kernels.jit import inline, subroutine

END, SYMBOLS = range(2)
IS_FIRST, VECTOR, FIRST, LAST, PIN_VECTOR, PIN, SYMBOL = range(7)
"""The places in a symbol, and its length. A pin at an odd place is an end, so its run follows."""

START, STOP, NUMBER, PATH = range(4)
"""The places in a path, and its length."""

Terminals = tuple[int, ...]
"""A run of words. An empty block is an empty run."""


class Path(NamedTuple):
    """Where the target has a run."""

    start: int
    end: int
    arcs: tuple[int, ...] = ()


@subroutine
def range_of(place: int, vectors: tuple[np.ndarray, ...]) -> tuple[int, int]:
    """Return the range of the symbol at a place, given the side and its children's vectors."""
    side = vectors[0]
    chosen = choice(side, place, vectors[side[place + PIN_VECTOR]])
    own = vectors[side[place + VECTOR]]
    return own[chosen + START], own[chosen + STOP]


@inline
def choice(side: np.ndarray, place: int, pinning: np.ndarray) -> int:
    """Return where the range is that a symbol's pin selects; if none, one that does not fit."""
    chosen, pin = side[place + FIRST], side[place + PIN]
    while (
        chosen < side[place + LAST] and side[chosen + (START if pin % 2 else STOP)] != pinning[pin]
    ):
        chosen += PATH
    return chosen


class _Symbol(NamedTuple):
    is_first: bool
    vector: int = 0
    first: int = 0
    paths: Sequence[int] = ()  # as a side has them
    pin: tuple[int, int] = (0, 0)


class TargetSides:
    """Makes the sides for one target, and notes the `arcs` of each path that they number."""

    def __init__(self, target: Lattice, ids: np.ndarray, most: int) -> None:
        self.arcs: list[tuple[int, ...]] = []
        self._most = most
        self._leaving: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        self._found = {Terminals(): [Path(node, node) for node in range(target.size + 1)]}
        self._listed: dict[tuple[Terminals, int | None], list[list[int]]] = {}
        for arc, (word, start, end) in enumerate(np.c_[ids, target.starts, target.ends].tolist()):
            self._leaving[word, start].append((arc, end))
            self._found.setdefault((word,), []).append(Path(start, end, (arc,)))

    def of(self, template: Sequence[int]) -> tuple[list[int], list[list[int]]]:
        """Return the children in the order of the template, and the sides, which number them so."""
        children = list(dict.fromkeys(child_of(symbol) for symbol in template if symbol < GAP))
        blocks = list(_blocks(template))
        if not all(isinstance(p, int) or self._paths_of(p) for block in blocks for p in block):
            return children, []
        choices = [own for block in blocks for own in self._choices(block, children)]
        self._check(math.prod(map(len, choices)))
        return children, list(map(_side, itertools.product(*choices)))

    def _choices(
        self, block: list[int | Terminals], children: list[int]
    ) -> Iterator[list[_Symbol]]:
        def boundary(variable: int, which: int) -> tuple[int, int]:
            return 1 + children.index(child_of(variable)), 2 * block_of(variable) + which

        for before, part, after in zip([None, *block], block, [*block[1:], None], strict=False):
            if isinstance(part, int):
                yield [_Symbol(before is None, *boundary(part, START))]
                continue
            if isinstance(before, int):
                pin, pinned = boundary(before, STOP), START
            elif isinstance(after, int):
                pin, pinned = boundary(after, START), STOP
            else:
                pin, pinned = (0, 0), None
            yield [_Symbol(before is None, paths=own, pin=pin) for own in self._lists(part, pinned)]

    def _lists(self, run: Terminals, pinned: int | None) -> list[list[int]]:
        """Divide a run's paths into lists, in each of which the pinned end selects one."""
        if (run, pinned) not in self._listed:
            rivals = defaultdict(list)
            for path in self._paths_of(run):
                rivals[pinned if pinned is None else path[pinned]].append(
                    (*path[:2], len(self.arcs))
                )
                self.arcs.append(path.arcs)
            lists = itertools.zip_longest(*rivals.values(), fillvalue=())
            self._listed[run, pinned] = [list(itertools.chain(*own)) for own in lists]
        return self._listed[run, pinned]

    def _paths_of(self, run: Terminals) -> list[Path]:
        if run not in self._found:
            paths = self._found.get(run[:1], [])
            for word in run[1:]:
                paths = [
                    Path(start, end, (*arcs, arc))
                    for start, node, arcs in paths
                    for arc, end in self._leaving.get((word, node), ())
                ]
                self._check(len(paths))
            self._found[run] = paths
        return self._found[run]

    def _check(self, count: int) -> None:
        if count > self._most:
            raise LimitError(f"stopped at the limit of {self._most:,} edges")


def _blocks(template: Sequence[int]) -> Iterator[list[int | Terminals]]:
    """Yield each block as its variables and its runs."""
    block: list[int | Terminals] = []
    for symbol in (*template, GAP):
        if symbol == GAP:
            yield block or [Terminals()]
            block = []
        elif is_variable(symbol):
            block.append(symbol)
        elif block and isinstance(run := block[-1], tuple):
            block[-1] = (*run, symbol)
        else:
            block.append((symbol,))


def _side(symbols: Sequence[_Symbol]) -> list[int]:
    side, paths = [SYMBOLS + SYMBOL * len(symbols)], list[int]()
    for is_first, vector, first, own, pin in symbols:
        first = side[END] + len(paths) if own else first
        side += is_first, vector, first, first + len(own) - PATH, *pin
        paths += own
    return side + paths
