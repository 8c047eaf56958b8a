import itertools
import random

import numpy as np
import pytest
import sacrebleu

from mt.evaluate import Scorer, approximate_randomisation, paired_bootstrap
from mt.evaluate.significance import by_both_tests

WORDS = list("abcdefghijkl")


def damaged(seed, rate, lines):
    chance = random.Random(seed).random
    return [" ".join(word for word in WORDS if chance() > rate) for _ in range(lines)]


def difference(baseline, system):
    """Return the difference of the mean BLEU, by sacrebleu alone."""
    references = [[" ".join(WORDS)] * len(baseline[0])]
    means = [
        np.mean([sacrebleu.corpus_bleu(list(run), references).score for run in runs])
        for runs in (baseline, system)
    ]
    return means[1] - means[0]


def scorer(lines):
    return Scorer([[" ".join(WORDS)] * lines])


@pytest.mark.parametrize(("first", "runs", "lines"), [(1, 2, 7), (2, 3, 3), (2, 4, 2)])
def test_randomisation_approaches_the_test_over_all_permutations(first, runs, lines):
    texts = [damaged(run, 0.3 if run < first else 0.2, lines) for run in range(runs)]
    observed = difference(texts[:first], texts[first:])
    deals = itertools.product(*map(itertools.permutations, zip(*texts, strict=True)))
    dealt = [list(zip(*deal, strict=True)) for deal in deals]
    exact = np.mean([abs(difference(d[:first], d[first:])) > abs(observed) - 1e-9 for d in dealt])
    found = approximate_randomisation(scorer(lines), texts[:first], texts[first:])
    assert found.difference == pytest.approx(observed)
    assert found.p == pytest.approx(exact, abs=0.015)


def test_the_bootstrap_approaches_the_test_over_all_samples():
    baseline, system = damaged(0, 0.3, 4), damaged(1, 0.2, 4)
    samples = itertools.product(zip(baseline, system, strict=True), repeat=4)
    drawn = np.array([difference(*([run] for run in zip(*s, strict=True))) for s in samples])
    exact = np.mean(abs(drawn - drawn.mean()) >= abs(difference([baseline], [system])))
    assert paired_bootstrap(scorer(4), [baseline], [system]).p == pytest.approx(exact, abs=0.015)


@pytest.mark.parametrize("test", [paired_bootstrap, approximate_randomisation])
def test_p_is_one_for_equal_systems_and_least_for_a_far_better_one(test):
    worse, better = [damaged(0, 0.5, 50)], [damaged(1, 0.1, 50)]
    assert test(scorer(50), worse, worse, trials=99).p == 1
    assert test(scorer(50), worse, better, trials=99).p == 1 / 100


def test_repeating_the_same_runs_makes_no_difference_significant_by_both_tests():
    baseline = damaged(0, 0.3, 30)
    system = [" ".join(WORDS), *baseline[1:]]
    repeated = scorer(30), [baseline] * 4, [system] * 4
    assert approximate_randomisation(*repeated).p < 0.05 < by_both_tests(*repeated).p
