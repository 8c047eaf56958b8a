"""Expectation maximisation for an HMM, by one call and by numpy."""

import numpy as np

import deduce
from races.chains import HMM, random_hmm
from races.race import Work, positioned

_ROUNDS = 20


def _by_numpy(
    start: np.ndarray, move: np.ndarray, emit: np.ndarray, words: np.ndarray
) -> list[np.ndarray]:
    """Each step is vectorised over the sentences, which have one length."""
    for _ in range(_ROUNDS):
        weight = emit.T[words.T]  # by position, sentence and state
        at, rest, scale = np.empty_like(weight), np.ones_like(weight), np.empty((*words.T.shape, 1))
        for i in range(len(weight)):
            at[i] = (at[i - 1] @ move if i else start) * weight[i]
            scale[i] = at[i].sum(axis=1, keepdims=True)
            at[i] /= scale[i]
        moves, emissions = np.zeros_like(move), np.zeros_like(emit)
        for i in range(len(weight) - 1, 0, -1):
            ahead = rest[i] * weight[i] / scale[i]
            rest[i - 1], moves = ahead @ move.T, moves + at[i - 1].T @ ahead
        np.add.at(emissions.T, words.T, at * rest)
        counts = (at[0] * rest[0]).sum(axis=0), moves * move, emissions
        start, move, emit = (table / table.sum(axis=-1, keepdims=True) for table in counts)
    return [start, move, emit]


def baum_welch() -> dict[str, Work]:
    """20 rounds with 10 states, on 100 sentences of 20 words. Each side returns the weights."""
    *tables, words = random_hmm(states=10, steps=2000)
    words, system = words.reshape(100, 20), deduce.System(HMM)
    corpus = {"word": positioned(words), "length": np.full(100, 20)}
    first = dict(zip(("start", "move", "emit"), map(deduce.Dense, tables), strict=True))

    def ours() -> list[np.ndarray]:
        sums = ["start(_)", "move(S, _)", "emit(S, _)"]
        found = deduce.train_em(system, corpus, first, sums, rounds=_ROUNDS, jobs=1, progress=None)
        return [table.array for table in found.weights.values()]

    return {"deduce": ours, "numpy": lambda: _by_numpy(*tables, words)}
