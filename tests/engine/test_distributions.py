"""A batch as distributions over derivations, against all taggings of a small CRF."""

import collections
import itertools
import math

import numpy as np
import pytest
from scipy import special, stats

from deduce import Dense, InputError, System

CRF = System("""
    at(S, 0)     += score(0, S) * 0.5.
    at(T, I + 1) += at(S, I) * move(S, T) * score(I + 1, T).
    goal         += at(_, N - 1) for length(N).
""")
LENGTHS = [3, 1, 4]


def weighting(seed):
    random = np.random.default_rng(seed)
    return random.normal(size=(3, 4, 3)), random.normal(size=(3, 3))


def batch_of(score, move, **options):
    model = CRF.with_facts({"move": Dense(move, log=True)})
    return model.run_batch({"score": Dense(score, log=True), "length": LENGTHS}, **options)


def taggings(score, move):
    """For each input, the probability of each tagging."""
    for own, length in zip(score, LENGTHS, strict=True):
        paths = list(itertools.product(range(3), repeat=length))
        logs = [own[range(length), p].sum() + move[p[:-1], p[1:]].sum() for p in paths]
        yield dict(zip(paths, special.softmax(logs), strict=True))


def tags(derivation):
    places, found = derivation.facts("score").T
    assert places.tolist() == list(range(len(places)))
    return tuple(found.tolist())


def test_entropy_cross_entropy_and_divergence_are_those_of_the_taggings():
    first, second = weighting(0), weighting(1)
    first[0][0, 1, 2] = first[0][2, 0, 0] = second[0][2, 0, 0] = second[0][1, 0, 1] = -math.inf
    p, q = ([list(found.values()) for found in taggings(*w)] for w in (first, second))
    entropy, divergence = np.array([*map(stats.entropy, p)]), [*map(stats.entropy, p, q)]
    assert divergence[1] == math.inf
    own, other = batch_of(*first), batch_of(*second)
    assert own.entropy() == pytest.approx(entropy)
    assert own.kl_divergence(other) == pytest.approx(divergence)
    assert own.cross_entropy(other) == pytest.approx(entropy + divergence)
    assert own[2].cross_entropy(other[2]) == pytest.approx(entropy[2] + divergence[2])
    assert own.kl_divergence(own).tolist() == [0, 0, 0]


def test_the_divergence_of_two_cycles_is_that_of_geometric_distributions():
    loop = System("at(X) += enter(X). at(X) += at(X) * stay(X). goal += at(_).")
    own, other = (loop.run({"enter": "a", "stay": {"a": weight}}) for weight in (0.5, 0.9))
    expected = math.log(0.5 / 0.1) + math.log(0.5 / 0.9)  # one loop is expected
    assert own.kl_divergence(other) == pytest.approx(expected)


def test_only_weightings_of_the_same_facts_are_compared():
    system = System("goal += a(X) for b(X).")
    facts = {"a": {0: 0.5, 1: 0.5}, "b": Dense([True, True])}
    for other, message in [
        (system.run(facts | {"a": {1: 0.5, 0: 0.5}}), "same facts of a"),
        (system.run(facts | {"b": Dense([True, False])}), "b is a condition"),
        (System("goal += a(X) * b(X).").run(facts), "same rules"),
    ]:
        with pytest.raises(InputError, match=message):
            system.run(facts).kl_divergence(other)
    with pytest.raises(InputError, match="same query"):
        system.run(facts).kl_divergence(system.run(facts, "a(0)"))
    with pytest.raises(InputError, match="3 inputs, and the other 1"):
        batch_of(*weighting(0)).kl_divergence(CRF.run_batch({"length": [1]}))


def test_the_best_derivations_of_a_batch_are_its_likeliest_taggings():
    scores = weighting(0)
    for best, shares in zip(batch_of(*scores).best(5), taggings(*scores), strict=True):
        assert list(map(tags, best)) == sorted(shares, key=shares.get, reverse=True)[:5]


def test_samples_come_as_often_as_their_taggings_are_likely_whatever_the_threads():
    scores, count = weighting(0), 1000
    drawn, again = (batch_of(*scores, jobs=jobs).sample(count, seed=0) for jobs in (1, 2))
    for own, same, shares in zip(drawn, again, taggings(*scores), strict=True):
        assert list(map(tags, own[:20])) == list(map(tags, same[:20]))
        seen = collections.Counter(map(tags, own))
        assert seen.total() == count
        for path, share in shares.items():
            assert abs(seen[path] - count * share) <= 5 * math.sqrt(count * share) + 3


def test_samples_are_of_all_answers_in_no_order():
    system = System('pick(X) += option(X). option("a") += 1. option("b") += 3.')
    drawn = [d.facts("pick")[0, 0] for d in system.run(query="pick(_)").sample(1000, seed=0)]
    assert drawn[:500].count("b") == pytest.approx(375, abs=40)
    assert system.run(query='pick("c")').sample(5) == []


def test_a_derivation_lists_each_use_of_a_relation():
    system = System('goal += a(X, "x") * a(X, "x"). goal += b(_) * 0.1. a(7, "x"). b(1).')
    (best,) = system.run().best(1)
    assert best.facts("a").tolist() == [[7, "x"], [7, "x"]]
    assert best.facts("b").shape == (0, 1)
    with pytest.raises(InputError, match="did you mean goal"):
        best.facts("gaol")
