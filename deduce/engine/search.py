"""Best-first search (Knuth 1977), A* (Klein and Manning 2003) and beams, as agenda orders."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from deduce.engine.agenda import HEAD, RULE, TAILS, TAKEN, Agenda
from deduce.engine.database import Database, Given
from deduce.engine.forest import as_semiring
from deduce.engine.records import tail_counts
from deduce.io.errors import InputError, suggest
from deduce.kernels.heap import Heap, is_empty, new_heap, pop, push
from deduce.kernels.jit import inline, subroutine
from deduce.kernels.table import ABSENT, Table, intern, new_table
from deduce.kernels.vector import Vector
from deduce.notation.functions import Function
from deduce.notation.program import Program
from deduce.notation.reader import read_pattern
from deduce.notation.syntax import is_wildcard
from deduce.semirings import VITERBI, Semiring

_SCORED, _SEEDED = range(2)  # the places in `Search.state`
_ROUNDING = 1e-9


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
            raise InputError("a beam needs a width (--beam) and the pattern of its cells (--cell)")

    @property
    def shape(self) -> tuple[object, ...]:
        """All that decides the strategy's kernel."""
        data = self.data.dtype, self.data.ndim
        return self.semiring.times, *self.heuristic.items(), *self.cells, *data


class Guidance(NamedTuple):
    """The part of a strategy that shapes the kernel."""

    heuristics: Mapping[str, Function]
    cells: Mapping[str, tuple[int, ...]]

    @classmethod
    def of(cls, strategy: BestFirst, program: Program) -> "Guidance":
        """Return the strategy's heuristics and cells, checked against the program."""
        cells = {}
        for text in [strategy.cells] if isinstance(strategy.cells, str) else strategy.cells:
            program.check_pattern(pattern := read_pattern(text, "cell"))
            columns = [n for n, term in enumerate(pattern.arguments) if not is_wildcard(term)]
            cells[pattern.relation] = tuple(columns)
        for name in (*strategy.heuristic, *cells):
            if name not in program.derived:
                raise InputError(
                    f"{name} is not a derived relation{suggest(name, program.derived)}"
                )
        heuristics = {name: Function.of(name, code) for name, code in strategy.heuristic.items()}
        for name, function in heuristics.items():
            arity = program.arities[name]
            if len(function.kinds(arity)) not in (arity, arity + 1):
                raise InputError(f"the heuristic for {name} must take its {arity} arguments")
        return cls(heuristics, cells)


class Search(NamedTuple):
    """The state of a best-first agenda. Values are the semiring's; `sign` makes better higher."""

    state: Vector
    heap: Heap
    values: Vector  # by item: of its best derivation so far
    estimates: Vector  # by item
    closed: Vector  # by item: whether it has left the heap
    fact_values: np.ndarray
    tail_counts: np.ndarray  # by rule
    seeds: np.ndarray  # the values of the first items, which are facts
    goal: int
    sign: float
    zero: float
    one: float
    data: np.ndarray
    beam: int
    cells: Table
    cell_sizes: Vector


class Inconsistent(Exception):
    """An item was improved after it had been taken."""


class WrongKind(Exception):
    """An item's argument is not of the kind that the heuristic takes."""


def new_search(strategy: BestFirst, database: Database, seeds: np.ndarray, goal: int) -> Search:
    """Return the state for a run whose first items are the facts with the nodes `seeds`."""
    semiring, program = strategy.semiring, database.plan.program
    weighed = {atom.relation for rule in program.rules for atom in rule.antecedents}
    values = np.zeros(database.node_count)
    for name, facts in database.given.items():
        if facts and name in weighed and not facts.once(_is_superior, semiring):
            raise InputError(
                f"best-first search and beams are unsound here: a weight of {name} is better than"
                f" the one of {semiring.name}, so a later derivation could beat an earlier one"
            )
        values[facts.first : facts.first + len(facts)] = facts.values(semiring).array()
    return Search(
        state=Vector(np.int64, 2),
        heap=new_heap(),
        values=Vector(np.float64),
        estimates=Vector(np.float64),
        closed=Vector(np.uint8),
        fact_values=values,
        tail_counts=tail_counts(program),
        seeds=values[-1 - seeds],
        goal=ABSENT if strategy.beam else goal,
        sign=semiring.sign,
        zero=float(semiring.zero),
        one=float(semiring.one),
        data=strategy.data,
        beam=strategy.beam or 0,
        cells=new_table(np.int64),
        cell_sizes=Vector(np.int64),
    )


def _is_superior(facts: Given, semiring: Semiring) -> bool:
    return semiring.superior(facts.weights)


@subroutine
def take_best(agenda: Agenda, search: Search, times: Any) -> int:
    """Score the new edges; return the most promising item, or ABSENT once the goal is reached."""
    while len(search.values) < len(agenda.taken):
        search.values.append(search.zero)
        search.closed.append(False)
    for item in range(search.state[_SEEDED], len(search.seeds)):
        _offer(search, times, item, search.seeds[item])
    search.state[_SEEDED] = len(search.seeds)
    edge = search.state[_SCORED]
    while edge < len(agenda.edges):
        value, following = search.one, edge + TAILS + search.tail_counts[agenda.edges[edge + RULE]]
        for tail in agenda.edges.part(edge + TAILS, following):
            own = search.values[tail] if tail >= 0 else search.fact_values[-1 - tail]
            value = float(times(value, own))
        _offer(search, times, agenda.edges[edge + HEAD], value)
        edge = following
    search.state[_SCORED] = edge
    while not is_empty(search.heap):
        _, item = pop(search.heap)
        if item == search.goal:
            agenda.taken[item] = True
            break
        if not search.closed[item]:
            search.closed[item] = True
            agenda.state[TAKEN] += 1
            return item
    return ABSENT


@subroutine
def _offer(search: Search, times: Any, item: int, value: float) -> None:
    gain = search.sign * (value - search.values[item])
    if gain > 0 and not search.closed[item]:
        search.values[item] = value
        promise = float(times(value, search.estimates[item]))
        if promise != search.zero:  # else no way leads on to the goal
            push(search.heap, search.sign * promise, item)
    elif gain > _ROUNDING * (1 + abs(value)):
        raise Inconsistent


@inline
def admit(search: Search, cell: tuple[int, ...]) -> bool:
    """Count an item in its cell; return whether the beam has room for it."""
    number = intern(search.cells, cell)
    if number == len(search.cell_sizes):
        search.cell_sizes.append(0)
    search.cell_sizes[number] += 1
    return search.cell_sizes[number] <= search.beam
