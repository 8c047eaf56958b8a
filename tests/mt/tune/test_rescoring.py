import numpy as np
import pytest

from mt.tune.pool import Hypotheses, Pool
from mt.tune.rescoring import best_on_grid


def pool_of(search_noise, rescorer_noise):
    """Both scores are the matches and noise. The rescorer also rejects some poor translations."""
    random, lists = np.random.default_rng(0), []
    for _ in range(300):
        merits = random.normal(size=30)
        search = merits + search_noise * random.normal(size=30)
        rescorer = merits + rescorer_noise * random.normal(size=30) - 40 * (merits < -1)
        matches = np.clip(np.rint(20 + 4 * merits), 0, 37)
        statistics = np.column_stack([*[matches] * 4, np.tile([40, 39, 38, 37, 40], (30, 1))])
        features = np.column_stack([search, rescorer, np.full(30, 40)])
        lists.append(Hypotheses(features.astype(np.float32), statistics.astype(np.int32)))
    return Pool.of(lists)


@pytest.mark.parametrize(("search_noise", "rescorer_noise"), [(1.0, 0.5), (0.5, 1.0)])
def test_two_noisy_judges_are_weighed_by_their_precisions(search_noise, rescorer_noise):
    search, trust, _ = best_on_grid(pool_of(search_noise, rescorer_noise), 1.0, 0.0)
    expected = (search_noise / rescorer_noise) ** 2
    assert expected / 2 <= trust / search <= expected * 2


def test_weights_that_make_no_difference_stay():
    only = Hypotheses(np.ones((1, 3), np.float32), np.full((1, 9), 5, np.int32))
    assert best_on_grid(Pool.of([only]), 2.0, 1.5) == pytest.approx([1.0, 2.0, 1.5])
