"""Both models of word order against the sum over every alignment."""

import itertools

import numpy as np
import pytest

from mt.align import diagonal, hmm
from mt.align.grids import Grids

SHAPES = [(1, 1), (1, 3), (3, 1), (3, 4), (4, 2)]


def infer(model, grid, swapped):
    stored = (grid.T if swapped else grid).copy()
    grids = Grids(np.array([0, stored.size]), stored.ravel(), np.array([stored.shape[1]]))
    statistics = model.infer(grids, swapped)
    return stored.T if swapped else stored, statistics


def enumerate_paths(grid, prior):
    """Return every alignment with its posterior, and the posterior of every link."""
    columns = range(1, grid.shape[1])
    paths = list(itertools.product(range(len(grid)), repeat=len(columns)))
    weights = np.array([prior(path) * grid[path, columns].prod() for path in paths])
    weighted = list(zip(paths, weights / weights.sum(), strict=True))
    links = np.zeros_like(grid)
    for path, weight in weighted:
        links[path, columns] += weight
    links[:, 0] = grid[:, 0]
    return weighted, links


def diagonal_prior(tension, n, m):
    weights = np.exp(-tension * abs(np.arange(1, n + 1)[:, None] / n - np.arange(1, m + 1) / m))
    linked = (1 - diagonal.NULL_PRIOR) * weights / weights.sum(axis=0)
    return np.vstack([np.full(m, diagonal.NULL_PRIOR), linked])


@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize(("n", "m"), SHAPES)
def test_diagonal_posteriors_equal_brute_force(n, m, swapped):
    grid, prior = np.random.default_rng(0).random((n + 1, m + 1)), diagonal_prior(3.0, n, m)
    _, expected = enumerate_paths(grid, lambda path: prior[path, range(m)].prod())
    assert infer(diagonal.Diagonal(3.0), grid, swapped)[0] == pytest.approx(expected)


def test_the_tension_converges_to_that_of_greatest_likelihood():
    grid = np.random.default_rng(0).random((7, 7)) * 0.1 + np.eye(7)[[0, 2, 1, 3, 4, 6, 5]]
    model = diagonal.Diagonal()
    for _ in range(50):
        model = model.updated(infer(model, grid, False)[1])
    best = max(
        np.arange(0.1, 14, 0.01),
        key=lambda tension: (diagonal_prior(tension, 6, 6) * grid[:, 1:]).sum(axis=0).prod(),
    )
    assert model.tension == pytest.approx(best, abs=0.01)


@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize(("n", "m"), SHAPES)
def test_hmm_posteriors_and_jump_counts_equal_brute_force(n, m, swapped):
    rng = np.random.default_rng(0)
    grid, jumps = rng.random((n + 1, m + 1)), rng.random(hmm.JUMPS)

    def moves(path):
        return itertools.pairwise([0, *filter(None, path), n + 1])

    def prior(path):
        weight = hmm.NULL_PRIOR ** path.count(0)
        for start, end in moves(path):
            total = sum(jumps[hmm.STAY + other - start] for other in range(1, n + 2))
            weight *= (1 - hmm.NULL_PRIOR) * jumps[hmm.STAY + end - start] / total
        return weight

    paths, expected = enumerate_paths(grid, prior)
    expected_counts = np.zeros(hmm.JUMPS)
    for path, weight in paths:
        for start, end in moves(path):
            expected_counts[hmm.STAY + end - start] += weight
    posteriors, counts = infer(hmm.Hmm(jumps), grid, swapped)
    assert posteriors == pytest.approx(expected)
    assert counts == pytest.approx(expected_counts)
