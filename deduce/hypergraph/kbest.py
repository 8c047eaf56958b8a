"""The k best derivations, lazily (Huang and Chiang 2005, algorithm 3).

The paper's recursion is a stack of the candidates whose next best is wanted. A successor replaces
only children from the last one replaced onwards, so no candidate is made twice.

Cycles need no care, since that recursion descends a finite tree, unless repeated yields are
dropped: then a node may have to wait for itself. So in that case the nodes of a cyclic component
share a queue, ordered by the loss against each node's best, and successors wait for their child.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from deduce.hypergraph.best import Best, best
from deduce.hypergraph.candidates import (
    UNKNOWN,
    Candidates,
    add_edge,
    add_successor,
    new_candidates,
    preorder,
)
from deduce.hypergraph.derivation import Derivation
from deduce.hypergraph.graph import NONE, Arrays, Hypergraph, edges_of
from deduce.hypergraph.queues import Queues, dequeue, enqueue, new_queues
from deduce.hypergraph.yields import Seen, Yields, is_new, new_seen
from deduce.io.errors import InputError
from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import row
from deduce.kernels.vector import Vector
from deduce.semirings import VITERBI, Semiring
from deduce.semirings.semiring import Operation


class _Search(NamedTuple):
    candidates: Candidates
    wanted: Vector
    queues: Queues
    queue: np.ndarray  # by node: the first node of those that share its queue
    offset: np.ndarray  # by node: what is taken off its candidates' values in the queue
    popped: np.ndarray  # by queue: whose successors are due; NONE, or UNKNOWN before it is opened
    last: np.ndarray  # by node: the worst of its derivations so far
    waiting: np.ndarray  # by node: where its list in `waits` starts
    waits: Vector  # triples of a candidate, a child's position and the place of the next triple


def kbest(
    graph: Hypergraph,
    k: int,
    root: int | None = None,
    semiring: Semiring = VITERBI,
    yields: Yields | None = None,
) -> list[Derivation]:
    """Return the k best derivations of a node, by default the first root, best first.

    With `yields`, return only the best derivation of each yield.
    """
    if k < 0:
        raise InputError(f"k must not be negative, but is {k}")
    found, node = best(graph, semiring), graph.root(root)
    if node is None or found.edges[node] == NONE or k == 0:
        return []
    count, candidates, ranked = graph.node_count, new_candidates(), Vector(np.int64)
    search = _Search(
        candidates,
        wanted=Vector(np.int64),
        queues=new_queues(count),
        queue=np.arange(count),
        offset=np.zeros(count),
        popped=np.full(count, UNKNOWN),
        last=np.arange(count),
        waiting=np.full(count, NONE),
        waits=Vector(np.int64),
    )
    for start, stop in () if yields is None else graph.cycles:
        search.queue[start:stop] = start
        if semiring.times is VITERBI.times:  # a sum; other products are taken never to improve
            search.offset[start:stop] = found.values[start:stop]
    seen = None if yields is None else new_seen(yields)
    _kernel(semiring.times)(graph.arrays, found, search, seen, node, min(int(k), 1 << 62), ranked)
    expand = functools.partial(preorder, candidates.edge, candidates.children)
    scores = candidates.value.array()[ranked.array()].tolist()
    return [
        Derivation(graph, semiring, score, functools.partial(expand, candidate))
        for candidate, score in zip(ranked.array().tolist(), scores, strict=True)
    ]


@functools.cache
def _kernel(times: Operation) -> Callable[..., None]:
    @kernel
    def rank(
        graph: Arrays,
        found: Best,
        search: _Search,
        seen: Seen | None,
        root: int,
        k: int,
        ranked: Vector,
    ) -> None:
        candidates, wanted = search.candidates, search.wanted
        for node in range(len(found.edges)):
            add_edge(candidates, graph, node, found.edges[node])
            candidates.value.append(found.values[node])
        ranked.append(root)
        while len(ranked) < k:
            if not len(wanted):
                wanted.append(ranked[len(ranked) - 1])
            previous = wanted[len(wanted) - 1]
            queue = search.queue[candidates.head[previous]]
            if candidates.next[previous] != UNKNOWN:
                wanted.pop()
                if not len(wanted):
                    if candidates.next[previous] == NONE:
                        return
                    ranked.append(candidates.next[previous])
            elif search.popped[queue] == UNKNOWN:
                _open(graph, found, search, queue)
            elif search.popped[queue] != NONE:
                _branch(search, queue)
            elif search.queues.size[queue] == 0:
                candidates.next[previous] = NONE
            else:
                popped = search.popped[queue] = dequeue(search.queues, queue)
                if seen is None or is_new(seen, graph, candidates, popped):
                    _accept(search, popped)
            while len(candidates.value) < len(candidates.edge):
                _score(times, graph, found, search, len(candidates.value))

    return rank


@inline
def _open(graph: Arrays, found: Best, search: _Search, queue: int) -> None:
    """Start a queue with its nodes' best derivations, and a candidate for each other edge."""
    search.popped[queue], node = NONE, queue
    while node < len(search.queue) and search.queue[node] == queue:
        for edge in edges_of(graph, node):
            if edge == found.edges[node]:
                enqueue(search.queues, queue, math.inf, node)
            else:
                add_edge(search.candidates, graph, node, edge)
        node += 1


@inline
def _branch(search: _Search, queue: int) -> None:
    """Make the successors of the candidate last popped, or first ask for a child's next best."""
    candidates, popped = search.candidates, search.popped[queue]
    starts, children = candidates.children
    positions = range(candidates.pivot[popped], starts[popped + 1] - starts[popped])
    for position in positions:
        child = children[starts[popped] + position]
        if candidates.next[child] == UNKNOWN and search.queue[candidates.head[child]] != queue:
            search.wanted.append(child)
            return
    search.popped[queue] = NONE
    for position in positions:
        child = children[starts[popped] + position]
        if candidates.next[child] == UNKNOWN:
            search.waits.append(popped)
            search.waits.append(position)
            search.waits.append(search.waiting[candidates.head[child]])
            search.waiting[candidates.head[child]] = len(search.waits) - 3
        elif candidates.next[child] != NONE:
            add_successor(candidates, popped, position)


@inline
def _accept(search: _Search, candidate: int) -> None:
    """Make a candidate its head's next best, and make the successors that waited for that."""
    head = search.candidates.head[candidate]
    if candidate == head:
        return
    search.candidates.next[search.last[head]] = candidate
    search.last[head] = candidate
    while search.waiting[head] != NONE:
        wait = search.waiting[head]
        add_successor(search.candidates, search.waits[wait], search.waits[wait + 1])
        search.waiting[head] = search.waits[wait + 2]


@inline
def _score(times: Operation, graph: Arrays, found: Best, search: _Search, candidate: int) -> None:
    """Give a new candidate its value and, unless that is zero, its place in the queue."""
    candidates, head = search.candidates, search.candidates.head[candidate]
    value = found.weights[graph.labels[candidates.edge[candidate]]]
    for child in row(candidates.children, candidate):
        value = times(value, candidates.value[child])
    candidates.value.append(value)
    if found.sign * value > found.sign * found.zero:
        priority = found.sign * (value - search.offset[head])
        enqueue(search.queues, search.queue[head], priority, candidate)
