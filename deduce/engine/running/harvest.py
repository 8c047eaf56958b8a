"""From a finished run to the hypergraph of a query."""

import html
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import attrs
import numpy as np

from deduce.engine.running.items import COMPUTED, Items, in_order, matching
from deduce.engine.running.records import DERIVED, Forms, group, tally
from deduce.engine.running.run import Run
from deduce.engine.runtime.chart import find_items, flat_keys, keys_of
from deduce.engine.storage.stored import DenseFacts, StoredFacts
from deduce.hypergraph import Hypergraph
from deduce.hypergraph.order import arrange
from deduce.kernels.ragged import Ragged, starts_of, take_rows
from deduce.notation.program import Program
from deduce.notation.syntax import Atom, Item, Rule, is_auxiliary
from deduce.semirings import Weights
from deduce.transform.index import before_widening, is_index
from deduce.transform.question import facts_of


class Work(NamedTuple):
    """What one rule did: the items that it was the first to derive, and all its edges."""

    rule: Rule
    items: int
    edges: int


class Works(tuple[Work, ...]):
    """The work of each rule, which prints as a table."""

    __slots__ = ()

    def __repr__(self) -> str:
        rows = (f"{items:12,} {edges:12,}  {rule}" for rule, items, edges in self)
        return "\n".join([f"{'items':>12} {'edges':>12}  rule", *rows])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


class Harvest(NamedTuple):
    """A hypergraph whose roots are the answers, the item of each node, and what it took."""

    graph: Hypergraph
    items: Items
    work: Works


def answers_of(run: Run, query: Atom) -> tuple[list[np.ndarray], np.ndarray]:
    """Return the items that match the query, by column, and their nodes."""
    if query.relation not in run.relations:
        return [np.zeros(0, np.int64)] * len(query.arguments), np.zeros(0, np.int32)
    relation = run.relations[query.relation]
    columns, nodes = list(keys_of(relation.rows).T[: len(query.arguments)]), relation.nodes.array()
    rows = matching(columns, len(nodes), query, run.setting.terms)
    if run.search:  # it leaves items that it met but did not take
        rows = rows[run.agenda.taken.array()[nodes[rows]] != 0]
    if len(rows) == len(nodes):
        return columns, nodes
    return [column[rows] for column in columns], nodes[rows]


def harvest(run: Run, query: Atom, written: Program, show: Callable[[Item], str]) -> Harvest:
    """Return what the items that match the query are derived from, by the written rules."""
    agenda, terms, items = run.agenda, run.setting.terms, len(run.agenda.taken)
    sources = {
        name: facts for name, facts in run.facts.items() if facts.count and not is_auxiliary(name)
    }
    sources |= _computed(run)
    firsts = dict(
        zip(sources, starts_of([f.count for f in sources.values()]).tolist(), strict=False)
    )
    seeds, is_given = list(_seeds(run)), np.zeros(items, bool)
    for _, nodes, _ in seeds:
        is_given[nodes] = True
    forms = _forms(run.program, firsts | _widened(firsts, run))
    counts = tally(agenda, forms, sum(facts.count for facts in sources.values()), is_given)
    used = np.sort(counts.used_facts.array())
    counts.node_of_fact[used] = items + np.arange(len(used))

    keys = {name: keys_of(relation.rows) for name, relation in run.relations.items()}
    relations, rows = [agenda.relations.array()], [agenda.rows.array()]
    axioms = list(seeds)
    ends = np.searchsorted(used, [*firsts.values(), 1 << 62]).tolist()
    for (name, facts), start, stop in zip(sources.items(), ends, ends[1:], strict=False):
        own = used[start:stop] - firsts[name]
        if len(own):
            relations.append(np.full(len(own), len(keys), np.int32))
            rows.append(np.arange(len(own), dtype=np.int32))
            keys[name] = _keys_at(facts, own)
            starts, places = _repeats(facts, own)
            axioms.append(
                (name, np.repeat(items + np.arange(start, stop), np.diff(starts)), places)
            )
    empty = {
        name: np.zeros((0, max(arity, 1)), np.int64) for name, arity in written.arities.items()
    }
    keys |= {name: none for name, none in empty.items() if name not in keys}

    weights, labels = [Weights.ones(len(written.rules))], {}
    for name, _, places in axioms:
        given = sources.get(name) or run.facts[facts_of(name)]
        labels[name] = sum(map(len, weights)) + np.arange(len(places)), places
        weights.append(given.weights.take(places) if given.weights else Weights.ones(len(places)))
    heads = np.concatenate([np.zeros(0, np.int64), *(nodes for _, nodes, _ in axioms)])
    columns, roots = answers_of(run, query)
    roots = roots[in_order(columns, len(roots), terms)]
    edges = group(agenda, forms, counts, heads, len(written.rules))
    graph, old = arrange(*edges, Weights.join(weights), roots)
    named = Items(
        written,
        terms,
        keys,
        np.concatenate(relations)[old],
        np.concatenate(rows)[old],
        labels,
        show,
    )
    work = np.zeros((len(written.rules) + 1, 2), np.int64)
    np.add.at(work, forms.labels, np.c_[counts.items, counts.edges])
    return Harvest(
        attrs.evolve(graph, names=named), named, Works(map(Work, written.rules, *work.T.tolist()))
    )


def _forms(program: Program, firsts: Mapping[str, int]) -> Forms:
    rules = program.rules
    names = [getattr(factor, "relation", COMPUTED) for rule in rules for factor in rule.antecedents]
    indexed = {rule.head: rule.atoms[0].relation for rule in rules if is_index(rule.head)}
    return Forms(
        starts_of([len(rule.antecedents) for rule in rules]),
        np.array([firsts.get(indexed.get(name, name), DERIVED) for name in names], np.int64),
        np.array([rule.number for rule in rules], np.int64),
    )


def _widened(firsts: Mapping[str, int], run: Run) -> dict[str, int]:
    """Facts with further columns have the numbers of those that they were made from."""
    return {name: firsts[own] for name in run.facts if (own := before_widening(name)) in firsts}


def _computed(run: Run) -> dict[str, StoredFacts]:
    """Return the weights that rules computed, as facts."""
    if not len(bits := run.weights.keys.array().reshape(-1, 2)):
        return {}
    values, logs = np.ascontiguousarray(bits.T).view(np.float64)
    return {COMPUTED: StoredFacts(list(bits.T), len(bits), Weights(values, logs))}


def _seeds(run: Run) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Yield each derived relation that has facts, with the nodes and the places of those it met."""
    for name, relation in run.relations.items():
        if facts_of(name) in run.facts:
            facts = run.facts[facts_of(name)].rows(run.reading.absent)
            nodes = np.empty(facts.count, np.int32)
            find_items(relation, flat_keys(facts.columns, facts.count), nodes)
            found = np.flatnonzero(nodes >= 0)
            yield name, nodes[found], found if facts.places is None else facts.places[found]


def _keys_at(facts: StoredFacts, places: np.ndarray) -> np.ndarray:
    if isinstance(facts, DenseFacts) and facts.shape:
        return np.column_stack(np.unravel_index(places, facts.shape))
    columns = [column[places] for column in facts.columns] if facts.bounds else []
    return flat_keys(columns, len(places)).reshape(len(places), -1)


def _repeats(facts: StoredFacts, firsts: np.ndarray) -> Ragged:
    """Return, for each of some facts, all that have its arguments."""
    if isinstance(facts, DenseFacts) or facts.firsts() is None:
        return Ragged(np.arange(len(firsts) + 1), firsts)
    return take_rows(facts.once(_by_first), firsts)


def _by_first(facts: StoredFacts) -> Ragged:
    firsts = np.asarray(facts.firsts())
    return Ragged(starts_of(np.bincount(firsts)), np.argsort(firsts, kind="stable"))
