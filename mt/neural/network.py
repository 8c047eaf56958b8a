"""An encoder and a decoder of LSTMs, with attention (Luong, Pham and Manning 2015).

Each of the decoder's two layers attends to the source, and no layer's output is fed back into it.
So training runs a layer over a whole sentence in one call, which is what makes it quick on a CPU.
The target's embeddings are also the output layer (Press and Wolf 2017).
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

import torch
from torch import Tensor, nn

Dropout = Callable[[Tensor], Tensor]
_LAYERS = 2


def _keep(values: Tensor) -> Tensor:
    return values


class Source(NamedTuple):
    """Encoded sentences of one length, indexed by sentence, position and unit."""

    keys: list[Tensor]  # for each layer of the decoder
    values: Tensor
    state: Tensor  # that the decoder starts from: by layer, output or cell, sentence and unit


class Network(nn.Module):
    """The probability of each target piece, given the source and the pieces before it."""

    def __init__(self, source_pieces: int, target_pieces: int, size: int) -> None:
        super().__init__()
        self.size = size
        self.source_embeddings = nn.Parameter(torch.randn(source_pieces, size) * size**-0.5)
        self.target_embeddings = nn.Parameter(torch.randn(target_pieces, size) * size**-0.5)
        self.bias = nn.Parameter(torch.zeros(target_pieces))
        self.encoder = nn.LSTM(size, size // 2, batch_first=True, bidirectional=True)
        self.start = nn.Linear(size, size)
        self.layers = nn.ModuleList(nn.LSTM(size, size, batch_first=True) for _ in range(_LAYERS))
        self.keys = nn.ModuleList(nn.Linear(size, size, bias=False) for _ in range(_LAYERS))
        self.output = nn.Linear(2 * size, size)

    def encode(self, pieces: Tensor, drop: Dropout = _keep) -> Source:
        """Return the encoding of sentences, a row each."""
        embedded = drop(self._embedded(self.source_embeddings, pieces))
        context = drop(_normalised(self.encoder(embedded)[0]))
        start = torch.tanh(self.start(context.mean(dim=1)))
        keys = [layer(context) * self.size**-0.5 for layer in self.keys]
        return Source(keys, _normalised(context + embedded), start.expand(_LAYERS, 2, -1, -1))

    def forward(self, source: Source, previous: Tensor, drop: Dropout = _keep) -> Tensor:
        """Return the output at each place of whole targets, given the piece before each place."""

        def recur(number: int, inputs: Tensor) -> Tensor:
            return self.layers[number](inputs, tuple(source.state[number, :, None].contiguous()))[0]

        return self._decoded(source, previous, recur, drop)

    def step(self, source: Source, state: Tensor, previous: Tensor) -> tuple[Tensor, Tensor]:
        """Advance prefixes of one sentence's translations by a piece each.

        Return the log probabilities of the next piece, a row for each prefix, and the new state.
        """
        states = []

        def recur(number: int, inputs: Tensor) -> Tensor:
            weights = self.layers[number].all_weights[0]
            states.append(torch.stack(torch.lstm_cell(inputs[0], tuple(state[number]), *weights)))
            return states[-1][:1]

        outputs = self._decoded(source, previous[None], recur, _keep)[0]
        return self.logits(outputs).log_softmax(dim=-1), torch.stack(states)

    def logits(self, outputs: Tensor) -> Tensor:
        """Return the score of each target piece for each output."""
        return nn.functional.linear(outputs, self.target_embeddings, self.bias)

    def _decoded(
        self,
        source: Source,
        previous: Tensor,
        recur: Callable[[int, Tensor], Tensor],
        drop: Dropout,
    ) -> Tensor:
        stream = drop(self._embedded(self.target_embeddings, previous))
        for number, keys in enumerate(source.keys):
            hidden = _normalised(recur(number, stream))
            attended = (hidden @ keys.mT).softmax(dim=-1) @ source.values
            stream = _normalised(stream + drop(hidden + attended))
        return drop(_normalised(torch.tanh(self.output(torch.cat([stream, attended], dim=-1)))))

    def _embedded(self, embeddings: Tensor, pieces: Tensor) -> Tensor:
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
