"""An encoder and a decoder of LSTMs, with attention of several heads (Chen et al. 2018).

Each layer adds to a stream, which it reads normalised. No layer's output is fed back into an
earlier one, so training runs a layer over a whole sentence in one call, which is what makes it
quick on a CPU. The target's embeddings are also the output layer (Press and Wolf 2017).
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import torch
from torch import Tensor, nn

Dropout = Callable[[Tensor], Tensor]
_LAYERS, _HEADS = 2, 4


def _keep(values: Tensor) -> Tensor:
    return values


class Source(NamedTuple):
    """Encoded sentences of one length, indexed by sentence, head, position and unit."""

    keys: Tensor
    values: Tensor


class Network(nn.Module):
    """The probability of each target piece, given the source and the pieces before it."""

    def __init__(self, source_pieces: int, target_pieces: int, size: int) -> None:
        super().__init__()

        def layers(make: Callable[[], nn.Module]) -> nn.ModuleList:
            return nn.ModuleList(make() for _ in range(_LAYERS))

        def linear(inputs: int = size, outputs: int = size) -> nn.Linear:
            return nn.Linear(inputs, outputs, bias=False)

        self.size, self._heads = size, math.gcd(size, _HEADS)
        self.source_embeddings = nn.Parameter(torch.randn(source_pieces, size) * size**-0.5)
        self.target_embeddings = nn.Parameter(torch.randn(target_pieces, size) * size**-0.5)
        self.encoder = layers(
            lambda: nn.LSTM(size, size // 2, batch_first=True, bidirectional=True)
        )
        self.keys, self.values = linear(), linear()
        self.decoder = layers(lambda: nn.LSTM(size, size, batch_first=True))
        self.queries, self.answers = layers(linear), layers(linear)
        self.output = nn.Sequential(linear(size, 2 * size), nn.ReLU(), linear(2 * size, size))
        self.gain = nn.Parameter(torch.full([size], 0.5))
        self.bias = nn.Parameter(torch.zeros(target_pieces))

    def encode(self, pieces: Tensor, drop: Dropout = _keep) -> Source:
        """Return the encoding of sentences, a row each."""
        stream = drop(_embedded(self.source_embeddings, pieces))
        for layer in self.encoder:
            stream = stream + drop(_normalised(layer(_normalised(stream))[0]))
        stream = _normalised(stream)
        keys, values = self._by_head(self.keys(stream)), self._by_head(self.values(stream))
        return Source(keys.contiguous() * keys.shape[-1] ** -0.5, values.contiguous())

    def forward(self, source: Source, previous: Tensor, drop: Dropout = _keep) -> Tensor:
        """Return the output at each place of whole targets, given the piece before each place."""
        return self._decoded(source, previous, lambda n, inputs: self.decoder[n](inputs)[0], drop)

    def start(self) -> Tensor:
        """Return the state of the empty prefix: by layer, output or cell, prefix and unit."""
        return self.bias.new_zeros(_LAYERS, 2, 1, self.size)

    def step(self, source: Source, state: Tensor, previous: Tensor) -> tuple[Tensor, Tensor]:
        """Advance prefixes of one sentence's translations by a piece each.

        Return the log probabilities of the next piece, a row for each prefix, and the new state.
        """
        states = []

        def recur(number: int, inputs: Tensor) -> Tensor:
            weights = self.decoder[number].all_weights[0]
            states.append(torch.stack(torch.lstm_cell(inputs[0], tuple(state[number]), *weights)))
            return states[-1][:1]

        outputs = self._decoded(source, previous[None], recur, _keep)[0]
        return self.logits(outputs).log_softmax(dim=-1), torch.stack(states)

    def logits(self, outputs: Tensor) -> Tensor:
        """Return the score of each target piece for each output."""
        return nn.functional.linear(outputs * self.gain, self.target_embeddings, self.bias)

    def _decoded(
        self,
        source: Source,
        previous: Tensor,
        recur: Callable[[int, Tensor], Tensor],
        drop: Dropout,
    ) -> Tensor:
        stream = drop(_embedded(self.target_embeddings, previous))
        for number, (query, answer) in enumerate(zip(self.queries, self.answers, strict=True)):
            stream = stream + drop(_normalised(recur(number, _normalised(stream))))
            attention = (self._by_head(query(_normalised(stream))) @ source.keys.mT).softmax(dim=-1)
            stream = stream + drop(answer((attention @ source.values).transpose(1, 2).flatten(2)))
        return _normalised(stream + drop(self.output(_normalised(stream))))

    def _by_head(self, values: Tensor) -> Tensor:
        return values.unflatten(-1, (self._heads, -1)).transpose(1, 2)


def _embedded(embeddings: Tensor, pieces: Tensor) -> Tensor:
    return _normalised(nn.functional.embedding(pieces, embeddings))


def _normalised(values: Tensor) -> Tensor:
    return nn.functional.layer_norm(values, values.shape[-1:])


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """Within the block PyTorch uses no threads of its own, whose number would change its sums."""
    if (before := torch.get_num_threads()) > 1:
        torch.set_num_threads(1)
    try:
        yield
    finally:
        if before > 1:
            torch.set_num_threads(before)
