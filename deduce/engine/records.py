"""Passes over the edge records that a run leaves behind."""

from typing import NamedTuple

import numpy as np

from deduce.engine.agenda import HEAD, RULE, TAILS, Agenda
from deduce.hypergraph.graph import Arrays
from deduce.io.errors import LimitError
from deduce.kernels.jit import kernel
from deduce.kernels.ragged import starts_of
from deduce.notation.program import Program


class Tally(NamedTuple):
    """By rule, the items that it was the first to derive, and its edges; by item, its size."""

    items: np.ndarray
    edges: np.ndarray
    edges_of_item: np.ndarray
    tails_of_item: np.ndarray
    is_used: np.ndarray  # by row of facts: whether an edge has it for a tail


class Axioms(NamedTuple):
    """The tail-less edges, one for each written fact. The used facts' nodes follow the items."""

    heads: np.ndarray
    used_facts: np.ndarray
    node_of_fact: np.ndarray


def tail_counts(program: Program) -> np.ndarray:
    """Return the number of antecedents of each rule."""
    return np.array([len(rule.antecedents) for rule in program.rules], np.int64)


def tally(agenda: Agenda, program: Program, seeds: int, fact_rows: int) -> Tally:
    """Return the counts. The first `seeds` items were facts, so no rule made them."""
    rules, items = len(program.rules), len(agenda.taken)
    by_rule, by_item = np.zeros((2, rules), np.int64), np.zeros((2, items), np.int64)
    counts = Tally(by_rule[0], by_rule[1], by_item[0], by_item[1], np.zeros(fact_rows, bool))
    _count(agenda.edges.array(), tail_counts(program), seeds, counts)
    return counts


def group(agenda: Agenda, program: Program, counts: Tally, axioms: Axioms) -> Arrays:
    """Return the axioms and the recorded edges grouped by head, in order of arrival.

    An edge's label is its rule; those of the axioms follow on the rules'.
    """
    nodes = len(counts.edges_of_item) + len(axioms.used_facts)
    edges, places = np.bincount(axioms.heads, minlength=nodes), np.zeros(nodes, np.int64)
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
    _scatter(agenda.edges.array(), tail_counts(program), axioms, cursors, graph)
    return graph


@kernel
def _count(records: np.ndarray, tail_counts: np.ndarray, seeds: int, counts: Tally) -> None:
    place = 0
    while place < len(records):
        head, rule = records[place + HEAD], records[place + RULE]
        counts.items[rule] += (counts.edges_of_item[head] == 0) & (head >= seeds)
        counts.edges[rule] += 1
        counts.edges_of_item[head] += 1
        counts.tails_of_item[head] += tail_counts[rule]
        for tail in records[place + TAILS : place + TAILS + tail_counts[rule]]:
            if tail < 0:
                counts.is_used[-1 - tail] = True
        place += TAILS + tail_counts[rule]


@kernel
def _scatter(
    records: np.ndarray, tail_counts: np.ndarray, axioms: Axioms, cursors: np.ndarray, graph: Arrays
) -> None:
    """`cursors` has, by node, where its next edge and its next tail go."""
    for axiom, head in enumerate(axioms.heads):
        edge = cursors[head, 0]
        graph.labels[edge], graph.first_tail[edge] = len(tail_counts) + axiom, cursors[head, 1]
        cursors[head, 0] = edge + 1
    place = 0
    while place < len(records):
        head, rule = records[place + HEAD], records[place + RULE]
        edge, first = cursors[head, 0], cursors[head, 1]
        graph.labels[edge], graph.first_tail[edge] = rule, first
        for position in range(tail_counts[rule]):
            tail = records[place + TAILS + position]
            graph.tails[first + position] = tail if tail >= 0 else axioms.node_of_fact[-1 - tail]
        cursors[head, 0], cursors[head, 1] = edge + 1, first + tail_counts[rule]
        place += TAILS + tail_counts[rule]
