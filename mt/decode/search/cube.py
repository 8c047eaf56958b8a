"""Cube pruning (Chiang 2007), with the features' states for each target block (thesis 5.3.2).

Each edge of the parse is a cube: one axis has the rules of its bundle, and one more for each child
has that child's hypotheses, all best first. A node pops its best candidates from all its cubes,
and those with equal states recombine into one hypothesis.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deduce.hypergraph import Hypergraph
from deduce.hypergraph.templates import GAP, block_of, child_of
from deduce.kernels.heap import Heap, clear_heap, is_empty, new_heap, pop, push
from deduce.kernels.jit import by_type, inline, kernel, subroutine
from deduce.kernels.ragged import Ragged, end_row, new_ragged, row, row_count
from deduce.kernels.table import Table, append_key, clear, intern, new_table
from deduce.kernels.vector import Vector
from deduce.semirings import Weights
from mt.decode.search.block_credits import credit_of
from mt.lm.fragments import Tables, add_block, add_word, empty, sentence_start
from mt.lm.words import END

_EDGE, _AXIS, _RULE, _CHILDREN = range(4)
"""The places in a candidate's record. The children's hypotheses are followed by its own states."""


class _Last(NamedTuple):
    tables: Tables


class _More(NamedTuple):
    """The features' tables differ in type, so they form a linked list, which is unrolled."""

    tables: Tables
    rest: "_More | _Last"


_Features = _More | _Last


class Cubes(NamedTuple):
    """A parse with its scores."""

    first_edge: np.ndarray
    tails: Ragged  # by edge
    bundles: np.ndarray  # by edge
    edge_scores: np.ndarray
    is_kept: np.ndarray  # by edge
    fanouts: np.ndarray  # by node: the number of target blocks
    is_prefix: np.ndarray  # by node: whether it starts the sentence; the last node is all of it
    first_rule: np.ndarray  # by bundle
    ranked_rules: np.ndarray  # within each bundle, best first
    rule_scores: np.ndarray
    first_symbol: np.ndarray  # by rule
    symbols: np.ndarray  # of the rules' targets: a row for each feature with state, in its ids
    weights: np.ndarray  # of those features
    credits: np.ndarray  # by entry of the first


class Pruned(NamedTuple):
    """The search hypergraph and, by its labels, an edge, a rule and the stateful features."""

    graph: Hypergraph
    edges: np.ndarray
    rules: np.ndarray
    values: np.ndarray


class _Hypotheses(NamedTuple):
    """The hypotheses of all finished nodes, and the edges into them."""

    first: Vector  # by node
    scores: Vector
    states: Ragged  # for each block and each feature, left and right
    first_edge: Vector
    tails: Ragged
    edges: Vector
    rules: Vector
    values: Vector  # for each edge and each feature with state


class _Beam(NamedTuple):
    """The work on one node."""

    heap: Heap
    candidates: Ragged
    values: Vector  # for each candidate and each feature with state
    states: Table
    best: Vector  # by state: its score
    last_pop: Vector  # by state: where its list in `pops` starts
    pops: Vector  # pairs of a candidate and the place of the next pair
    draft: Vector  # the record of the candidate that is being made


def prune(cubes: Cubes, features: Sequence[Tables], pop_limit: int) -> Pruned:
    """Return the search hypergraph of an acyclic parse. A pop limit of 0 searches exhaustively."""
    integers, floats = functools.partial(Vector, np.int32), functools.partial(Vector, np.float64)
    found = _Hypotheses(
        first=integers(1),
        scores=floats(),
        states=new_ragged(),
        first_edge=Vector(np.int64, 1),
        tails=new_ragged(),
        edges=integers(),
        rules=integers(),
        values=floats(),
    )
    beam = _Beam(
        heap=new_heap(),
        candidates=new_ragged(),
        values=floats(),
        states=new_table(),
        best=floats(),
        last_pop=integers(),
        pops=integers(),
        draft=integers(),
    )
    linked: _Features = _Last(features[-1])
    for tables in reversed(features[:-1]):
        linked = _More(tables, linked)
    _prune(cubes, linked, min(pop_limit or 1 << 62, 1 << 62), beam, found)
    edges, rules = found.edges.array(), found.rules.array()
    values = found.values.array().reshape(-1, len(features))
    scores = (
        cubes.edge_scores[edges]
        + cubes.rule_scores[rules]
        + np.einsum("ef,f->e", values, cubes.weights)
    )
    graph = Hypergraph(
        found.first_edge.array(),
        found.tails.starts.array().astype(np.uint32),
        found.tails.values.array(),
        np.arange(len(edges), dtype=np.int32),
        Weights.from_logs(scores),
        np.array([len(found.scores) - 1], np.int32),
    )
    return Pruned(graph, edges, rules, values)


@kernel
def _prune(
    cubes: Cubes, features: _Features, pop_limit: int, beam: _Beam, found: _Hypotheses
) -> None:
    draft = beam.draft
    for node in range(len(cubes.fanouts)):
        for edge in range(cubes.first_edge[node], cubes.first_edge[node + 1]):
            if not cubes.is_kept[edge]:
                continue
            draft.resize(0)
            append_key(draft, (edge, _RULE, cubes.first_rule[cubes.bundles[edge]]))
            for child in row(cubes.tails, edge):
                if found.first[child] == found.first[child + 1]:
                    break
                draft.append(found.first[child])
            else:
                _propose(cubes, features, node, beam, found)
        for _ in range(pop_limit):
            if is_empty(beam.heap):
                break
            score, candidate = pop(beam.heap)
            _recombine(beam, candidate, score, _width(cubes, node))
            # Moving on only from the axis last moved reaches each corner of a cube just once.
            start = beam.candidates.starts[candidate]
            edge = beam.candidates.values[start + _EDGE]
            children = row(cubes.tails, edge)
            for axis in range(beam.candidates.values[start + _AXIS], _CHILDREN + len(children)):
                if axis == _RULE:
                    stop = cubes.first_rule[cubes.bundles[edge] + 1]
                else:
                    stop = found.first[children[axis - _CHILDREN] + 1]
                if beam.candidates.values[start + axis] + 1 < stop:
                    draft.resize(0)
                    append_key(draft, row(beam.candidates, candidate)[: _CHILDREN + len(children)])
                    draft[_AXIS], draft[axis] = axis, draft[axis] + 1
                    _propose(cubes, features, node, beam, found)
        _finish(cubes, beam, found, _width(cubes, node))


@inline
def _propose(cubes: Cubes, features: _Features, node: int, beam: _Beam, found: _Hypotheses) -> None:
    """Score the draft, and add it to the candidates."""
    draft, record = beam.draft, beam.candidates.values
    append_key(record, draft.part(0, len(draft)))
    record.resize(len(record) + _width(cubes, node))
    score = cubes.edge_scores[draft[_EDGE]] + cubes.rule_scores[cubes.ranked_rules[draft[_RULE]]]
    for place in range(_CHILDREN, len(draft)):
        score += found.scores[draft[place]]
    _join_all(features, cubes, 0, node, beam, found)
    for number in range(len(cubes.weights)):
        score += cubes.weights[number] * beam.values[len(beam.values) - len(cubes.weights) + number]
    push(beam.heap, score, row_count(beam.candidates))
    end_row(beam.candidates)


@inline
def _join_last(
    features: _Last, cubes: Cubes, number: int, node: int, beam: _Beam, found: _Hypotheses
) -> None:
    beam.values.append(_join(cubes, features.tables, number, node, beam, found))


@inline
def _join_more(
    features: _More, cubes: Cubes, number: int, node: int, beam: _Beam, found: _Hypotheses
) -> None:
    beam.values.append(_join(cubes, features.tables, number, node, beam, found))
    _join_all(features.rest, cubes, number + 1, node, beam, found)


_join_all = by_type((_Last, _join_last), (_More, _join_more))


@inline
def _join(
    cubes: Cubes, tables: Tables, number: int, node: int, beam: _Beam, found: _Hypotheses
) -> float:
    """Write one feature's states into the draft's record, and return what the draft adds to it."""
    draft, record, step = beam.draft, beam.candidates.values, 2 * len(cubes.weights)
    rule, first = cubes.ranked_rules[draft[_RULE]], len(record) - _width(cubes, node) + 2 * number
    opens = cubes.is_prefix[node] and not cubes.is_prefix[row(cubes.tails, draft[_EDGE])[0]]
    value, own, fragment = 0.0, first, sentence_start(tables) if opens else empty(tables)
    credits = cubes.credits[: 0 if number else len(cubes.credits)]
    for place in range(cubes.first_symbol[rule], cubes.first_symbol[rule + 1]):
        symbol = cubes.symbols[number, place]
        if symbol >= 0:
            fragment = add_word(tables, fragment, symbol)
        elif symbol == GAP:
            record[own], record[own + 1] = fragment.left, fragment.right
            value, own, fragment = value + fragment.score, own + step, empty(tables)
        else:
            child, states = draft[_CHILDREN + child_of(symbol)], found.states.values
            state = found.states.starts[child] + step * block_of(symbol) + 2 * number
            if block_of(symbol):
                value -= credit_of(credits, states[state])
            fragment = add_block(tables, fragment, states[state], states[state + 1])
    if node == len(cubes.fanouts) - 1:  # nothing follows, so its states stay 0 and all recombine
        fragment = add_word(tables, fragment, END)
    else:
        record[own], record[own + 1] = fragment.left, fragment.right
    value += fragment.score
    for later in range(own, first, -step):
        value += credit_of(credits, record[later])
    return value


@inline
def _width(cubes: Cubes, node: int) -> int:
    """Return how many numbers the states of a node's hypothesis have."""
    return 2 * len(cubes.weights) * cubes.fanouts[node]


@inline
def _recombine(beam: _Beam, candidate: int, score: float, width: int) -> None:
    end = beam.candidates.starts[candidate + 1]
    state = intern(beam.states, beam.candidates.values.part(end - width, end))
    if state == len(beam.best):
        beam.best.append(score)
        beam.last_pop.append(-1)
    beam.best[state] = max(beam.best[state], score)
    append_key(beam.pops, (candidate, beam.last_pop[state]))
    beam.last_pop[state] = len(beam.pops) - 2


@subroutine
def _finish(cubes: Cubes, beam: _Beam, found: _Hypotheses, width: int) -> None:
    """Make the node's states hypotheses, best first, and empty the beam."""
    clear_heap(beam.heap)
    for state in range(len(beam.best)):
        push(beam.heap, beam.best[state], state)
    while not is_empty(beam.heap):
        score, state = pop(beam.heap)
        found.scores.append(score)
        append_key(found.states.values, beam.states.keys.part(width * state, width * (state + 1)))
        end_row(found.states)
        place = beam.last_pop[state]
        while place >= 0:
            record = row(beam.candidates, beam.pops[place])
            append_key(found.tails.values, record[_CHILDREN : len(record) - width])
            end_row(found.tails)
            found.edges.append(record[_EDGE])
            found.rules.append(cubes.ranked_rules[record[_RULE]])
            for number in range(len(cubes.weights)):
                found.values.append(beam.values[len(cubes.weights) * beam.pops[place] + number])
            place = beam.pops[place + 1]
        found.first_edge.append(row_count(found.tails))
    found.first.append(len(found.scores))
    clear(beam.states)
    beam.candidates.starts.resize(1)
    beam.candidates.values.resize(0)
    beam.values.resize(0)
    beam.best.resize(0)
    beam.last_pop.resize(0)
    beam.pops.resize(0)
