"""Cube pruning (Chiang 2007), with a language-model state for each target block (thesis 5.3.2).

Each edge of the parse is a cube: one axis has the rules of its bundle, and one more for each child
has that child's hypotheses, all best first. A node pops its best candidates from all its cubes,
and those with equal states recombine into one hypothesis.
"""

import functools
from typing import NamedTuple

import numpy as np

from deduce.hypergraph import Hypergraph
from deduce.hypergraph.templates import GAP, block_of, child_of
from deduce.kernels.heap import Heap, clear_heap, is_empty, new_heap, pop, push
from deduce.kernels.jit import inline, kernel, subroutine
from deduce.kernels.ragged import Ragged, end_row, new_ragged, row, row_count
from deduce.kernels.table import Table, append_key, clear, intern, new_table
from deduce.kernels.vector import Vector
from deduce.semirings import Weights
from mt.decode.search.allowance import allowance
from mt.lm.fragments import Tables, add_block, add_word, empty, sentence_start

_EDGE, _AXIS, _RULE, _CHILDREN = range(4)
"""The places in a candidate's record. The children's hypotheses are followed by its own states."""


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
    targets: Ragged  # by rule, with the language model's ids
    allowances: np.ndarray  # by entry of the language model
    lm_weight: float
    end: int  # the word that ends a sentence


class Pruned(NamedTuple):
    """The search hypergraph and, by its labels, an edge, a rule and a log10 probability."""

    graph: Hypergraph
    edges: np.ndarray
    rules: np.ndarray
    lm_scores: np.ndarray


class _Hypotheses(NamedTuple):
    """Those of all finished nodes, and the edges into them."""

    first: Vector  # by node
    scores: Vector
    states: Ragged  # left and right of each block
    first_edge: Vector
    tails: Ragged
    edges: Vector
    rules: Vector
    lm_scores: Vector


class _Beam(NamedTuple):
    """The work on one node."""

    heap: Heap
    candidates: Ragged
    lm_scores: Vector  # by candidate
    states: Table
    best: Vector  # by state: its score
    last_pop: Vector  # by state: where its list in `pops` starts
    pops: Vector  # pairs of a candidate and the place of the next pair
    draft: Vector  # the record of the candidate that is being made


def prune(cubes: Cubes, lm: Tables, pop_limit: int) -> Pruned:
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
        lm_scores=floats(),
    )
    beam = _Beam(
        heap=new_heap(),
        candidates=new_ragged(),
        lm_scores=floats(),
        states=new_table(),
        best=floats(),
        last_pop=integers(),
        pops=integers(),
        draft=integers(),
    )
    _prune(cubes, lm, min(pop_limit or 1 << 62, 1 << 62), beam, found)
    edges, rules, lm_scores = found.edges.array(), found.rules.array(), found.lm_scores.array()
    scores = cubes.edge_scores[edges] + cubes.rule_scores[rules] + cubes.lm_weight * lm_scores
    graph = Hypergraph(
        found.first_edge.array(),
        found.tails.starts.array().astype(np.uint32),
        found.tails.values.array(),
        np.arange(len(edges), dtype=np.int32),
        Weights.from_logs(scores),
        np.array([len(found.scores) - 1], np.int32),
    )
    return Pruned(graph, edges, rules, lm_scores)


@kernel
def _prune(cubes: Cubes, lm: Tables, pop_limit: int, beam: _Beam, found: _Hypotheses) -> None:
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
                _propose(cubes, lm, node, beam, found)
        for _ in range(pop_limit):
            if is_empty(beam.heap):
                break
            score, candidate = pop(beam.heap)
            _recombine(beam, candidate, score, 2 * cubes.fanouts[node])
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
                    _propose(cubes, lm, node, beam, found)
        _finish(cubes, beam, found, 2 * cubes.fanouts[node])


@inline
def _propose(cubes: Cubes, lm: Tables, node: int, beam: _Beam, found: _Hypotheses) -> None:
    """Score the draft, and add it to the candidates."""
    draft, record = beam.draft, beam.candidates.values
    append_key(record, draft.part(0, len(draft)))
    edge, rule = draft[_EDGE], cubes.ranked_rules[draft[_RULE]]
    score = cubes.edge_scores[edge] + cubes.rule_scores[rule]
    for place in range(_CHILDREN, len(draft)):
        score += found.scores[draft[place]]
    opens = cubes.is_prefix[node] and not cubes.is_prefix[row(cubes.tails, edge)[0]]
    lm_score, fragment = 0.0, sentence_start(lm) if opens else empty(lm)
    for symbol in row(cubes.targets, rule):
        if symbol >= 0:
            fragment = add_word(lm, fragment, symbol)
        elif symbol == GAP:
            append_key(record, (fragment.left, fragment.right))
            lm_score, fragment = lm_score + fragment.score, empty(lm)
        else:
            state = found.states.starts[draft[_CHILDREN + child_of(symbol)]] + 2 * block_of(symbol)
            if block_of(symbol):
                lm_score -= allowance(cubes.allowances, found.states.values[state])
            fragment = add_block(
                lm, fragment, found.states.values[state], found.states.values[state + 1]
            )
    if node == len(cubes.fanouts) - 1:
        fragment = add_word(lm, fragment, cubes.end)
        append_key(record, (0, 0))  # nothing follows, so all hypotheses recombine
    else:
        append_key(record, (fragment.left, fragment.right))
    lm_score += fragment.score
    for later in range(1, cubes.fanouts[node]):
        lm_score += allowance(cubes.allowances, record[len(record) - 2 * later])
    push(beam.heap, score + cubes.lm_weight * lm_score, len(beam.lm_scores))
    beam.lm_scores.append(lm_score)
    end_row(beam.candidates)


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
            found.lm_scores.append(beam.lm_scores[beam.pops[place]])
            place = beam.pops[place + 1]
        found.first_edge.append(row_count(found.tails))
    found.first.append(len(found.scores))
    clear(beam.states)
    beam.candidates.starts.resize(1)
    beam.candidates.values.resize(0)
    beam.lm_scores.resize(0)
    beam.best.resize(0)
    beam.last_pop.resize(0)
    beam.pops.resize(0)
