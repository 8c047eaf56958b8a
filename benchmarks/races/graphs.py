"""Programs on graphs. Each side starts from a list of edges, and ends with columns of answers."""

import functools
import heapq
from collections.abc import Sequence

import numpy as np

import deduce
from races.race import Race, Work, plain

DISTANCES = """
path(X) += source(X).
path(Y) += path(X) * edge(X, Y).
"""

CLOSURE = """
path(X, Y) :- edge(X, Y).
path(X, Z) :- path(X, Y), edge(Y, Z).
"""
CLOSURE_SQL = """
WITH RECURSIVE path(x, y) AS (
    SELECT x, y FROM edge UNION SELECT path.x, edge.y FROM path JOIN edge ON path.y = edge.x
) SELECT * FROM path
"""

SAME_GENERATION = """
same(X, Y) += edge(P, X) * edge(P, Y) for X != Y.
same(X, Y) += edge(A, X) * same(A, B) * edge(B, Y).
"""
SAME_GENERATION_SQL = """
WITH RECURSIVE same(x, y) AS (
    SELECT a.y, b.y FROM edge a JOIN edge b ON a.x = b.x AND a.y != b.y
    UNION SELECT a.y, b.y FROM same JOIN edge a ON a.x = same.x JOIN edge b ON b.x = same.y
) SELECT * FROM same
"""


def random_edges(nodes: int, count: int) -> np.ndarray:
    """Return distinct edges in no order, a row each."""
    return np.column_stack(
        np.divmod(np.random.default_rng(0).choice(nodes**2, count, False), nodes)
    )


def _in_order(columns: Sequence[np.ndarray]) -> np.ndarray:
    return np.array(columns)[:, np.lexsort(columns[::-1])]


def _duckdb(edges: np.ndarray, query: str) -> Work:
    import duckdb

    database = duckdb.connect(config={"threads": 1})
    database.register("given", {"x": edges[:, 0].copy(), "y": edges[:, 1].copy()})
    database.execute("CREATE TABLE edge AS SELECT * FROM given")
    return lambda: list(database.execute(query).fetchnumpy().values())


@plain
def _by_source(edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return where each node's edges start among the edges in the order of their sources."""
    starts, order = np.zeros(edges.max() + 3, np.int64), np.empty(len(edges), np.int64)
    for source in edges[:, 0]:
        starts[source + 2] += 1
    starts = starts.cumsum()
    for edge, source in enumerate(edges[:, 0]):
        order[starts[source + 1]] = edge
        starts[source + 1] += 1
    return starts[:-1], order


@plain
def dijkstra(edges: np.ndarray, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the nodes that node 0 reaches, and their distances."""
    starts, order = _by_source(edges)
    targets, costs = edges[:, 1][order], costs[order]
    distance, heap = np.full(len(starts) - 1, np.inf), [(0.0, 0)]
    distance[0] = 0
    while heap:
        known, node = heapq.heappop(heap)
        if known == distance[node]:
            for edge in range(starts[node], starts[node + 1]):
                if known + costs[edge] < distance[targets[edge]]:
                    distance[targets[edge]] = known + costs[edge]
                    heapq.heappush(heap, (known + costs[edge], targets[edge]))
    reached = np.flatnonzero(distance < np.inf)
    return reached, distance[reached]


def distances() -> Race:
    """From one of 100,000 nodes, over 1,000,000 edges."""
    edges, costs = random_edges(100_000, 1_000_000), np.random.default_rng(1).random(1_000_000)
    system, facts = deduce.System(DISTANCES), {"edge": np.c_[edges, costs], "source": 0}

    def ours() -> list[np.ndarray]:
        return list(system.run(facts, "path(X)").columns("tropical").values())

    def scipy() -> Work:
        from scipy.sparse import csgraph, csr_array

        def work() -> tuple[np.ndarray, np.ndarray]:
            distance = csgraph.dijkstra(csr_array((costs, edges.T), (100_000,) * 2), indices=0)
            return np.flatnonzero(distance < np.inf), distance[distance < np.inf]

        return work

    return Race(ours, dijkstra, (edges, costs), {"scipy": scipy}, _in_order)


@plain
def _reachable(edges: np.ndarray) -> tuple[np.ndarray, ...]:
    starts, order = _by_source(edges)
    targets, nodes = edges[:, 1][order], len(starts) - 1
    seen = np.zeros((nodes, nodes), np.bool_)
    for source in range(nodes):
        stack = [source]
        while stack:
            node = stack.pop()
            for target in targets[starts[node] : starts[node + 1]]:
                if not seen[source, target]:
                    seen[source, target] = True
                    stack.append(target)
    return np.nonzero(seen)


@plain
def _cousins(edges: np.ndarray) -> tuple[np.ndarray, ...]:
    starts, order = _by_source(edges)
    children, nodes = edges[:, 1][order], len(starts) - 1
    seen, stack = np.zeros((nodes, nodes), np.bool_), [(node, node) for node in range(nodes)]
    while stack:
        a, b = stack.pop()
        for x in children[starts[a] : starts[a + 1]]:
            for y in children[starts[b] : starts[b + 1]]:
                if (x != y or a != b) and not seen[x, y]:
                    seen[x, y] = True
                    stack.append((x, y))
    return np.nonzero(seen)


def _pairs(system: deduce.System, query: str, edges: np.ndarray) -> list[np.ndarray]:
    return list(system.run({"edge": edges}, query).columns("boolean").values())[:2]


def closure() -> Race:
    """About 480,000 pairs, from 3,500 edges among 700 nodes."""
    edges = random_edges(700, 3500)
    ours = functools.partial(_pairs, deduce.System(CLOSURE), "path(X, Y)", edges)
    peers = {"DuckDB": functools.partial(_duckdb, edges, CLOSURE_SQL)}
    return Race(ours, _reachable, (edges,), peers, _in_order)


def same_generation() -> Race:
    """About 600,000 pairs, in a random tree."""
    children = np.arange(1, 2500)
    edges = np.c_[np.random.default_rng(0).integers(children), children]
    ours = functools.partial(_pairs, deduce.System(SAME_GENERATION), "same(X, Y)", edges)
    peers = {"DuckDB": functools.partial(_duckdb, edges, SAME_GENERATION_SQL)}
    return Race(ours, _cousins, (edges,), peers, _in_order)
