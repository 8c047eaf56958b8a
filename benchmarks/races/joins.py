"""Programs whose degree a transformation must lower. The loops are transformed by hand."""

import functools

import numpy as np

import deduce
from races.graphs import dijkstra, random_edges
from races.race import Race, plain

BILEXICAL = """
phrase(H, H, H + 1) for length(N), 0 <= H, H < N.
phrase(H, I, K) += phrase(H, I, J) * phrase(D, J, K) * arc(H, D).
phrase(H, I, K) += phrase(D, I, J) * phrase(H, J, K) * arc(H, D).
goal            += phrase(_, 0, N) for length(N).
"""

FIVE_STEPS = """
walk(A, F) += step(A, B) * step(B, C) * step(C, D) * step(D, E) * step(E, F).
goal       += walk(A, A).
"""

ALL_PAIRS = """
path(U, V) += edge(U, V).
path(U, W) += path(U, V) * edge(V, W).
"""

TOUCHING = """
left(span(I, J))  += first(I, J).
right(span(I, J)) += second(I, J).
goal              += left(S) * right(T) for boundary(S, 1) == boundary(T, 0).
"""


@plain
def _eisner_satta(arc: np.ndarray) -> float:
    n = len(arc)
    phrase, attached = np.zeros((2, n, n + 1, n))  # by span, then by its head or by its parent
    for i in range(n - 1, -1, -1):
        phrase[i, i + 1, i] = 1
        for k in range(i + 1, n + 1):
            for j in range(i + 1, k):
                for h in range(i, j):
                    phrase[i, k, h] += phrase[i, j, h] * attached[j, k, h]
                for h in range(j, k):
                    phrase[i, k, h] += attached[i, j, h] * phrase[j, k, h]
            for h in range(n):
                for d in range(i, k):
                    attached[i, k, h] += phrase[i, k, d] * arc[h, d]
    return np.log(phrase[0, n].sum())


def bilexical(words: int) -> Race:
    """CKY with a head in each item, which Eisner and Satta (1999) take from n^5 to n^4."""
    arc, system = np.random.default_rng(0).random((words, words)), deduce.System(BILEXICAL)
    facts = {"arc": deduce.Dense(arc), "length": words}
    return Race(lambda: system.run(facts).log("inside"), _eisner_satta, (arc,))


@plain
def _round_trips(step: np.ndarray) -> float:
    walk = step
    for _ in range(4):
        walk, before = np.zeros_like(step), walk
        for a in range(len(step)):
            for b in range(len(step)):
                so_far = before[a, b]
                for c in range(len(step)):
                    walk[a, c] += so_far * step[b, c]
    return np.log(np.trace(walk))


def five_steps(nodes: int) -> Race:
    """A rule with five antecedents in a chain: n^6 as written, and n^3 by binary joins."""
    step, system = np.random.default_rng(0).random((nodes, nodes)), deduce.System(FIVE_STEPS)
    return Race(
        lambda: system.run({"step": deduce.Dense(step)}).log("inside"), _round_trips, (step,)
    )


def one_source(unreachable: int) -> Race:
    """One source of the all-pairs program. It reaches 5,000 edges, which are all the loop gets."""
    near, far = random_edges(1000, 5000), 1000 + random_edges(unreachable // 5, unreachable)
    near = near[near[:, 1] != 0]  # the program has no empty path, and the loop has
    costs = np.random.default_rng(1).random(len(near) + len(far))
    model = deduce.System(ALL_PAIRS).with_facts({"edge": np.c_[np.r_[near, far], costs]})
    return Race(
        lambda: model.run(query="path(0, _)").columns("tropical")["value"].sum(),
        lambda *graph: dijkstra(*graph)[1].sum(),
        (near, costs[: len(near)]),
    )


@plain
def _touching(first: np.ndarray, second: np.ndarray) -> float:
    ending = np.zeros(max(first.max(), second.max()) + 1)
    for end in first[:, 1]:
        ending[end] += 1
    return ending[second[:, 0]].sum()


def touching(spans: int) -> Race:
    """Pairs of spans that touch: n^2 as written, and n with an index on the boundary."""
    random = np.random.default_rng(0)
    first, second = (np.c_[np.arange(spans), random.integers(1, 9, spans)].cumsum(1) for _ in "12")
    run = functools.partial(deduce.System(TOUCHING).run, {"first": first, "second": second})
    return Race(lambda: run().value("real"), _touching, (first, second))
