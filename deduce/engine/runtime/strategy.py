"""Best-first search (Knuth 1977), A* (Klein and Manning 2003) and beams, as agenda orders."""

from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from deduce.io.errors import InputError, suggest
from deduce.io.wording import option
from deduce.notation.functions import Function
from deduce.notation.program import Program
from deduce.notation.reader import read_pattern
from deduce.notation.syntax import is_wildcard
from deduce.semirings import VITERBI, Semiring, by_name


def as_semiring(semiring: Semiring | str) -> Semiring:
    """Return the semiring, which may be given by name."""
    return by_name(semiring) if isinstance(semiring, str) else semiring


def _numbers(data: ArrayLike) -> np.ndarray:
    array = np.require(data, requirements=["C", "A", "W"])
    if array.dtype.kind not in "biuf":
        raise InputError("a heuristic's data must be an array of numbers")
    return array


@attrs.frozen(eq=False)
class BestFirst:
    """Take the best item first, and stop at the goal. The forest then holds its best derivation.

    `heuristic` makes it A*. For a relation it gives a function of an item's arguments, and of
    `data` if it has one more parameter, that estimates the best way on to the goal: a cost for
    tropical, a log probability for viterbi. It must be optimistic and consistent.

    `beam` keeps only so many of the best items in each cell, and goes on past the goal. `cells`
    are patterns such as `phrase(_, I, K)`: items that agree in the variables share a cell.
    """

    semiring: Semiring = attrs.field(default=VITERBI, converter=as_semiring)
    heuristic: Mapping[str, Callable[..., float]] = attrs.field(factory=dict, kw_only=True)
    data: np.ndarray = attrs.field(default=np.zeros(0), converter=_numbers, kw_only=True)
    beam: int | None = attrs.field(default=None, kw_only=True)
    cells: Sequence[str] = attrs.field(default=(), kw_only=True)

    def __attrs_post_init__(self) -> None:
        if not self.semiring.selective:
            raise InputError(
                f"best-first search and beams are unsound for {self.semiring.name}:"
                " its sum does not pick the better of two values"
            )
        if (self.beam is None) != (not self.cells) or (self.beam is not None and self.beam < 1):
            width, cells = option("--beam"), option("--cell", "the argument cells")
            raise InputError(f"a beam needs a width ({width}) and its cells' pattern ({cells})")

    @property
    def shape(self) -> tuple[object, ...]:
        """All that decides the strategy's kernel."""
        data = self.data.dtype, self.data.ndim
        return self.semiring, *self.heuristic.items(), *self.cells, *data

    def guidance(self, program: Program) -> tuple[dict[str, Function], dict[str, tuple[int, ...]]]:
        """Return the heuristics and the cells' columns by relation, checked against a program."""
        cells = {}
        for text in [self.cells] if isinstance(self.cells, str) else self.cells:
            pattern = program.checked_pattern(read_pattern(text, "cell"))
            columns = [n for n, term in enumerate(pattern.arguments) if not is_wildcard(term)]
            cells[pattern.relation] = tuple(columns)
        for name in (*self.heuristic, *cells):
            if name not in program.derived:
                raise InputError(
                    f"{name} is not a derived relation{suggest(name, program.derived)}"
                )
        heuristics = {
            name: Function.of(name.partition("/")[0], code) for name, code in self.heuristic.items()
        }
        for name, function in heuristics.items():
            arity = program.arities[name]
            if len(function.kinds(arity)) not in (arity, arity + 1):
                raise InputError(f"the heuristic for {name} must take its {arity} arguments")
        return heuristics, cells
