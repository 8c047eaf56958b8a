"""One run of a kernel: make its chart, exhaust its agenda, and explain what went wrong."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from deduce.engine import agenda as places
from deduce.engine.agenda import Agenda, IntegerTooLarge, LimitReached, new_agenda
from deduce.engine.chart import NOTHING, Bounds, Relation, add_rows, keys_of, new_index, new_rows
from deduce.engine.database import Database
from deduce.engine.domains import Domain
from deduce.engine.listing import index_name, items_name
from deduce.engine.module import Compiled
from deduce.engine.records import Tally, tally
from deduce.engine.search import BestFirst, Inconsistent, WrongKind, new_search
from deduce.engine.sweep.grids import Unsettled
from deduce.io.errors import DeduceError, InputError, LimitError
from deduce.io.limits import limit
from deduce.kernels.table import ABSENT
from deduce.kernels.vector import Vector
from deduce.notation.functions import Kind
from deduce.notation.syntax import Item

_MOST_CELLS = 1 << 25  # of one dense grid; only the pages that are touched take memory
_STEPS_BETWEEN_PAUSES = 1 << 22
_AT_MOST = 2**31 - 1


@attrs.frozen
class Limits:
    """Where a program that may derive without end is stopped."""

    items: int = attrs.Factory(lambda: limit("items"))
    edges: int = attrs.Factory(lambda: limit("edges"))


class Run:
    """The chart and the agenda for one database. The facts of derived relations come first.

    A run that `is_sparse` expects few items, so it clears no dense grids for them.
    """

    def __init__(
        self,
        database: Database,
        limits: Limits,
        show: Callable[[Item], str],
        is_sparse: bool = False,
    ) -> None:
        self.show = show
        self.database, self.limits, self.program = database, limits, database.plan.program
        self.agenda: Agenda = new_agenda(min(limits.items, _AT_MOST), min(limits.edges, _AT_MOST))
        self.relations = {name: facts.relation for name, facts in database.given.items()}
        self._bounds: dict[Domain, Bounds] = {}
        for name in self.program.derived:
            columns = range(self.program.arities[name])
            bounds = [NOTHING for _ in columns] if is_sparse else self._guess(name, columns)
            self.relations[name] = Relation(new_rows(bounds, _MOST_CELLS), Vector(np.int32))
            if facts := database.given[name]:
                self.add_items(name, keys_of(facts.relation.rows))

    def derive(self, kernel: Compiled, strategy: BestFirst | None, goal: Item | None) -> None:
        """Derive everything, or with a strategy what comes before the goal."""
        database, search = self.database, None
        if strategy:
            goal_item = ABSENT
            if goal and goal.relation in self.program.derived:
                codes = [database.terms.encode(value) for value in goal.arguments] or [0]
                goal_item = int(self.add_items(goal.relation, np.array([codes]))[0])
            search = new_search(strategy, database, self._seeds(), goal_item)
        structures: dict[str, Any] = {items_name(name): r for name, r in self.relations.items()}
        for lookup in database.plan.indexes:
            structures[index_name(lookup)] = (
                new_index(self._guess(lookup.relation, lookup.columns), _MOST_CELLS)
                if lookup.relation in self.program.derived
                else database.given[lookup.relation].index(lookup)
            )
        self.execute(kernel, structures | {"search": search}, bool(strategy and strategy.heuristic))

    def execute(
        self, kernel: Compiled, structures: Mapping[str, Any], reads_text: bool = False
    ) -> None:
        """Run a kernel to its end, and turn what stops it into errors that name the rule."""
        reads_text |= any(Kind.STRING in f.parameters for f in self.program.functions.values())
        store, state = self.database.terms.store(reads_text), self.agenda.state.array()
        chart = kernel.chart(agenda=self.agenda, store=store, **structures)
        try:
            while True:
                done = state[places.TAKEN] + state[places.EDGES]
                state[places.PAUSE_AT] = done + _STEPS_BETWEEN_PAUSES
                if kernel.run(chart):
                    return
        except LimitReached:
            raise self._limit_error() from None
        except IntegerTooLarge:
            cause = "this rule computes an integer beyond ±2**53; does it derive without end?"
            raise LimitError(self.blame(state[places.ACTIVE_RULE], cause)) from None
        except Inconsistent:
            cause = "the heuristic is not consistent: an item was taken too early"
            raise InputError(cause) from None
        except WrongKind:
            cause = (
                "a heuristic's parameter is an integer unless it is annotated, as in `label: str`"
            )
            raise InputError(cause) from None
        except (Unsettled, DeduceError, MemoryError):
            raise
        except Exception as error:
            if not kernel.functions:
                raise
            cause = f"a function in this rule raised {type(error).__name__}: {error}"
            raise InputError(self.blame(state[places.ACTIVE_RULE], cause)) from error

    def tally(self) -> Tally:
        """Return how many items and edges each rule made."""
        return tally(self.agenda, self.program, len(self._seeds()), self.database.node_count)

    def blame(self, rule: int, cause: str) -> str:
        """Return a message about the rule with this number."""
        culprit = self.program.rules[rule]
        return f"{culprit.consequent.place.error(cause)}\n  {culprit}"

    def _seeds(self) -> np.ndarray:
        given = [self.database.given[name].relation.nodes.array() for name in self.program.derived]
        return np.concatenate([np.zeros(0, np.int32), *given])

    def add_items(self, name: str, keys: np.ndarray) -> np.ndarray:
        """Put items on the agenda with no edge, and return their numbers."""
        relation, agenda = self.relations[name], self.agenda
        add_rows(relation.rows, keys, rows := np.empty(len(keys), np.int32))
        new = rows[rows >= len(relation.nodes)]
        for vector, values in (
            (relation.nodes, len(agenda.taken) + np.arange(len(new))),
            (agenda.relations, self.program.derived.index(name)),
            (agenda.rows, new),
            (agenda.taken, False),
        ):
            vector.resize(len(vector) + len(new))
            vector.array()[len(vector) - len(new) :] = values
        return relation.nodes.array()[rows]

    def _guess(self, name: str, columns: Iterable[int]) -> list[Bounds]:
        """Return the likely bounds of derived columns: those of the facts in their domains."""
        domains = [self.database.plan.domains.of_column[name, column] for column in columns]
        for domain in set(domains) - self._bounds.keys():
            least, greatest = (0, -2) if domain.is_computed else self.database.hull(domain)
            self._bounds[domain] = least, greatest + domain.is_counted
        return [self._bounds[domain] for domain in domains]

    def _limit_error(self) -> LimitError:
        state = self.agenda.state
        what = "edges" if state[places.EDGES] > state[places.MOST_EDGES] else "items"
        counts = getattr(self.tally(), what)
        cause = (
            f"stopped at the limit of {getattr(self.limits, what):,} {what}, of which this rule"
            f" made {counts.max():,}; bound it with a condition, or raise --max-{what}"
        )
        return LimitError(self.blame(int(counts.argmax()), cause))
