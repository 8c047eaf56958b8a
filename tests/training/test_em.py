import collections
import itertools
import math

import numpy as np
import pytest

from deduce import Dense, InputError, System, train_em

HMM = System("""
    at(S, 0)     += start(S) * emit(S, W) * word(W, 0).
    at(T, I + 1) += at(S, I) * move(S, T) * emit(T, W) * word(W, I + 1).
    goal         += at(_, N - 1) for length(N).
""")
SUMS = ["start(_)", "move(S, _)", "emit(S, _)"]
TEXTS = [[0, 1, 2, 1], [2], [1, 1, 0]]
COINS = System("goal += coin(C) * side(C, S) for saw(S).")


def batch(texts):
    return {
        "word": [[(w, i) for i, w in enumerate(t)] for t in texts],
        "length": [*map(len, texts)],
    }


def random_hmm():
    random = np.random.default_rng(0)
    shapes = {"start": (2, None), "move": (2, 2), "emit": (3, 2)}
    return {name: random.dirichlet(np.ones(width), rows) for name, (width, rows) in shapes.items()}


def enumerated_round(tables):
    """One round by listing all paths: the new tables, and the log likelihood of the old."""
    counts, likelihood = {name: np.zeros_like(table) for name, table in tables.items()}, 0
    for text in TEXTS:
        paths = [
            [("start", path[0])]
            + [("move", pair) for pair in itertools.pairwise(path)]
            + [("emit", pair) for pair in zip(path, text, strict=True)]
            for path in itertools.product(range(2), repeat=len(text))
        ]
        weights = [math.prod(tables[name][key] for name, key in path) for path in paths]
        likelihood += math.log(sum(weights))
        for path, weight in zip(paths, weights, strict=True):
            for name, key in path:
                counts[name][key] += weight / sum(weights)
    return {n: count / count.sum(-1, keepdims=True) for n, count in counts.items()}, likelihood


FORMS = {
    "dense": (Dense, lambda found: found.array.ravel()),
    "unnormalised logs": (
        lambda table: Dense(np.log(table) + 1000, log=True),
        lambda found: np.exp(found.array.ravel()),
    ),
    "mapping": (lambda table: dict(np.ndenumerate(table)), lambda found: list(found.values())),
    "rows": (
        lambda table: np.array([(*key, weight) for key, weight in np.ndenumerate(table)]),
        lambda found: list(found.values()),
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_round_equals_counting_in_all_paths(form):
    (given, read), tables, likelihoods, shown = FORMS[form], random_hmm(), [], []
    weights = {name: given(table) for name, table in tables.items()}
    trained = train_em(
        HMM, batch(TEXTS), weights, SUMS, rounds=3, progress=lambda *step: shown.append(step)
    )
    for _ in range(3):
        tables, likelihood = enumerated_round(tables)
        likelihoods.append(likelihood)
    assert trained.log_likelihoods == pytest.approx(likelihoods)
    assert shown == list(enumerate(trained.log_likelihoods, 1))
    for name, table in tables.items():
        assert read(trained.weights[name]) == pytest.approx(table.ravel())


def test_relations_may_share_a_sum_by_any_arguments():
    system = System("goal += a(X, K) for saw(K, X). goal += b(K, X) for saw(K, X).")
    weights = {"a": Dense([[1.0, 1.0], [0.0, 0.0]]), "b": {(0, 1): 5.0, (1, 1): 1.0}}
    seen = [(0, 0), (0, 1), (0, 1), (0, 1), (1, 0)]
    trained = train_em(
        system, {"saw": [[s] for s in seen]}, weights, ["a(_, K) + b(K, _)"], rounds=1
    )
    assert trained.weights["a"].array.tolist() == [[0.25, 1], [0, 0]]
    assert trained.weights["b"] == {(0, 1): 0.75, (1, 1): 0}


def test_smoothing_adds_to_each_fact_and_an_unused_distribution_stays():
    sides = {("a", "heads"): 1, ("a", "tails"): 1, ("a", "edge"): 0, ("b", "x"): 1, ("b", "y"): 3}
    model, tosses = COINS.with_facts({"coin": "a"}), {"saw": ["heads"] * 3}
    plain, smooth = (
        train_em(model, tosses, {"side": sides}, "side(C, _)", smoothing=s).weights for s in (0, 1)
    )
    assert list(plain["side"].values()) == pytest.approx([1, 0, 0, 0.25, 0.75])
    assert list(smooth["side"].values()) == pytest.approx([0.8, 0.2, 0, 0.5, 0.5])


def test_training_shows_its_rounds_and_stops_when_they_gain_too_little(capsys, caplog):
    model, tosses = COINS.with_facts({"coin": "a"}), {"saw": ["heads", "edge", "heads", "tails"]}
    sides = {"side": [("a", "heads"), ("a", "tails")]}
    trained = train_em(model, tosses, sides, ["side(C, _)"], tolerance=1e-9)
    assert np.exp(trained.log_likelihoods) == pytest.approx([1 / 8, 4 / 27, 4 / 27])
    assert "round 3: log likelihood -1.90954" in capsys.readouterr().err
    assert collections.Counter(caplog.messages) == {
        "inputs with no derivation are left out: 1, from number 1": 1
    }


@pytest.mark.parametrize(
    ("sums", "change", "message"),
    [
        (SUMS[:2], {}, "which weights of emit sum to one"),
        ([*SUMS, "word(_, _)"], {}, "word sums to one, but has no weights"),
        ([*SUMS, "move(_, T)"], {}, "only one sum"),
        (["start(_) + move(S, _)", SUMS[2]], {}, "same variables"),
        (["start(0)", *SUMS[1:]], {}, "_ or distinct variables"),
        (["strat(_)", *SUMS[1:]], {}, "did you mean start"),
        (SUMS, {"start": Dense([[1.0]])}, "weights of start: .* does not fit"),
        (SUMS, {"start": Dense([1.0, -1.0])}, "no probability"),
        (SUMS, {"start": Dense([0.0, 0.0])}, "nothing to learn"),
    ],
)
def test_mistakes_are_named(sums, change, message):
    weights = {name: Dense(table) for name, table in random_hmm().items()} | change
    with pytest.raises(InputError, match=message):
        train_em(HMM, batch(TEXTS), weights, sums)


def test_a_corpus_may_be_a_list_of_inputs_and_rules_may_have_lists_and_several_arities():
    system = System("""
        at(I + 1) += at(I) * say(W) * word(W, I).
        at(I + 2) += at(I) * say(V, [W]) * word(V, I) * word(W, I + 1).
        goal += at(N) for length(N). at(0).
    """)
    corpus = (
        {"word": zip(text, range(9), strict=False), "length": len(text)}
        for text in ("a", "ab", "ab")
    )
    weights, sums = {"say": [("a", 0.5), ("a", ["b"], 0.5)]}, ["say(_) + say(_, _)"]
    found = train_em(system, corpus, weights, sums, rounds=2, progress=None).weights
    assert found["say/1"] == pytest.approx({("a",): 1 / 3})
    forest = system.with_facts(found).run({"word": [("a", 0), ("b", 1)], "length": 2})
    assert forest.value() == pytest.approx(2 / 3)
    with pytest.raises(InputError, match="say/1 is learnt"):
        train_em(system, {"say/1": ["a"]}, weights, sums)
