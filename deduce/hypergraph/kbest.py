"""The k best derivations, lazily (Huang and Chiang 2005, algorithm 3).

The paper's recursion is a stack of the candidates whose next best is wanted. A successor replaces
only children from the last one replaced onwards, so no candidate is made twice.

Cycles need no care, since that recursion descends a finite tree, unless repeated yields are
dropped: then a node's next best may hang on itself. So within a cyclic component a successor waits
for its child, and of the nodes that wait for each other, the one goes on whose first candidate
loses least against its best. No candidate that is still waited for can lose less.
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
    preorders,
)
from deduce.hypergraph.compiling import Operations
from deduce.hypergraph.derivation import Derivation
from deduce.hypergraph.graph import NONE, Arrays, Hypergraph, edges_of
from deduce.hypergraph.queues import Queues, dequeue, enqueue, first_priority, new_queues
from deduce.hypergraph.yields import Seen, Yields, is_new, new_seen
from deduce.io.errors import InputError
from deduce.kernels.jit import inline
from deduce.kernels.ragged import Ragged, row
from deduce.kernels.vector import Vector
from deduce.semirings import VITERBI, Semiring
from deduce.semirings.semiring import Operation


class _Search(NamedTuple):
    candidates: Candidates
    wanted: Vector
    queues: Queues  # one for each node, as are the arrays
    popped: np.ndarray  # whose successors are due; NONE, or UNKNOWN before the queue is opened
    last: np.ndarray  # the worst derivation so far
    component: np.ndarray  # the first node of those that may wait for each other
    offset: np.ndarray  # what turns a value into a loss
    waiting: np.ndarray  # where the list of successors that wait starts, in `waits`
    waits: Vector  # triples of a candidate, a child's position and the place of the next triple
    is_reached: np.ndarray
    reached: Vector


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
    candidates, ranked = _rank(graph, k, root, semiring, yields)
    expand = functools.partial(preorder, candidates.edge, candidates.children)
    scores = candidates.value.array()[ranked].tolist()
    return [
        Derivation(graph, semiring, score, functools.partial(expand, candidate))
        for candidate, score in zip(ranked.tolist(), scores, strict=True)
    ]


def kbest_edges(graph: Hypergraph, k: int, yields: Yields | None) -> tuple[np.ndarray, Ragged]:
    """Return the scores of `kbest`, and a row of edges in preorder for each, with no objects."""
    candidates, ranked = _rank(graph, k, None, VITERBI, yields)
    return candidates.value.array()[ranked], preorders(candidates, ranked)


def _rank(
    graph: Hypergraph, k: int, root: int | None, semiring: Semiring, yields: Yields | None
) -> tuple[Candidates, np.ndarray]:
    if k < 0:
        raise InputError(f"k must not be negative, but is {k}")
    found, node = best(graph, semiring), graph.root(root)
    count, candidates, ranked = graph.node_count, new_candidates(), Vector(np.int64)
    if node is None or found.edges[node] == NONE or k == 0:
        return candidates, ranked.array()
    search = _Search(
        candidates,
        wanted=Vector(np.int64),
        queues=new_queues(count),
        popped=np.full(count, UNKNOWN),
        last=np.arange(count),
        component=np.arange(count),
        offset=np.zeros(count),
        waiting=np.full(count, NONE),
        waits=Vector(np.int64),
        is_reached=np.zeros(count, bool),
        reached=Vector(np.int64),
    )
    for start, stop in () if yields is None else graph.cycles:
        search.component[start:stop] = start
        if semiring.times is VITERBI.times:  # a sum; other products are taken never to improve
            search.offset[start:stop] = found.values[start:stop]
    seen = None if yields is None else new_seen(yields)
    rank = _kernel(Operations.of(semiring), has_yields=seen is not None)
    rank(graph.arrays, found, search, seen, node, min(int(k), 1 << 62), ranked)
    return candidates, ranked.array()


def _steps(
    graph: Arrays, found: Best, search: _Search, seen: Seen | None, root: int, k: int, _: Vector
) -> float:
    """At most every edge becomes a candidate, and each further derivation adds a few."""
    nodes, edges = len(found.edges), len(graph.labels)
    if seen is None:
        return 4 * (nodes + (k > 1) * edges + k * min(nodes, 20))
    heads = np.repeat(np.arange(nodes), np.diff(graph.first_tail[graph.first_edge]))
    is_cyclic = (graph.tails >= heads).any()
    return math.inf if is_cyclic else 20 * edges * k  # a cycle may repeat a yield without end


@functools.cache
def _kernel(operations: Operations, has_yields: bool) -> Callable[..., None]:
    """Yields need code of their own, so they have their own time before it is compiled."""
    times = operations.times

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
            node = candidates.head[previous]
            if candidates.next[previous] != UNKNOWN:
                wanted.pop()
                if not len(wanted):
                    if candidates.next[previous] == NONE:
                        return
                    ranked.append(candidates.next[previous])
                continue
            if seen is not None:
                node = _in_turn(search, node)
            if len(candidates.value) < len(candidates.edge):
                pass  # successors have stopped waiting, and may change whose turn it is
            elif search.popped[node] == UNKNOWN:
                _open(graph, found, search, node)
            elif search.popped[node] != NONE:
                _branch(search, node)
            elif search.queues.size[node] == 0:
                candidates.next[previous] = NONE
            else:
                popped = search.popped[node] = dequeue(search.queues, node)
                if (seen is None or is_new(seen, graph, candidates, popped)) and popped != node:
                    candidates.next[search.last[node]] = popped
                    search.last[node] = popped
            while len(candidates.value) < len(candidates.edge):
                _score(times, graph, found, search, len(candidates.value))

    return operations.compile(rank, _steps)


@inline
def _open(graph: Arrays, found: Best, search: _Search, node: int) -> None:
    """Start a node's queue with its best derivation, and a candidate for each other edge."""
    search.popped[node] = NONE
    for edge in edges_of(graph, node):
        if edge == found.edges[node]:
            enqueue(search.queues, node, math.inf, node)
        else:
            add_edge(search.candidates, graph, node, edge)


@inline
def _branch(search: _Search, node: int) -> None:
    """Make the successors of the candidate last popped, or first ask for a child's next best."""
    candidates, popped, component = search.candidates, search.popped[node], search.component
    starts, children = candidates.children
    positions = range(candidates.pivot[popped], starts[popped + 1] - starts[popped])
    for position in positions:
        child = children[starts[popped] + position]
        if (
            candidates.next[child] == UNKNOWN
            and component[candidates.head[child]] != component[node]
        ):
            search.wanted.append(child)
            return
    search.popped[node] = NONE
    for position in positions:
        child = children[starts[popped] + position]
        if candidates.next[child] == UNKNOWN:
            search.waits.append(popped)
            search.waits.append(position)
            search.waits.append(search.waiting[node])
            search.waiting[node] = len(search.waits) - 3
        elif candidates.next[child] != NONE:
            add_successor(candidates, popped, position)


@inline
def _in_turn(search: _Search, start: int) -> int:
    """Return which to work on of a node and all that it waits for; end the waits that are over."""
    candidates, waits, waiting, reached = (
        search.candidates,
        search.waits,
        search.waiting,
        search.reached,
    )
    choice, highest, done = start, -math.inf, 0
    reached.append(start)
    while done < len(reached):
        node, done = reached[done], done + 1
        if search.is_reached[node]:
            continue
        search.is_reached[node] = True
        priority = math.inf if search.popped[node] != NONE else first_priority(search.queues, node)
        if priority > highest:
            choice, highest = node, priority
        wait, waiting[node] = waiting[node], NONE
        while wait != NONE:
            candidate, position, following = waits[wait], waits[wait + 1], waits[wait + 2]
            child = row(candidates.children, candidate)[position]
            if candidates.next[child] == UNKNOWN:
                waits[wait + 2], waiting[node] = waiting[node], wait
                reached.append(candidates.head[child])
            elif candidates.next[child] != NONE:
                add_successor(candidates, candidate, position)
            wait = following
    while len(reached):
        search.is_reached[reached.pop()] = False
    return choice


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
        enqueue(search.queues, head, priority, candidate)
