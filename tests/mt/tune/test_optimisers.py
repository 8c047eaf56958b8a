import itertools

import numpy as np
import pytest

from mt.tune.bleu import TOTALS
from mt.tune.mert import line_search, mert
from mt.tune.metric import quality
from mt.tune.mira import mira
from mt.tune.pool import Hypotheses, Pool
from mt.tune.risk import Space, minimum_risk, objective


def bleu_of_best(pool, scores):
    best = [start + scores[start:stop].argmax() for start, stop in itertools.pairwise(pool.starts)]
    return quality(pool.statistics[best].sum(axis=0, keepdims=True))[0]


@pytest.mark.parametrize("reach", [0.5, 1, 1000])
def test_line_search_equals_trying_between_all_crossings(random_pool, reach):
    for seed in range(60):  # small integers, so that lines are often parallel, equal or concurrent
        pool, random = random_pool(seed), np.random.default_rng(seed)
        scores, slopes = random.integers(-2, 3, size=(2, 4)) @ pool.features.T.astype(float)
        with np.errstate(all="ignore"):
            crossings = -np.subtract.outer(scores, scores) / np.subtract.outer(slopes, slopes)
        bounds = np.unique([-reach, *crossings[abs(crossings) < reach], reach])
        steps = (bounds[1:] + bounds[:-1]) / 2
        expected = max(bleu_of_best(pool, scores + step * slopes) for step in steps)
        step, reached = line_search(pool, scores, slopes, float(reach))
        assert reached == pytest.approx(expected)
        assert bleu_of_best(pool, scores + step * slopes) == pytest.approx(expected)


@pytest.mark.parametrize("optimise", [mert, mira, minimum_risk])
def test_an_optimiser_finds_the_feature_that_tells_and_leaves_a_constant_one(random_pool, optimise):
    pool, unseen = random_pool(0, sentences=200), random_pool(1, sentences=200)
    found = optimise(pool, np.array([0.2, 1.0, -0.5, 0.7]), np.random.default_rng(0))
    assert bleu_of_best(unseen, unseen.features @ found) > 0.97 * unseen.quality(-np.eye(4)[0])
    assert found[3] == pytest.approx(0.7)


def test_the_gradient_of_the_expected_bleu_equals_its_differences(random_pool):
    pool, weights = random_pool(3, sentences=30), np.array([-0.4, 1.0, -0.5, 0.7])
    space, sentences = Space.around(weights, pool), np.arange(0, 30, 2)

    def value(at):
        return objective(pool, space, at, sentences)[0]

    differences = [
        (value(weights + step) - value(weights - step)) / 2e-5 for step in 1e-5 * np.eye(4)
    ]
    assert objective(pool, space, weights, sentences)[1] == pytest.approx(differences, abs=1e-3)


def test_minimum_risk_does_not_fit_features_that_are_noise(random_pool):
    pool, first = random_pool(4, sentences=40), np.array([-1.0, *np.zeros(30)])
    noise = np.random.default_rng(0).normal(size=(len(pool.features), 30)).astype(np.float32)
    pool = pool._replace(features=np.hstack([pool.features[:, :1], noise]))
    found = [minimum_risk(pool, first, np.random.default_rng(seed)) for seed in (1, 2)]
    assert max(Space.around(first, pool).distance(own, first) for own in found) < 0.1


def test_after_mira_no_other_weight_for_the_length_does_better(random_pool):
    pool = random_pool(2, sentences=100)
    pool.features[:, 1] = pool.statistics[:, TOTALS]
    found = mira(pool, np.array([-1.0, 0.9, 0.0, 0.7]), np.random.default_rng(0))
    others = [found + step * np.eye(4)[1] for step in np.linspace(-0.5, 0.5, 41)]
    assert pool.quality(found) >= max(bleu_of_best(pool, pool.features @ w) for w in others) - 1e-9


def test_merging_keeps_each_hypothesis_once_and_in_order_of_arrival():
    def hypotheses(*rows):
        rows = np.array(rows)
        return Hypotheses(rows[:, :1].astype(np.float32), rows[:, 1:].astype(np.int32))

    pool = Pool.of([hypotheses((3, 1), (1, 1)), hypotheses((1, 1))])
    merged = pool.merged([hypotheses((1, 2), (3, 1)), hypotheses((1, 1))])
    assert merged.starts.tolist() == [0, 3, 4]
    assert np.hstack(merged[1:]).tolist() == [[3, 1], [1, 1], [1, 2], [1, 1]]
