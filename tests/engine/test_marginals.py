"""Marginals are the slopes of the log total, whichever way they are found."""

import math
import random

import numpy as np
import pytest

from deduce import Dense, InputError, Limits, System
from deduce.engine import batch
from deduce.hypergraph import DivergenceError
from tests.engine.test_against_interpreter import random_system, weighted_facts
from tests.engine.test_ordered import CHAIN, PROGRAMS, random_facts, random_program

STEP = 1e-6


def nudged(rows, steps):
    """Return facts whose log weights have moved by these steps."""
    if not isinstance(rows, Dense):
        return [(*row[:-1], row[-1] * math.exp(s)) for row, s in zip(rows, steps, strict=True)]
    return Dense(rows.array + steps if rows.log else rows.array * np.exp(steps), rows.log)


def slopes_checked(system, facts, query, semiring):
    """Compare along a random direction for each relation, and return how many were not flat."""
    noise = np.random.default_rng(1)
    for name in sorted(facts.keys() - {"length"}):  # so that no two derivations tie
        rows = facts[name]
        shape = rows.array.shape if isinstance(rows, Dense) else len(rows)
        facts = facts | {name: nudged(rows, -noise.random(shape) / 2)}
    forest, checked = system.run(facts, query), 0
    try:
        if forest.log(semiring) is None:
            return 0
    except DivergenceError:
        return 0
    for name in facts.keys() - {"length"}:
        uses = forest.marginals(name, semiring)
        direction = np.random.default_rng(0).normal(size=uses.shape)
        above, below = (
            system.run(facts | {name: nudged(facts[name], step * direction)}, query).log(semiring)
            for step in (STEP, -STEP)
        )
        assert (uses * direction).sum() == pytest.approx((above - below) / (2 * STEP), abs=1e-5)
        checked += uses.any()
    return checked


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("semiring", ["inside", "viterbi"])
def test_random_ordered_programs_have_the_gradients_of_finite_differences(seed, semiring):
    rng = random.Random(seed)
    systems = [random_program(rng) for _ in range(3)]
    assert sum(slopes_checked(s, random_facts(rng, s), "a(_, _, _)", semiring) for s in systems)


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("semiring", ["inside", "viterbi"])
def test_random_cyclic_programs_have_them_too(seed, semiring):
    rng = random.Random(seed)
    assert sum(
        slopes_checked(random_system(rng), weighted_facts(rng), "p(_, _)", semiring)
        for _ in range(2)
    )


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("semiring", ["inside", "viterbi"])
@pytest.mark.parametrize("are_rows", [False, True])
def test_a_batch_in_shares_has_the_marginals_of_its_inputs(semiring, are_rows, monkeypatch):
    monkeypatch.setattr(batch, "_FACTS_A_SHARE", 16)
    rng, lengths = np.random.default_rng(0), [3, 1, 4, 2, 4]
    scores, scale = rng.random((5, 4, 2)), rng.normal(size=5)
    rows = [
        [(*at, w) for at, w in np.ndenumerate(own[:n])]
        for own, n in zip(scores, lengths, strict=True)
    ]
    model = System(CHAIN).with_facts({"move": Dense(rng.random((2, 2)))})
    facts = {"score": rows if are_rows else Dense(scores), "length": lengths}
    one, two = (
        model.run_batch(facts, jobs=jobs).marginals_of(["score", "move"], semiring, scale=scale)
        for jobs in (1, 2)
    )
    alone = [
        model.run({"score": Dense(s), "length": n}) for s, n in zip(scores, lengths, strict=True)
    ]
    score, move = (np.array([f.marginals(name, semiring) for f in alone]) for name in one)
    assert one["score"].reshape(score.shape) == pytest.approx(score * scale[:, None, None])
    assert one["move"] == pytest.approx(np.tensordot(scale, move, 1))
    assert all((one[name] == two[name]).all() for name in one)


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("name", ["dense cky", "chain", "backward chain", "segments", "eisner"])
def test_known_programs_have_the_slopes_of_their_best_derivations(name):
    rules, draw, _ = PROGRAMS[name]
    system = System(rules)
    assert sum(slopes_checked(system, draw(random.Random(n)), "goal", "viterbi") for n in range(4))


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize(("semiring", "weight"), [("viterbi", 0.1), ("tropical", 1e9 / 3)])
def test_of_derivations_that_tie_just_one_is_counted_and_needs_no_edges(semiring, weight):
    facts = {"score": Dense(np.full((6, 3), weight)), "move": Dense(np.full((3, 3), weight))}
    forest = System(CHAIN).run(facts | {"length": 6}, limits=Limits(edges=1))
    tags = forest.marginals("score", semiring).nonzero()[1]
    moves = np.zeros((3, 3))
    np.add.at(moves, (tags[:-1], tags[1:]), 1)
    assert forest.marginals("score", semiring).tolist() == np.eye(3)[tags].tolist()
    assert forest.marginals("move", semiring).tolist() == moves.tolist()


def test_a_relation_that_only_has_rules_is_refused():
    with pytest.raises(InputError, match="only those have marginals"):
        System("a(X) += b(X). goal += a(_).").run({"b": [1]}).marginals("a")
