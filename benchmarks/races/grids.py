"""Dynamic programs over a table with two axes."""

import numpy as np

import deduce
from races.race import Race, plain, positioned

EDIT = """
edit(0, 0).
edit(I + 1, J)     += edit(I, J) * 1 for source(_, I).
edit(I, J + 1)     += edit(I, J) * 1 for target(_, J).
edit(I + 1, J + 1) += edit(I, J) * 1 for source(A, I), target(B, J), A != B.
edit(I + 1, J + 1) += edit(I, J)     for source(A, I), target(A, J).
goal               += edit(M, N)     for lengths(M, N).
"""

WARPING = """
warp(0, 0)         += cost(0, 0).
warp(I + 1, J)     += warp(I, J) * cost(I + 1, J).
warp(I, J + 1)     += warp(I, J) * cost(I, J + 1).
warp(I + 1, J + 1) += warp(I, J) * cost(I + 1, J + 1).
goal               += warp(M - 1, N - 1) for lengths(M, N).
"""

AFFINE = """
aligned(0, 0).
aligned(I + 1, J + 1) += aligned(I, J) * substitute(A, B) for source(A, I), target(B, J).
aligned(I, J)         += deleting(I, J).
aligned(I, J)         += inserting(I, J).
deleting(I + 1, J)    += aligned(I, J) * 11  for source(_, I).
deleting(I + 1, J)    += deleting(I, J) * 1  for source(_, I).
inserting(I, J + 1)   += aligned(I, J) * 11  for target(_, J).
inserting(I, J + 1)   += inserting(I, J) * 1 for target(_, J).
goal                  += aligned(M, N) for lengths(M, N).
"""

KNAPSACK = """
packed(0, 0).
packed(I + 1, W)     += packed(I, W) for item(I, _).
packed(I + 1, W + S) += packed(I, W) * item(I, S) for capacity(C), W + S <= C.
goal                 += packed(N, _) for items(N).
"""


def pair_facts(source: np.ndarray, target: np.ndarray) -> dict[str, object]:
    """Return the facts of two sequences."""
    lengths = [(len(source), len(target))]
    return {"source": positioned(source), "target": positioned(target), "lengths": lengths}


@plain
def levenshtein(source: np.ndarray, target: np.ndarray) -> float:
    """Return the edit distance."""
    table = np.empty((len(source) + 1, len(target) + 1))
    for j in range(len(target) + 1):
        table[0, j] = j
    for i in range(len(source)):
        table[i + 1, 0] = i + 1
        for j in range(len(target)):
            replaced = table[i, j] + (source[i] != target[j])
            table[i + 1, j + 1] = min(replaced, table[i, j + 1] + 1, table[i + 1, j] + 1)
    return table[-1, -1]


def edit_distance() -> Race:
    """Two sequences of 2,000 letters."""
    source, target = np.random.default_rng(0).choice(4, (2, 2000))
    system, facts = deduce.System(EDIT), pair_facts(source, target)
    return Race(lambda: system.run(facts).value("tropical"), levenshtein, (source, target))


@plain
def _warp(cost: np.ndarray) -> float:
    table = np.full((cost.shape[0] + 1, cost.shape[1] + 1), np.inf)
    table[0, 0] = 0
    for i in range(cost.shape[0]):
        for j in range(cost.shape[1]):
            table[i + 1, j + 1] = cost[i, j] + min(table[i, j], table[i, j + 1], table[i + 1, j])
    return table[-1, -1]


def time_warping() -> Race:
    """Two series of 2,000 points, given the cost of each pair."""
    first, second = np.random.default_rng(0).normal(size=(2, 2000)).cumsum(axis=1)
    cost, system = abs(first[:, None] - second), deduce.System(WARPING)

    def ours() -> float:
        return system.run({"cost": deduce.Dense(cost), "lengths": [cost.shape]}).value("tropical")

    return Race(ours, _warp, (cost,))


@plain
def _gotoh(source: np.ndarray, target: np.ndarray, substitute: np.ndarray) -> float:
    aligned, deleting, inserting = np.full((3, len(source) + 1, len(target) + 1), np.inf)
    for i in range(len(source) + 1):
        for j in range(len(target) + 1):
            best = np.inf if i or j else 0.0
            if i:
                deleting[i, j] = min(aligned[i - 1, j] + 11, deleting[i - 1, j] + 1)
            if j:
                inserting[i, j] = min(aligned[i, j - 1] + 11, inserting[i, j - 1] + 1)
            if i and j:
                best = aligned[i - 1, j - 1] + substitute[source[i - 1], target[j - 1]]
            aligned[i, j] = min(best, deleting[i, j], inserting[i, j])
    return aligned[-1, -1]


def affine_gaps() -> Race:
    """Two proteins of 1,500 residues, where a gap costs more to open than to extend."""
    random = np.random.default_rng(0)
    source, target = random.choice(20, (2, 1500))
    substitute = random.integers(1, 9, (20, 20)) * (1 - np.eye(20))
    model = deduce.System(AFFINE).with_facts({"substitute": deduce.Dense(substitute)})
    facts = pair_facts(source, target)
    return Race(lambda: model.run(facts).value("tropical"), _gotoh, (source, target, substitute))


@plain
def _pack(sizes: np.ndarray, costs: np.ndarray, capacity: int) -> float:
    table = np.full((len(sizes) + 1, capacity + 1), np.inf)
    table[0, 0] = 0
    for i, size in enumerate(sizes):
        for used in range(capacity + 1):
            best = table[i, used]
            if used >= size:
                best = min(best, table[i, used - size] + costs[i])
            table[i + 1, used] = best
    return table[-1].min()


def knapsack() -> Race:
    """500 items and a capacity of 10,000. An item's worth is a negative cost."""
    random = np.random.default_rng(0)
    sizes, costs, system = (
        random.integers(1, 200, 500),
        -random.random(500),
        deduce.System(KNAPSACK),
    )
    facts = {"item": np.c_[np.arange(500), sizes, costs], "items": 500, "capacity": 10_000}
    return Race(lambda: system.run(facts).value("tropical"), _pack, (sizes, costs, 10_000))
