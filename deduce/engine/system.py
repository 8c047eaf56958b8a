"""A deduction system: rules compiled once, and run on any facts."""

import copy
import functools
import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import attrs

from deduce.engine.agenda import MISMATCHED_RULE
from deduce.engine.database import Database
from deduce.engine.emit import emit
from deduce.engine.explain import explain
from deduce.engine.facts import by_relation
from deduce.engine.forest import Forest
from deduce.engine.harvest import harvest
from deduce.engine.listing import function_name
from deduce.engine.module import Compiled
from deduce.engine.plan import plan
from deduce.engine.run import Limits, Run
from deduce.engine.search import BestFirst, Guidance
from deduce.engine.sweep.compiler import SweepCompiler
from deduce.engine.sweep.lazy import Sweep
from deduce.engine.terms import Terms
from deduce.io.errors import FilePath, InputError, suggest
from deduce.io.text import display_name, read_text
from deduce.notation.fact_files import read_facts
from deduce.notation.program import Functions, Program
from deduce.notation.reader import read_pattern
from deduce.notation.syntax import Atom, Constant, Item, Value, walk
from deduce.pools.threads import ordered_map

log = logging.getLogger(__name__)

FactsByRelation = Mapping[str, Any]
"""For each relation, facts in any form that `Facts.of` takes."""


class System:
    """Rules, the functions that they call, and the facts that all runs share. It never changes."""

    def __init__(
        self, rules: str, functions: Functions | None = None, *, path: str | None = None
    ) -> None:
        self.program = program = Program.parse(rules, functions, path)
        self._plan = plan(program)
        terms = Terms()
        values = [p.value for rule in program.rules for p in walk(rule) if isinstance(p, Constant)]
        self._codes: dict[Value, int] = {
            v: terms.encode(v) for v in values if not isinstance(v, int)
        }
        self._database = Database.empty(self._plan, terms).extended(
            by_relation(program.facts, program.arities)
        )
        self._functions = {function_name(n): f.code for n, f in program.functions.items() if f.code}
        self._sweeps = SweepCompiler(self._plan, self._codes, self._functions)
        self._kernels: dict[object, Compiled] = {}
        self._show: Callable[[Item], str] = str
        self._warned: set[str] = set()
        self._strays: frozenset[str] = frozenset()

    @classmethod
    def read(cls, path: FilePath, functions: Functions | None = None) -> "System":
        """Return the system that a file declares."""
        return cls(read_text(path), functions, path=display_name(path))

    def with_facts(self, facts: FactsByRelation) -> "System":
        """Return the system with more facts, which all its runs share, with their indexes."""
        system = copy.copy(self)
        system._database = self._database.extended(facts)
        return system

    def with_names(self, show: Callable[[Item], str]) -> "System":
        """Return the system whose trees, drawings and messages name items in this way."""
        system = copy.copy(self)
        system._show = show
        return system

    def with_file(self, path: FilePath, relation: str | None = None) -> "System":
        """Return the system with the facts of a file: in the notation, TSV or CSV."""
        arities, strays = self.program.arities, set(self._strays)
        facts = read_facts(path, arities, relation)
        for (name, _), _, place in facts:
            if name not in arities and name not in strays:
                strays.add(name)
                self._warn(str(place.error(f"no rule uses {name}{suggest(name, arities)}")))
        system = self.with_facts(
            by_relation((f for f in facts if f.item.relation in arities), arities)
        )
        system._strays = frozenset(strays)
        return system

    def run(
        self,
        facts: FactsByRelation | None = None,
        query: str = "goal",
        *,
        strategy: BestFirst | None = None,
        limits: Limits | None = None,
    ) -> Forest:
        """Return the forest of the items that match the query, given these further facts.

        Without a strategy everything is derived, and the forest serves any semiring.
        """
        pattern, database = self._prepare(facts, query)
        return self._derive(Run(database, limits or Limits(), self._show), pattern, strategy)

    def sweep(
        self,
        facts: FactsByRelation | None = None,
        query: str = "goal",
        *,
        limits: Limits | None = None,
    ) -> Sweep:
        """Return the answers of `run` from dense charts, which are filled when they are asked for.

        This pays where arguments have small ranges and many of the possible items exist, as in CKY.
        """
        pattern, database = self._prepare(facts, query)
        new_run = functools.partial(Run, database, limits or Limits(), self._show)
        return Sweep(self._sweeps, pattern, new_run, lambda: self._derive(new_run(), pattern, None))

    def run_many(
        self, inputs: Iterable[FactsByRelation], jobs: int | None = None, **options: Any
    ) -> Iterator[Forest]:
        """Yield the forest of each input, in order, from `jobs` threads. See `run` for options."""
        return ordered_map(functools.partial(self.run, **options), inputs, jobs)

    def explain(self) -> str:
        """Return each rule's cost, join orders and indexes."""
        return explain(self._plan)

    def source(self, strategy: BestFirst | None = None) -> str:
        """Return the numba module that the rules compile to."""
        return self._kernel(strategy).source

    def _prepare(self, facts: FactsByRelation | None, query: str) -> tuple[Atom, Database]:
        if query == "goal" and "goal" not in self.program.arities:
            derived = ", ".join(self.program.derived) or "nothing"
            raise InputError(f"the program has no goal, so give a --query; it derives {derived}")
        self.program.check_pattern(pattern := _read_query(str(query)))
        database = self._database.extended(facts or {})
        self._warn_of_missing_inputs(database.mentioned)
        for clash in database.clashes():
            self._warn(clash)
        return pattern, database

    def _derive(self, run: Run, query: Atom, strategy: BestFirst | None) -> Forest:
        run.derive(self._kernel(strategy), strategy, ground_item(query))
        if (rule := run.agenda.state[MISMATCHED_RULE]) >= 0:
            cause = (
                "a value of the wrong kind matched nothing here, such as a string in arithmetic"
                " or for a parameter that is not annotated str"
            )
            self._warn(run.blame(rule, cause))
        forest = harvest(run, query)
        return (
            attrs.evolve(forest, only=strategy.semiring)
            if strategy and not strategy.beam
            else forest
        )

    def _kernel(self, strategy: BestFirst | None) -> Compiled:
        key = strategy and strategy.shape
        if key not in self._kernels:
            functions = dict(self._functions)
            guidance = Guidance.of(strategy, self.program) if strategy else None
            if strategy:
                functions["times"] = strategy.semiring.times
                functions |= {f"{name}_heuristic": f for name, f in strategy.heuristic.items()}
            self._kernels[key] = Compiled(emit(self._plan, self._codes, guidance), functions)
        return self._kernels[key]

    def _warn_of_missing_inputs(self, mentioned: frozenset[str]) -> None:
        for name in self.program.inputs:
            if name not in mentioned:
                functions = {name for name, f in self.program.functions.items() if f.code}
                others = (self.program.arities.keys() | self._strays | functions) - {name}
                self._warn(f"{name} has no facts and no rules{suggest(name, others)}")

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            log.warning("%s", message)


def ground_item(pattern: Atom) -> Item | None:
    """Return the one item that a pattern matches, or None if it has variables."""
    values = tuple(term.value for term in pattern.arguments if isinstance(term, Constant))
    return Item(pattern.relation, values) if len(values) == len(pattern.arguments) else None


@functools.lru_cache(maxsize=256)
def _read_query(text: str) -> Atom:
    return read_pattern(text, "query")
