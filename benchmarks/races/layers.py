"""Declared programs as layers of PyTorch, beside the layers that people use today."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

import deduce
from deduce.torch import log_total
from races import marginals
from races.race import positioned

CRF = """
at(S, 0)     += score(0, S).
at(T, I + 1) += at(S, I) * move(S, T) * score(I + 1, T).
goal         += at(_, N - 1) for length(N).
"""

SEMI_MARKOV = """
upto(T, L + 1)     += move(_, T) * segment(0, L, T).
upto(T, I + L + 1) += upto(S, I) * move(S, T) * segment(I, L, T).
goal               += upto(_, N) for length(N).
"""

EISNER = """
left(I, I)      for length(N), 0 <= I, I < N.
right(I, I)     for length(N), 0 <= I, I < N.
rightward(I, K) += right(I, J) * left(J + 1, K) * arc(I, K).
leftward(I, K)  += right(I, J) * left(J + 1, K) * arc(K, I).
right(I, K)     += rightward(I, J) * right(J, K).
left(I, K)      += left(I, J) * leftward(J, K).
goal            += arc(H, H) * left(0, H) * right(H, N - 1) for length(N).
"""

SPAN_CKY = """
phrase(I, I) += score(I, I, _).
phrase(I, K) += phrase(I, J) * phrase(J + 1, K) * score(I, K, _).
goal         += phrase(0, N - 1) for length(N).
"""

PCFG = """
phrase(X, I, I + 1) += tag(I, X).
phrase(X, I, K)     += binary(X, Y, Z) * phrase(Y, I, J) * phrase(Z, J, K).
goal                += root(X) * phrase(X, 0, N) for length(N).
"""

CTC = """
blank(0, 0).
blank(U, T + 1)      += blank(U, T) * emit(T, 0).
blank(U, T + 1)      += letter(U, T) * emit(T, 0).
letter(U + 1, T + 1) += blank(U, T) * emit(T, C) for target(C, U).
letter(U, T + 1)     += letter(U, T) * emit(T, C) for target(C, U - 1).
letter(U + 1, T + 1) += letter(U, T) * emit(T, C) for target(B, U - 1), target(C, U), B != C.
goal                 += blank(U, T) for letters(U), frames(T).
goal                 += letter(U, T) for letters(U), frames(T).
"""

Totals = Callable[..., Tensor]


class Layer(NamedTuple):
    """Scores, and ways from them to the log total of each input. A peer is set up by a call."""

    scores: tuple[Tensor, ...]
    ours: Totals
    peers: Mapping[str, Callable[[], Totals]]
    loop: Callable[..., Any] | None = None  # from arrays to the totals and the gradients


def _random(*shapes: tuple[int, ...]) -> tuple[Tensor, ...]:
    seeded = torch.Generator().manual_seed(0)
    return tuple(torch.randn(shape, generator=seeded).requires_grad_() for shape in shapes)


def _lengths(scores: Tensor) -> np.ndarray:
    return np.full(len(scores), scores.shape[1])


def _torch_struct(model: str, potentials: Callable[..., Any], **options: bool) -> dict[str, Any]:
    def set_up() -> Totals:
        import torch_struct

        algorithm = getattr(torch_struct, model)(torch_struct.LogSemiring)
        vars(algorithm).update(options)
        return lambda *scores: algorithm.logpartition(potentials(*scores))[0][0]

    return {"torch-struct": set_up}


def crf(size: int = 256) -> Layer:
    """Sentences of 40 words, with 20 tags."""
    system = deduce.System(CRF)

    def ours(score: Tensor, move: Tensor) -> Tensor:
        return log_total(system, {"score": score, "length": _lengths(score)}, {"move": move})

    def edges(score: Tensor, move: Tensor) -> Tensor:
        edge = score[:, 1:, :, None] + move.T
        edge[:, 0] += score[:, 0, None, :]
        return edge

    def by_autograd(score: Tensor, move: Tensor) -> Tensor:
        at, *later = score.unbind(1)
        for word in later:
            at = (at[:, :, None] + move).logsumexp(1) + word
        return at.logsumexp(1)

    peers = _torch_struct("LinearChain", edges) | {"autograd": lambda: by_autograd}
    return Layer(_random((size, 40, 20), (20, 20)), ours, peers, marginals.crf)


def semi_markov(size: int = 16) -> Layer:
    """Sentences of 32 words, in segments of up to 4, with 10 tags."""
    system = deduce.System(SEMI_MARKOV)

    def ours(segment: Tensor, move: Tensor) -> Tensor:
        return log_total(system, {"segment": segment, "length": _lengths(segment)}, {"move": move})

    def edges(segment: Tensor, move: Tensor) -> Tensor:
        return torch.nn.functional.pad(segment, (0, 0, 1, 0))[..., None] + move.T

    return Layer(_random((size, 32, 4, 10), (10, 10)), ours, _torch_struct("SemiMarkov", edges))


def eisner(size: int = 100) -> Layer:
    """Sentences of 40 words. An arc from a word to itself makes it the root."""
    system = deduce.System(EISNER)
    return Layer(
        _random((size, 40, 40)),
        lambda arc: log_total(system, {"arc": arc, "length": _lengths(arc)}),
        _torch_struct("DepTree", lambda arc: arc, multiroot=False),
        marginals.eisner,
    )


def span_cky(size: int = 100) -> Layer:
    """Sentences of 40 words, with a score for each span and each of 20 labels."""
    system = deduce.System(SPAN_CKY)
    return Layer(
        _random((size, 40, 40, 20)),
        lambda score: log_total(system, {"score": score, "length": _lengths(score)}),
        _torch_struct("CKY_CRF", lambda score: score),
    )


def pcfg(size: int = 4) -> Layer:
    """Sentences of 30 words, with 30 tags, which follow the 30 other symbols."""
    system = deduce.System(PCFG)

    def ours(tag: Tensor, binary: Tensor, root: Tensor) -> Tensor:
        padded = torch.nn.functional.pad(tag, (len(root), 0), value=-torch.inf)
        shared = {"binary": binary, "root": root}
        return log_total(system, {"tag": padded, "length": _lengths(tag)}, shared)

    def potentials(tag: Tensor, *shared: Tensor) -> tuple[Tensor, ...]:
        return tag, *(scores.expand(len(tag), *scores.shape) for scores in shared)

    return Layer(
        _random((size, 30, 30), (30, 60, 60), (30,)), ours, _torch_struct("CKY", potentials)
    )


def ctc(size: int = 32) -> Layer:
    """Utterances of 500 frames and 100 letters, from an alphabet of 30. Both sides normalise."""
    system, targets = deduce.System(CTC), np.random.default_rng(0).integers(1, 31, (size, 100))
    frames, letters = torch.full((size,), 500), torch.full((size,), 100)

    def ours(logits: Tensor) -> Tensor:
        facts = {"target": positioned(targets), "frames": frames, "letters": letters}
        return log_total(system, facts | {"emit": logits.log_softmax(2)})

    def built_in(logits: Tensor) -> Tensor:
        given = logits.log_softmax(2).transpose(0, 1), torch.tensor(targets), frames, letters
        return -torch.nn.functional.ctc_loss(*given, reduction="none")

    return Layer(_random((size, 500, 31)), ours, {"ctc_loss": lambda: built_in})
