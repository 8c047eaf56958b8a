"""One run of an agenda: its chart, its kernel's frame, and what to say when it stops short."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from deduce.engine.running.records import edges_by_rule
from deduce.engine.runtime import agenda as places
from deduce.engine.runtime.agenda import LimitReached, new_agenda
from deduce.engine.runtime.chart import Relation, add_rows, flat_keys, new_index, new_rows
from deduce.engine.runtime.computed import IntegerTooLarge, UnfitWeight
from deduce.engine.runtime.module import Compiled, Fields, FrameSegment
from deduce.engine.runtime.nested import ListsTooLong
from deduce.engine.runtime.readings import SemiringReading, Unfit
from deduce.engine.runtime.search import Inconsistent, Search, WrongKind
from deduce.engine.runtime.terms import Store, Terms
from deduce.engine.runtime.tracing import Trace
from deduce.engine.storage.lookups import segment_of
from deduce.engine.storage.stored import StoredFacts
from deduce.io.errors import DeduceError, InputError, LimitError
from deduce.io.limits import limit
from deduce.io.wording import option
from deduce.kernels.table import new_table
from deduce.kernels.vector import Vector
from deduce.loops.names import ItemSource
from deduce.notation.domains import Domain, Domains
from deduce.notation.program import Program
from deduce.notation.syntax import Rule
from deduce.plan.shapes import NOTHING, Bounds, hull
from deduce.plan.steps import Access, Lookup
from deduce.transform.index import is_index

_MOST_CELLS = 1 << 25  # of one dense grid; only the pages that are touched take memory
_ENDLESS = 1 << 62


@attrs.frozen
class Limits:
    """Where a program that may derive without end is stopped."""

    items: int = attrs.Factory(lambda: limit("items"))
    edges: int = attrs.Factory(lambda: limit("edges"))


@attrs.frozen(eq=False)
class Setting:
    """What all runs for one query share: the written rules, the facts' codes, and the limits."""

    written: Sequence[Rule]
    terms: Terms
    limits: Limits


class Run:
    """The items and edges of a program. Without `domains` it expects few, and clears no grids."""

    def __init__(
        self,
        program: Program,
        domains: Domains | None,
        facts: Mapping[str, StoredFacts],
        reading: SemiringReading,
        setting: Setting,
    ) -> None:
        self.program, self.facts, self.reading, self.setting = program, facts, reading, setting
        self._domains, self._bounds = domains, dict[Domain, Bounds]()
        self.agenda = new_agenda(len(program.rules), setting.limits.items, setting.limits.edges)
        self.relations = {
            name: Relation(new_rows(self._guess(name, range(arity)), cells), Vector(np.int32))
            for name in program.derived
            for arity, cells in [(program.arities[name], 0 if is_index(name) else _MOST_CELLS)]
        }
        self.weights = new_table(np.int64)  # the computed ones, each with its logarithm
        self.search: Search | None = None
        self.trace: Trace | None = None

    def add_items(self, name: str, columns: Sequence[np.ndarray], count: int) -> np.ndarray:
        """Start the agenda with distinct items that have no edge, and return their nodes."""
        relation, agenda = self.relations[name], self.agenda
        add_rows(relation.rows, flat_keys(columns, count), nodes := np.empty(count, np.int32))
        for vector, values in (
            (relation.nodes, nodes),
            (agenda.relations, self.program.derived.index(name)),
            (agenda.rows, nodes),
            (agenda.taken, False),
        ):
            vector.resize(count)
            vector.array()[:] = values
        return nodes

    def segment(self, source: Any, fields: Fields) -> FrameSegment:
        """Return members of the frame."""
        if isinstance(source, ItemSource):
            own = self.relations[source.relation]
            parts = {"items": own, "keys": own.rows.table.keys, "nodes": own.nodes}
            if ("values",) in fields:  # of an index's entries, in a search
                parts["values"] = Vector(np.float64)
            return FrameSegment([parts[name] for (name,) in fields])
        if not isinstance(source, Lookup):
            return FrameSegment([self._member(*field) for field in fields])
        if source.access is not Access.ITEMS:
            facts = self.facts[source.relation].rows(self.reading.absent)
            return facts.weighed_once(segment_of, source, fields, self.reading)
        index = new_index(self._guess(source.relation, source.columns), _MOST_CELLS)
        return FrameSegment([index if name == "index" else index.following for (name,) in fields])

    def raise_for_limits(self, error: Exception) -> None:
        """If a limit stopped the kernel, raise the error that names the rule."""
        state, agenda = self.agenda.state, self.agenda
        if isinstance(error, IntegerTooLarge):
            cause = "this rule computes an integer beyond ±2**53; does it derive without end?"
            raise LimitError(self.blame(state[places.ACTIVE_RULE], cause)) from None
        if isinstance(error, ListsTooLong):
            cause = (
                f"stopped at the limit of {self.setting.limits.edges:,} edges, counting the members"
                " of the lists that this rule appends; bound it with a condition, or raise"
                f" {option('--max-edges', 'Limits(edges=...)')}"
            )
            raise LimitError(self.blame(state[places.ACTIVE_RULE], cause)) from None
        if isinstance(error, LimitReached):
            what = "edges" if state[places.EDGES] > state[places.MOST_EDGES] else "items"
            counts = edges_by_rule(agenda, self.program) if what == "edges" else agenda.made.array()
            setting = option(f"--max-{what}", f"Limits({what}=...)")
            cause = (
                f"stopped at the limit of {getattr(self.setting.limits, what):,} {what}, of which"
                f" this rule made {counts.max():,}; bound it with a condition, or raise {setting}"
            )
            raise LimitError(self.blame(int(counts.argmax()), cause)) from None

    def blame(self, number: int, cause: str) -> str:
        """Return a message about the written rule that one of these was made from."""
        if (written := self.program.rules[number].number) < 0:
            return cause
        culprit = self.setting.written[written]
        return f"{culprit.consequent.place.error(cause)}\n  {culprit}"

    def _member(self, name: str, *more: str) -> Any:
        if name == "size":
            return self.facts[more[0]].count
        if name in ("agenda", "search", "trace", "weights"):
            return getattr(self, name)
        if name in ("state", "relations", "rows", "taken"):
            return getattr(self.agenda, name)
        if name in ("values", "estimates", "improved"):
            return getattr(self.search, name)
        return stored(self.setting.terms, name, self.setting.limits.edges)

    def _guess(self, name: str, columns: Iterable[int]) -> list[Bounds]:
        """Return the likely bounds of derived columns: those of the facts in their domains."""
        if not self._domains:
            return [NOTHING for _ in columns]
        domains = [self._domains.of_column[name, column] for column in columns]
        for domain in set(domains) - self._bounds.keys():
            given = (self.facts[n].bounds[c] for n, c in domain.columns if n in self.facts)
            constants = ((constant.number,) * 2 for constant in domain.constants)
            least, greatest = (0, -2) if domain.is_computed else hull(*given, *constants)
            self._bounds[domain] = least, greatest + domain.is_counted
        return [self._bounds[domain] for domain in domains]


def stored(terms: Terms, name: str, room: int = _ENDLESS) -> Any:
    """Return a member of a frame through which a kernel reads strings, or makes spans and terms."""
    if name == "texts":
        return terms.texts()
    if name == "store":
        return Store(terms.sequences, Vector(np.int64), Vector.of([min(room, _ENDLESS)], np.int64))
    return terms.sequences if name == "sequences" else terms.sequences.values


def exhaust(kernel: Compiled, start: Callable[[], Run], steps: float) -> Run:
    """Return a finished run. What stops it becomes an error that names the rule."""
    runs: list[Run] = []

    def anew() -> Run:
        runs[:] = [start()]
        return runs[0]

    try:
        kernel.run(anew, steps)
    except Inconsistent:
        raise InputError("the heuristic is not consistent: an item was taken too early") from None
    except WrongKind:
        cause = "a heuristic's parameter is an integer unless it is annotated, as in `label: str`"
        raise InputError(cause) from None
    except (DeduceError, MemoryError, BufferError, Unfit):
        raise
    except Exception as error:
        if not runs:
            raise
        runs[0].raise_for_limits(error)
        cause = f"a function in this rule raised {type(error).__name__}: {error}"
        if isinstance(error, UnfitWeight):
            cause = "this rule computes a weight that a best-first search cannot take"
        elif str(error).startswith("its weight"):
            cause = f"in this rule, {error}"
        elif not kernel.functions:
            raise
        raise InputError(runs[0].blame(runs[0].agenda.state[places.ACTIVE_RULE], cause)) from error
    return runs[0]
