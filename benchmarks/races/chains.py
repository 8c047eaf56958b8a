"""Dynamic programs along a sequence."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

import deduce
from races.race import Race, Work, plain, positioned

HMM = """
at(S, 0)     += start(S) * emit(S, W) * word(W, 0).
at(T, I + 1) += at(S, I) * move(S, T) * emit(T, W) * word(W, I + 1).
goal         += at(_, N - 1) for length(N).
"""

SEMI_MARKOV = """
upto(T, L + 1)     += segment(0, L, T).
upto(T, I + L + 1) += upto(S, I) * move(S, T) * segment(I, L, T).
goal               += upto(_, N) for length(N).
"""


def random_hmm(states: int = 50, symbols: int = 100, steps: int = 10_000) -> tuple[Any, ...]:
    """Return the probabilities to start, to move and to emit, and a sequence of words."""
    random = np.random.default_rng(0)
    start, move = random.dirichlet(np.ones(states)), random.dirichlet(np.ones(states), states)
    return start, move, random.dirichlet(np.ones(symbols), states), random.choice(symbols, steps)


def hmm_run(rules: str, inputs: tuple[Any, ...]) -> Callable[[], Any]:
    """Return what runs the rules of an HMM on the words, with the model as shared facts."""
    start, move, emit, words = inputs
    tables = {"start": start, "move": move, "emit": emit}
    model = deduce.System(rules).with_facts({name: deduce.Dense(t) for name, t in tables.items()})
    return functools.partial(model.run, {"word": positioned(words), "length": len(words)})


def _hmmlearn(inputs: tuple[Any, ...], implementation: str, is_viterbi: bool) -> Work:
    from hmmlearn.hmm import CategoricalHMM

    model = CategoricalHMM(len(inputs[0]), implementation=implementation)
    model.startprob_, model.transmat_, model.emissionprob_, words = inputs
    column = words[:, None]
    return (lambda: model.decode(column)[0]) if is_viterbi else (lambda: model.score(column))


@plain
def forward(start: np.ndarray, move: np.ndarray, emit: np.ndarray, words: np.ndarray) -> float:
    """Return the log probability of the words, with a scale for each step (Rabiner 1989)."""
    at, log = np.zeros((len(words), len(start))), 0.0
    at[0] = start
    for i, word in enumerate(words):
        if i:
            for s in range(len(start)):
                before = at[i - 1, s]
                for t in range(len(start)):
                    at[i, t] += before * move[s, t]
        total = 0.0
        for t in range(len(start)):
            at[i, t] *= emit[t, word]
            total += at[i, t]
        for t in range(len(start)):
            at[i, t] /= total
        log += np.log(total)
    return log


@plain
def _viterbi(
    start: np.ndarray, move: np.ndarray, emit: np.ndarray, words: np.ndarray
) -> tuple[float, np.ndarray]:
    into, emit = np.log(move).T.copy(), np.log(emit)
    at = np.empty((len(words), len(start)))
    back = np.zeros(at.shape, np.int32)
    at[0] = np.log(start) + emit[:, words[0]]
    for i in range(1, len(words)):
        for t in range(len(start)):
            best, choice = -np.inf, 0
            for s in range(len(start)):
                score = at[i - 1, s] + into[t, s]
                if score > best:
                    best, choice = score, s
            at[i, t], back[i, t] = best + emit[t, words[i]], choice
    path = np.full(len(words), at[-1].argmax())
    for i in range(len(words) - 1, 0, -1):
        path[i - 1] = back[i, path[i]]
    return at[-1].max(), path


def hmm_forward() -> Race:
    """50 states and 10,000 steps."""
    inputs = random_hmm()
    run, peer = hmm_run(HMM, inputs), functools.partial(_hmmlearn, inputs, "scaling", False)
    return Race(lambda: run().log("inside"), forward, inputs, {"hmmlearn": peer})


def hmm_viterbi() -> Race:
    """The same model. deduce gives the best score alone, and the others its path too."""
    inputs = random_hmm()
    run, peer = hmm_run(HMM, inputs), functools.partial(_hmmlearn, inputs, "log", True)
    return Race(
        lambda: run().log("viterbi"), lambda *x: _viterbi(*x)[0], inputs, {"hmmlearn": peer}
    )


def hmm_path() -> Race:
    """The same model. Each side gives the best derivation."""
    run = hmm_run(HMM, random_hmm())

    def ours() -> float:
        (best,) = run().best(1)
        return best.log if len(best.edges) else np.nan

    return hmm_viterbi()._replace(ours=ours)


@plain
def _best_segments(segment: np.ndarray, move: np.ndarray) -> float:
    length, widths, tags = segment.shape
    upto, entry = np.full((length + 1, tags), -np.inf), np.zeros(tags)
    for i in range(length):
        if i:
            entry[:] = -np.inf
            for s in range(tags):
                for t in range(tags):
                    entry[t] = max(entry[t], upto[i, s] + move[s, t])
        for width in range(min(widths, length - i)):
            for t in range(tags):
                end = i + width + 1
                upto[end, t] = max(upto[end, t], entry[t] + segment[i, width, t])
    return upto[length].max()


def semi_markov() -> Race:
    """The best score of 10,000 words in segments of up to 10, with 30 tags."""
    random = np.random.default_rng(0)
    segment, move = random.normal(size=(10_000, 10, 30)), random.normal(size=(30, 30))
    model = deduce.System(SEMI_MARKOV).with_facts({"move": deduce.Dense(move, log=True)})

    def ours() -> float:
        facts = {"segment": deduce.Dense(segment, log=True), "length": len(segment)}
        return model.run(facts).log("viterbi")

    return Race(ours, _best_segments, (segment, move))
