"""Passes over the edge records that a run leaves behind."""

import functools
from typing import NamedTuple

import numpy as np

from deduce.engine.runtime.agenda import HEAD, RULE, TAILS, Agenda
from deduce.hypergraph.graph import Arrays
from deduce.io.errors import LimitError
from deduce.kernels.ragged import starts_of
from deduce.kernels.tiers import tiered
from deduce.kernels.vector import Vector
from deduce.notation.program import Program

DERIVED = -1
"""In place of where a tail's facts start, for a tail that is an item."""


class Forms(NamedTuple):
    """What the records of each rule are like. All facts are numbered together, by relation."""

    first_tail: np.ndarray  # by rule: where its tails are described
    first_fact: np.ndarray  # by tail: the number of its relation's first fact, or DERIVED
    labels: np.ndarray  # by rule: that of its edges


class RuleTally(NamedTuple):
    """By rule, the items that it was the first to derive, and its edges; by item, its size."""

    items: np.ndarray
    edges: np.ndarray
    edges_of_item: np.ndarray
    tails_of_item: np.ndarray
    node_of_fact: np.ndarray  # 1 for the facts that are tails, until they get their nodes
    used_facts: Vector


def edges_by_rule(agenda: Agenda, program: Program) -> np.ndarray:
    """Return how many edges each rule has recorded."""
    counts = np.zeros(len(program.rules), np.int64)
    lengths = np.array([TAILS + len(rule.antecedents) for rule in program.rules], np.int64)
    _count_by_rule(agenda.edges.array(), lengths, counts)
    return counts


def tally(agenda: Agenda, forms: Forms, facts: int, is_given: np.ndarray) -> RuleTally:
    """Return the counts, given which items are facts, so that no rule made them."""
    by_rule = np.zeros((2, len(forms.labels)), np.int64)
    by_item = np.zeros((2, len(is_given)), np.int64)
    counts = RuleTally(*by_rule, *by_item, np.zeros(facts, np.int32), Vector(np.int64))  # type: ignore[call-arg]
    _count(agenda.edges.array(), forms, is_given, counts)
    return counts


def group(
    agenda: Agenda, forms: Forms, counts: RuleTally, axioms: np.ndarray, first_label: int
) -> Arrays:
    """Return the recorded edges grouped by head, in order of arrival, after any axioms.

    Those are the edges without tails, one for each written fact; `axioms` has their heads.
    """
    nodes = len(counts.edges_of_item) + len(counts.used_facts)
    edges, places = np.bincount(axioms, minlength=nodes), np.zeros(nodes, np.int64)
    edges[: len(counts.edges_of_item)] += counts.edges_of_item
    places[: len(counts.tails_of_item)] = counts.tails_of_item
    first_edge, first_place = starts_of(edges), starts_of(places)
    if first_place[-1] >= 1 << 32:
        raise LimitError("a hypergraph holds fewer than 2**32 tails")
    graph = Arrays(
        first_edge,
        np.empty(first_edge[-1] + 1, np.uint32),
        np.empty(first_place[-1], np.int32),
        np.empty(first_edge[-1], np.int32),
    )
    graph.first_tail[-1] = first_place[-1]
    cursors = np.stack([first_edge[:-1], first_place[:-1]], axis=1)
    _scatter(agenda.edges.array(), forms, counts, axioms, first_label, cursors, graph)
    return graph


_by_records = functools.partial(tiered, steps=lambda records, *_: len(records))


@_by_records
def _count_by_rule(records: np.ndarray, lengths: np.ndarray, counts: np.ndarray) -> None:
    place = 0
    while place < len(records):
        counts[records[place + RULE]] += 1
        place += lengths[records[place + RULE]]


@_by_records
def _count(records: np.ndarray, forms: Forms, is_given: np.ndarray, counts: RuleTally) -> None:
    place = 0
    while place < len(records):
        head, rule = records[place + HEAD], records[place + RULE]
        first, arity = forms.first_tail[rule], forms.first_tail[rule + 1] - forms.first_tail[rule]
        for position in range(arity):
            if forms.first_fact[first + position] != DERIVED:
                fact = forms.first_fact[first + position] + records[place + TAILS + position]
                if not counts.node_of_fact[fact]:
                    counts.node_of_fact[fact] = 1
                    counts.used_facts.append(fact)
        counts.items[rule] += counts.edges_of_item[head] == 0 and not is_given[head]
        counts.edges[rule] += 1
        counts.edges_of_item[head] += 1
        counts.tails_of_item[head] += arity
        place += TAILS + arity


@_by_records
def _scatter(
    records: np.ndarray,
    forms: Forms,
    counts: RuleTally,
    axioms: np.ndarray,
    first_label: int,
    cursors: np.ndarray,
    graph: Arrays,
) -> None:
    """`cursors` has, by node, where its next edge and its next tail go."""
    for axiom in range(len(axioms)):
        head, edge = axioms[axiom], cursors[axioms[axiom], 0]
        graph.labels[edge], graph.first_tail[edge] = first_label + axiom, cursors[head, 1]
        cursors[head, 0] = edge + 1
    place = 0
    while place < len(records):
        head, rule = records[place + HEAD], records[place + RULE]
        first, arity = forms.first_tail[rule], forms.first_tail[rule + 1] - forms.first_tail[rule]
        edge, start = cursors[head, 0], cursors[head, 1]
        graph.labels[edge], graph.first_tail[edge] = forms.labels[rule], start
        for position in range(arity):
            own, facts = records[place + TAILS + position], forms.first_fact[first + position]
            graph.tails[start + position] = (
                own if facts == DERIVED else counts.node_of_fact[facts + own]
            )
        cursors[head, 0], cursors[head, 1] = edge + 1, start + arity
        place += TAILS + arity
