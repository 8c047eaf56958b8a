"""The facts of all relations of a program, and the codes of their values."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from deduce.engine.runtime.terms import INTEGER, STRING, Terms, tag_of
from deduce.engine.storage.facts import Dense, Facts, as_array, as_rows, is_weight
from deduce.engine.storage.stored import DenseFacts, StoredFacts, no_facts
from deduce.io.errors import InputError, suggest
from deduce.kernels.ragged import starts_of
from deduce.notation.domains import Domains
from deduce.notation.program import Program
from deduce.semirings import Weights


class Schema:
    """What it takes to encode the facts of a program."""

    def __init__(self, program: Program) -> None:
        self.program, self.domains = program, Domains.infer(program)
        self.numbers = {
            name: [self.domains.of_column[name, column].number for column in range(arity)]
            for name, arity in program.arities.items()
        }

    def relation(self, name: str) -> str:
        """Return the name as it is, after checking that it names exactly one relation."""
        if name in self.numbers:
            return name
        if namesakes := self.program.namesakes(name):
            raise InputError(f"{name} has several arities; say {' or '.join(namesakes)}")
        raise InputError(f"the program has no relation {name}{suggest(name, self.numbers)}")

    def by_arity(self, name: str, facts: Any) -> dict[str, Any]:
        """Return facts by relation. Of namesakes, a row is of the one whose arity is its length.

        Its last member counts as its weight if that is no integer, or if no relation is so long.
        """
        if name in self.numbers or not (namesakes := self.program.namesakes(name)):
            return {self.relation(name): facts}
        if isinstance(facts, Dense):
            return {self.relation(self.program.relation(name, facts.array.ndim)): facts}
        parts: dict[str, list[Any]] = {relation: [] for relation in namesakes}
        for row in as_rows(facts, 1):
            arity = len(row) - (isinstance(facts, Mapping) or (len(row) > 0 and is_weight(row[-1])))
            fitting = (self.program.relation(name, n) for n in (arity, len(row) - 1))
            parts[next((own for own in fitting if own in parts), namesakes[0])].append(tuple(row))
        return parts


class Database:
    """Never changes. A relation with no facts is not in `given`."""

    def __init__(
        self,
        schema: Schema,
        terms: Terms,
        given: Mapping[str, StoredFacts],
        mentioned: frozenset[str],
    ) -> None:
        self.schema, self.terms, self.given = schema, terms, given
        self.mentioned = mentioned  # the relations that got facts, if only an empty list

    def extended(self, more: Mapping[str, Any], replaces: bool = False) -> "Database":
        """Return a database with these facts too. It shares the relations that get none."""
        if not hasattr(more, "items"):
            raise InputError("facts are a dictionary by relation; a file is added by with_file")
        terms, given, named = Terms(self.terms), dict(self.given), []
        for written, parts in more.items():
            for name, facts in self.schema.by_arity(written, parts).items():
                named.append(name)
                old = given.pop(name, None)
                new = self._encoded(name, facts, terms)
                new = new if replaces or old is None else _joined(old, new)
                if new.count:
                    given[name] = new
        return Database(self.schema, terms, given, self.mentioned.union(named))

    def with_given(
        self, more: Mapping[str, StoredFacts], terms: Terms, adds: bool = False
    ) -> "Database":
        """Return a database in which these relations have these facts, alone or after their own."""
        given = dict(self.given)
        for name, new in more.items():
            given[name] = _joined(given[name], new) if adds and name in given else new
        given = {name: facts for name, facts in given.items() if facts.count}
        return Database(self.schema, Terms(terms), given, self.mentioned.union(more))

    def reweighted(self, weights: Mapping[str, Any], are_logs: bool) -> "Database":
        """Return a database whose facts have these weights, and share their indexes with these."""
        given = dict(self.given)
        for name, new in weights.items():
            old = self.given.get(self.schema.relation(name)) or no_facts(0)
            dense = new if isinstance(new, Dense) else Dense(new, are_logs)
            shape = old.shape if isinstance(old, DenseFacts) else (old.count,)
            if dense.array.shape != shape:
                raise InputError(f"{name} needs weights of shape {shape}, not {dense.array.shape}")
            if isinstance(old, DenseFacts):
                given[name] = DenseFacts(dense, False)
            elif old.count:
                values = np.array(dense.array, np.float64)
                given[name] = old.with_weights(
                    (Weights.from_logs if dense.log else Weights.of)(values)
                )
        return Database(self.schema, self.terms, given, self.mentioned)

    def batch(self, more: Mapping[str, Any]) -> tuple[dict[str, StoredFacts], Terms]:
        """Return facts that have an entry for each input of a batch, and their codes."""
        terms, given = Terms(self.terms), {}
        for written, entries in more.items():
            if isinstance(entries, Dense):
                written = self.schema.program.relation(written, entries.array.ndim - 1)
            name = self.schema.relation(written)
            try:
                given[name] = _batch(entries, self.schema.numbers[name], terms)
            except InputError as error:
                raise InputError(f"facts of {name}: {error}") from None
        sizes = {name: facts.input_count for name, facts in given.items()}
        if len(set(sizes.values())) != 1:
            listed = ", ".join(f"{size} of {name}" for name, size in sizes.items()) or "nothing"
            raise InputError(f"a batch needs one entry for each input, but has {listed}")
        return given, terms

    def weighed(self, name: str) -> str:
        """Return the name as it is, after checking that its relation can have marginals."""
        if self.schema.relation(name) in self.schema.program.derived and name not in self.mentioned:
            raise InputError(
                f"{name} has no facts, and only those have marginals; for those of its items,"
                " multiply its rules by a relation that has a weight of one for each"
            )
        return name

    def decoded(self) -> Iterator[tuple[str, Facts | Dense]]:
        """Yield each relation with its facts as they could be given again."""
        for name, facts in self.given.items():
            if isinstance(facts, DenseFacts):
                yield name, Dense(facts.array, facts.is_log)
            else:
                columns = [list(map(self.terms.decode, codes.tolist())) for codes in facts.columns]
                yield name, Facts(columns, facts.weights or Weights.ones(facts.count))

    def clashes(self) -> Iterator[str]:
        """Yield a remark on columns that rules join, if one has only strings and one integers."""
        for domain in dict.fromkeys(self.schema.domains.of_column.values()):
            holders = {
                tuple(map(tag_of, facts.bounds[column])): f"argument {column + 1} of {name}"
                for name, column in domain.columns
                if (facts := self.given.get(name))
            }
            if (STRING, STRING) in holders and (INTEGER, INTEGER) in holders:
                strings, integers = holders[STRING, STRING], holders[INTEGER, INTEGER]
                yield f"{strings} holds strings and {integers} integers, which never match"

    def _encoded(self, name: str, facts: Any, terms: Terms) -> StoredFacts:
        domains = self.schema.numbers[name]
        try:
            if isinstance(facts, Dense):
                return _dense(facts, len(domains), False)
            facts = Facts.of(facts, len(domains))
            columns, count = facts.encode(domains, terms)
            return StoredFacts(columns, count, facts.weights)
        except InputError as error:
            raise InputError(f"facts of {name}: {error}") from None


def _dense(facts: Dense, arity: int, is_batch: bool) -> DenseFacts:
    if facts.array.ndim != arity + is_batch:
        wanted = f"{arity} arguments{', after one for the inputs' * is_batch}"
        raise InputError(
            f"a Dense of shape {facts.array.shape} does not have an axis for each of {wanted}"
        )
    return DenseFacts(facts, is_batch)


def _joined(old: StoredFacts, new: StoredFacts) -> StoredFacts:
    if not new.count:
        return old
    joined = _joined_rows(old, new, None)
    if any(own.as_costs or isinstance(own, DenseFacts) for own in (old, new)):
        costs = _joined_rows(old.under(math.inf), new, math.inf)
        joined.as_costs = costs if costs.count != joined.count else None
    return joined


def _joined_rows(old: StoredFacts, new: StoredFacts, absent: float | None) -> StoredFacts:
    parts = old.rows(absent), new.rows(absent)
    columns = [np.concatenate(pair) for pair in zip(*(part.columns for part in parts), strict=True)]
    weights = Weights.join([part.weights or Weights.ones(part.count) for part in parts])
    joined = StoredFacts(columns, len(weights), weights)
    joined.last_array = (new, parts[1]) if isinstance(new, DenseFacts) else None
    return joined


def _batch(entries: Any, domains: Sequence[int], terms: Terms) -> StoredFacts:
    arity = len(domains)
    if isinstance(entries, Dense):
        return _dense(entries, arity, True)
    entries = as_array(entries)
    if isinstance(entries, np.ndarray) and entries.dtype.kind in "iuf" and entries.ndim:
        is_row = entries.ndim == 2 and arity > 1
        rows = entries[:, None] if is_row or entries.ndim == 1 else entries
        rows = rows[..., None] if rows.ndim == 2 else rows
        facts = Facts.of_table(rows.reshape(-1, *rows.shape[2:]), arity)
        counts = np.full(len(rows), rows.shape[1])
    else:
        if isinstance(entries, str | Mapping) or not hasattr(entries, "__iter__"):
            raise InputError(
                "expected a list, or an array with a leading axis; shared facts go to with_facts"
            )
        entries = list(entries)
        if any(isinstance(entry, Dense) for entry in entries):
            return _padded(entries, arity)
        if (
            entries
            and all(
                isinstance(e, np.ndarray) and e.ndim == 2 and e.dtype.kind in "iuf" for e in entries
            )
            and len({e.shape[1] for e in entries}) == 1
        ):
            facts = Facts.of_table(np.concatenate(entries), arity)
        else:
            is_flat = set(map(type, entries)) == {list}
            if not (is_flat and set(map(type, itertools.chain.from_iterable(entries))) <= {tuple}):
                entries = [_rows(entry, arity) for entry in entries]
            facts = Facts.of(list(itertools.chain.from_iterable(entries)), arity)
        counts = np.fromiter(map(len, entries), np.int64, len(entries))
    return StoredFacts(*facts.encode(domains, terms), facts.weights, starts_of(counts))


def _rows(entry: Any, arity: int) -> Sequence[Sequence[Any]]:
    if isinstance(entry, np.ndarray) and entry.dtype.kind == "f" and entry.ndim == 2:
        return [(*map(int, row[:arity]), *row[arity:]) for row in entry.tolist()]
    return as_rows(entry, arity)


def _padded(entries: list[Any], arity: int) -> DenseFacts:
    """Return arrays of different shapes as one, with no facts where an input's own has ended."""
    if not all(
        isinstance(e, Dense) and (e.log, e.array.ndim) == (entries[0].log, arity) for e in entries
    ):
        raise InputError(
            f"if one entry is a Dense, all must be, with {arity} axes and the same `log`"
        )
    sizes = np.array([entry.array.shape for entry in entries], np.int64)
    shape = sizes.max(axis=0)
    is_mask = all(entry.array.dtype == bool for entry in entries)
    whole = (
        np.zeros((len(entries), *shape), bool)
        if is_mask
        else np.full((len(entries), *shape), -np.inf if entries[0].log else 0.0)
    )
    for own, entry in enumerate(entries):
        whole[own, ...][tuple(map(slice, entry.array.shape))] = entry.array
    return DenseFacts(Dense(whole, entries[0].log), True, sizes=sizes)
