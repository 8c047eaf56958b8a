"""A deduction system: rules that are compiled as they are needed, and run on any facts."""

import copy
import functools
import html
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import attrs
from numpy.typing import ArrayLike

from deduce.engine.batch import Batch
from deduce.engine.explain import explain, source
from deduce.engine.forest import Asked, Forest
from deduce.engine.running.by_agenda import searched
from deduce.engine.running.evaluation import CachingTask
from deduce.engine.running.run import Limits
from deduce.engine.running.stage import Stage
from deduce.engine.running.task import Context, asked
from deduce.engine.runtime.strategy import BestFirst, as_semiring
from deduce.engine.runtime.terms import Terms
from deduce.engine.storage.database import Database, Schema
from deduce.engine.storage.facts import Dense, by_input, by_relation
from deduce.io.errors import FilePath, InputError, suggest
from deduce.io.text import display_name, read_text
from deduce.io.wording import option
from deduce.notation.fact_files import read_facts
from deduce.notation.program import Functions, Program
from deduce.notation.reader import read_pattern
from deduce.notation.syntax import Atom, Constant, Item
from deduce.pools.threads import ordered_map, thread_count
from deduce.semirings import Semiring
from deduce.transform.question import Question
from deduce.transform.terms import numbered

log = logging.getLogger(__name__)

FactsByRelation = Mapping[str, Any]
"""For each relation, a `Dense`, or facts in any form that `Facts.of` takes."""


class System:
    """Rules, the functions that they call, and the facts that all runs share. It never changes.

    With `transform` off, the rules run as they are written: nothing is folded or indexed, and
    demand is passed down only where a variable needs it.
    """

    def __init__(
        self,
        rules: str,
        functions: Functions | None = None,
        *,
        path: str | None = None,
        transform: bool = True,
    ) -> None:
        if isinstance(functions, str | os.PathLike):
            raise InputError("functions are a dictionary; a file of facts is added by with_file")
        self._declaration = rules, dict(functions or {}), path, transform
        self._show: Callable[[Item], str] = str
        self._strays: frozenset[str] = frozenset()
        self._declare(frozenset())

    def _declare(self, relations: frozenset[str], facts: FactsByRelation | None = None) -> None:
        """Read the rules, in which these names are relations even if they could be functions."""
        self._relations, terms = relations, Terms()
        self.program = Program.parse(*self._declaration[:3], relations)
        schema = Schema(self.program)
        self._numbered = numbered(self.program, schema.domains, terms.encode)
        facts = by_relation(self.program.facts, self.program) if facts is None else facts
        self._database = Database(schema, terms, {}, frozenset()).extended(facts)
        self._stages: dict[object, Stage] = {}
        self._queries: dict[str, tuple[Atom, Question]] = {}
        self._warned: set[object] = set()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_stages": {}, "_queries": {}}

    def __copy__(self) -> "System":
        system = object.__new__(type(self))
        vars(system).update(vars(self))
        return system

    def __repr__(self) -> str:
        given = self._database.given.items()
        counts = [f"{facts.count:,} of {name}" for name, facts in given if name[0].isalpha()]
        shared = [f"% facts: {', '.join(counts)}"] * bool(counts)
        return "\n".join([*map(str, self.program.rules), *shared]) or "% no rules"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    @classmethod
    def read(
        cls, path: FilePath, functions: Functions | None = None, *, transform: bool = True
    ) -> "System":
        """Return the system that a file declares."""
        return cls(read_text(path), functions, path=display_name(path), transform=transform)

    def with_facts(self, facts: FactsByRelation, *, replace: bool = False) -> "System":
        """Return the system with more facts, which all its runs share, with their indexes.

        With `replace`, these relations lose their earlier facts. The others keep their indexes.
        """
        system = copy.copy(self._taking(facts))
        system._database = system._database.extended(facts, replace)
        return system

    def with_weights(
        self, weights: Mapping[str, ArrayLike | Dense], *, log: bool = False
    ) -> "System":
        """Return the system whose shared facts have these weights, and the same indexes.

        A relation takes one weight, or with `log` its logarithm, for each fact in the order given.
        """
        system = copy.copy(self)
        system._database = self._database.reweighted(weights, log)
        return system

    def with_names(self, show: Callable[[Item], str]) -> "System":
        """Return the system whose trees, drawings and messages name items in this way."""
        system = copy.copy(self)
        system._show = show
        return system

    def with_file(self, path: FilePath, relation: str | None = None) -> "System":
        """Return the system with the facts of a file: in the notation, TSV or CSV."""
        program, strays = self.program, set(self._strays)
        facts = read_facts(path, program.arities, relation)
        if (other := self._taking({fact.item.relation for fact in facts})) is not self:
            return other.with_file(path, relation)
        known = {
            name
            for name in {f.item.relation for f in facts}
            if name in program.arities or program.namesakes(name)
        }
        for (name, _), _, place in facts:
            if name not in known and name not in strays:
                strays.add(name)
                self._warn(str(place.error(f"no rule uses {name}{suggest(name, program.arities)}")))
        system = self.with_facts(
            by_relation((f for f in facts if f.item.relation in known), program)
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

        Without a strategy the forest serves any semiring, and works out what it is asked for. Only
        rules that might never end, or that no loops suit and that call functions, run at once.
        """
        evaluation = self._evaluation(facts, query, limits)
        if strategy:
            only = None if strategy.beam else strategy.semiring
            return Forest(evaluation, searched(evaluation, strategy), only)
        evaluation.derive_at_once()
        return Forest(evaluation)

    def sweep(
        self,
        facts: FactsByRelation | None = None,
        query: str = "goal",
        *,
        limits: Limits | None = None,
    ) -> Forest:
        """Return what `run` does, but by dense arrays wherever they can be proved to work.

        `run` first gives an agenda a short try where the arrays might stay nearly empty.
        """
        evaluation = self._evaluation(facts, query, limits)
        evaluation.context.trusts_loops = True
        return Forest(evaluation)

    def run_many(
        self, inputs: Iterable[FactsByRelation], jobs: int | None = None, **options: Any
    ) -> Iterator[Forest]:
        """Yield the forest of each input, in order. See `run` for the options.

        `jobs` threads work ahead: what one forest was asked, they work out for those to come.
        """
        questions: tuple[Asked, ...] = ()

        def run(facts: FactsByRelation) -> Forest:
            return self.run(facts, **options).prepared(questions)

        for forest in ordered_map(run, inputs, jobs):
            forest.asked.clear()
            yield forest
            questions = tuple(forest.asked) if thread_count(jobs) > 1 else ()

    def run_batch(
        self,
        facts: FactsByRelation | Iterable[FactsByRelation],
        query: str = "goal",
        *,
        jobs: int | None = None,
        limits: Limits | None = None,
    ) -> Batch:
        """Return the answers for many inputs, which `jobs` threads work out.

        Each relation has an entry for each input: a list of them, or an array or a `Dense` with a
        leading axis. An array may go on past an input's length, if a fact says what that is.
        A list of what `run` takes will also do.
        """
        system, limits = self._taking(facts := by_input(facts)), limits or Limits()
        given, terms = system._database.batch(facts)

        def batch(shared: Database) -> Batch:
            def run(number: int) -> Forest:
                own = {name: entries.input(number) for name, entries in given.items()}
                return Forest(system._ask(shared.with_given(own, terms, adds=True), query, limits))

            whole = system._ask(shared.with_given(given, terms), query, limits)
            system._check(whole.context.database)
            return Batch(whole, given, shared, run, batch, jobs)

        return batch(system._database)

    def explain(
        self,
        facts: FactsByRelation | None = None,
        query: str | None = None,
        semiring: Semiring | str = "viterbi",
    ) -> str:
        """Return each rule's cost, how the rules are rewritten, and how they would run and why."""
        return explain(self._sketch(facts, query), as_semiring(semiring))

    def source(
        self,
        strategy: BestFirst | None = None,
        facts: FactsByRelation | None = None,
        query: str | None = None,
        semiring: Semiring | str = "viterbi",
    ) -> str:
        """Return the numba module that the rules compile to."""
        return source(self._sketch(facts, query), as_semiring(semiring), strategy)

    def _sketch(self, facts: FactsByRelation | None, query: str | None) -> CachingTask | None:
        """Return an evaluation that is only looked at; by default of the goal or last group."""
        program = self.program
        if query is None and "goal" not in program.arities:
            if not program.derived:
                return None
            last = program.groups[-1][-1]
            query = f"{last.partition('/')[0]}({', '.join('_' * program.arities[last])})"
        system = self._taking(facts or {})
        return system._ask(system._database.extended(facts or {}), query or "goal", Limits())

    def _taking(self, names: Iterable[str]) -> "System":
        """Return the system in which a factor such as `log(N)` is a relation, if it gets facts."""
        if not self.program.weight_calls or not (new := self.program.weight_calls & set(names)):
            return self
        system = copy.copy(self)
        system._declare(self._relations | new, dict(self._database.decoded()))
        return system

    def _evaluation(
        self, facts: FactsByRelation | None, query: str, limits: Limits | None
    ) -> CachingTask:
        system = self._taking(facts or ())
        database = system._database.extended(facts or {})
        evaluation = system._ask(database, query, limits or Limits())
        system._check(database)
        return evaluation

    def _ask(self, database: Database, query: str | Atom, limits: Limits) -> CachingTask:
        if isinstance(query, Atom):
            pattern, question = query, Question.of(query)
        else:
            pattern, question = self._queries.get(query := str(query)) or self._read(query)
        if question.fixed:
            domains, encode = database.schema.numbers[pattern.relation], database.terms.encode
            arguments = (
                Constant(term.value, encode(term.value, domain))
                if isinstance(term, Constant)
                else term
                for term, domain in zip(pattern.arguments, domains, strict=True)
            )
            pattern = attrs.evolve(pattern, arguments=tuple(arguments))
        seeded = [name for name in self.program.derived if name in database.given]
        if question.relation not in self.program.derived:
            seeded = [question.relation]
        if (key := (question, *seeded)) not in self._stages:
            self._stages[key] = Stage.of(self._numbered, question, seeded, self._declaration[3])
        ask = functools.partial(self._ask, database, limits=limits)
        context = Context(database, limits, self._show, self._warn, ask, asked(question, pattern))
        return CachingTask(context, self._stages[key], pattern)

    def _read(self, query: str) -> tuple[Atom, Question]:
        if query == "goal" and not self.program.namesakes("goal"):
            derived = ", ".join(self.program.derived) or "nothing"
            advice = f"give {option('--query')}"
            raise InputError(f"the program has no goal, so {advice}; it derives {derived}")
        pattern = self.program.checked_pattern(read_pattern(query, "query"))
        if len(self._queries) > 1024:
            self._queries.clear()
        return self._queries.setdefault(query, (pattern, Question.of(pattern)))

    def _check(self, database: Database) -> None:
        """Warn of relations without facts, and of joins that cannot match; once for such facts."""
        kinds = [
            a >> 60 for facts in database.given.values() for ends in facts.bounds for a in ends
        ]
        if (key := (database.mentioned, *database.given, *kinds)) in self._warned:
            return
        self._warned.add(key)
        for name in self.program.inputs:
            if name not in database.mentioned:
                functions = {name for name, f in self.program.functions.items() if f.code}
                others = (self.program.arities.keys() | self._strays | functions) - {name}
                self._warn(f"{name} has no facts and no rules{suggest(name, others)}")
        for clash in database.clashes():
            self._warn(clash)

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            log.warning("%s", message)


def ground_item(pattern: Atom) -> Item | None:
    """Return the one item that a pattern matches, or None if it has variables."""
    values = tuple(term.value for term in pattern.arguments if isinstance(term, Constant))
    return Item(pattern.relation, values) if len(values) == len(pattern.arguments) else None
