"""Dynamic programs over the spans of a sequence."""

import functools

import numpy as np

import deduce
from races.race import Race, Work, plain, positioned

FOLDED_PCFG = """
phrase(X, I, I + 1) += tag(I, X).
pair(Y, Z, I, K)    += phrase(Y, I, J) * phrase(Z, J, K).
phrase(X, I, K)     += binary(X, Y, Z) * pair(Y, Z, I, K).
goal                += root(X) * phrase(X, 0, N) for length(N).
"""

NUSSINOV = """
fold(I, I)     for length(N), 0 <= I, I <= N.
fold(I, K + 1) += fold(I, K) for base(_, K).
fold(I, K + 1) += fold(I, J) * fold(J + 1, K) * pair(A, B) for base(A, J), base(B, K), K - J > 3.
goal           += fold(0, N) for length(N).
"""

MATRIX_CHAIN = """
product(I, I + 1) for length(N), 0 <= I, I < N.
product(I, K) += product(I, J) * product(J, K) * (P * Q * R) for side(P, I), side(Q, J), side(R, K).
goal          += product(0, N) for length(N).
"""


def random_pcfg(sentences: int, words: int, symbols: int = 30) -> tuple[np.ndarray, ...]:
    """Return the probabilities of tags, rules and roots. The tags follow the phrases' symbols."""
    random = np.random.default_rng(0)
    tags = np.zeros((sentences, words, 2 * symbols))
    tags[..., symbols:] = random.random((sentences, words, symbols))
    binary = random.dirichlet(np.ones(4 * symbols**2), symbols).reshape(symbols, 2 * symbols, -1)
    return tags, binary, random.dirichlet(np.ones(symbols))


@plain
def _inside(tags: np.ndarray, binary: np.ndarray, root: np.ndarray) -> np.ndarray:
    sentences, length, symbols = tags.shape
    parents, logs = binary.transpose(1, 2, 0).copy(), np.empty(sentences)
    pair = np.empty((symbols, symbols))
    for sentence in range(sentences):
        chart = np.zeros((length, length + 1, symbols))
        for i in range(length - 1, -1, -1):
            chart[i, i + 1] = tags[sentence, i]
            for k in range(i + 2, length + 1):
                pair[:] = 0
                for j in range(i + 1, k):
                    for y in range(symbols):
                        left = chart[i, j, y]
                        if left:
                            for z in range(symbols):
                                pair[y, z] += left * chart[j, k, z]
                for y in range(symbols):
                    for z in range(symbols):
                        both = pair[y, z]
                        if both:
                            for x in range(len(root)):
                                chart[i, k, x] += both * parents[y, z, x]
        logs[sentence] = np.log((root * chart[0, length, : len(root)]).sum())
    return logs


def _torch_struct(tags: np.ndarray, binary: np.ndarray, root: np.ndarray) -> Work:
    import torch
    import torch_struct

    shared = (torch.tensor(t).log().expand(len(tags), *t.shape) for t in (binary, root))
    scores = torch.tensor(tags[..., len(root) :]).log(), *shared
    return lambda: torch_struct.CKY(torch_struct.LogSemiring).sum(scores).detach().numpy()


def pcfg(rules: str = FOLDED_PCFG) -> Race:
    """The log probabilities of 4 sentences of 30 words, with 30 tags and 30 other symbols."""
    inputs = tags, binary, root = random_pcfg(4, 30)
    grammar = {"binary": deduce.Dense(binary), "root": deduce.Dense(root)}
    model = deduce.System(rules).with_facts(grammar)

    def ours() -> list[float]:
        return [model.run({"tag": deduce.Dense(t), "length": len(t)}).log("inside") for t in tags]

    return Race(ours, _inside, inputs, {"torch-struct": functools.partial(_torch_struct, *inputs)})


@plain
def _nussinov(bases: np.ndarray, pair: np.ndarray) -> float:
    fold = np.zeros((len(bases) + 1, len(bases) + 1))
    for i in range(len(bases) - 1, -1, -1):
        for k in range(i, len(bases)):
            best = fold[i, k]
            for j in range(i, k - 3):
                best = min(best, fold[i, j] + fold[j + 1, k] + pair[bases[j], bases[k]])
            fold[i, k + 1] = best
    return fold[0, -1]


def nussinov() -> Race:
    """The most pairs among 500 bases of RNA. A pair costs -1."""
    bases, pair = np.random.default_rng(0).choice(4, 500), np.full((4, 4), np.inf)
    pairs = [("ACGU".index(a), "ACGU".index(b)) for a, b in ("AU", "UA", "CG", "GC", "GU", "UG")]
    pair[tuple(zip(*pairs, strict=True))] = -1
    model = deduce.System(NUSSINOV).with_facts({"pair": dict.fromkeys(pairs, -1.0)})
    facts = {"base": positioned(bases), "length": len(bases)}

    def vienna() -> Work:
        import RNA

        sequence = "".join("ACGU"[base] for base in bases)
        return lambda: -RNA.maximum_matching(sequence)

    peers = {"ViennaRNA": vienna}
    return Race(lambda: model.run(facts).value("tropical"), _nussinov, (bases, pair), peers)


@plain
def _multiplications(sides: np.ndarray) -> float:
    cost = np.zeros((len(sides), len(sides)))
    for i in range(len(sides) - 3, -1, -1):
        for k in range(i + 2, len(sides)):
            best = np.inf
            for j in range(i + 1, k):
                best = min(best, cost[i, j] + cost[j, k] + sides[i] * sides[j] * sides[k])
            cost[i, k] = best
    return cost[0, -1]


def matrix_chain() -> Race:
    """The cheapest order in which to multiply 400 matrices."""
    sides, system = np.random.default_rng(0).integers(2, 100, 401), deduce.System(MATRIX_CHAIN)
    facts = {"side": positioned(sides), "length": 400}
    return Race(lambda: system.run(facts).value("tropical"), _multiplications, (sides,))
