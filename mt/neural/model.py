"""A trained network with its subwords: stored as plain arrays, and asked about translations."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import torch

from deduce.io.arrays import map_array, save_arrays
from deduce.io.errors import InputError
from deduce.io.header import read_header, write_header
from deduce.kernels.ragged import Ragged, row_count
from mt.neural.beam import beam_search
from mt.neural.network import Network, Source, one_thread
from mt.neural.subwords import END, Subwords

LONGEST = 200
"""The most pieces of a sentence that the network learns from, or has an opinion of."""

_FORMAT = "neural model", 2
_BEAM = 5
_ROLES = "source", "target"


@attrs.frozen(eq=False)
class NeuralModel:
    """Threads may share it. It runs on the CPU, wherever it was trained."""

    source: Subwords
    target: Subwords
    network: Network

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self.source.data, self.target.data, self.network)

    def save(self, folder: Path) -> None:
        """Write the model into a new folder."""
        write_header(folder, *_FORMAT, size=self.network.size)
        for role, subwords in zip(_ROLES, (self.source, self.target), strict=True):
            (folder / f"{role}.subwords").write_bytes(subwords.data)
        save_arrays(folder, {n: w.numpy(force=True) for n, w in self.network.state_dict().items()})

    @classmethod
    def load(cls, folder: Path) -> "NeuralModel":
        """Return the model that `save` wrote."""
        size = read_header(folder, *_FORMAT).get("size")
        try:
            source, target = (Subwords((folder / f"{r}.subwords").read_bytes()) for r in _ROLES)
            with torch.device("meta"):  # so that no weights are made only to be replaced
                network = Network(len(source), len(target), size)  # type: ignore[arg-type]
            weights = {
                name: torch.from_numpy(map_array(folder, name, np.float32, own.ndim))
                for name, own in network.state_dict().items()
            }
            network.load_state_dict(weights, assign=True)
        except (OSError, RuntimeError, TypeError, ValueError):
            raise InputError("damaged: its tables do not fit together", folder) from None
        return cls(source, target, network.eval())

    def encoded(self, words: Sequence[str]) -> Source | None:
        """Return the encoding of a source sentence, unless it is too long."""
        pieces = [*(piece for word in words for piece in self.source.of_word(word)), END]
        return self.network.encode(torch.tensor([pieces])) if len(pieces) <= LONGEST else None

    def drafts(self, source: Sequence[str]) -> list[list[str]]:
        """Return the network's own translations, best first. Too long a source gets none."""
        with torch.inference_mode(), one_thread():
            if (encoded := self.encoded(source)) is None:
                return []
            return list(map(self.target.words, beam_search(self.network, encoded, _BEAM)))

    def scores(
        self, source: Sequence[str], words: Sequence[str], rows: Ragged
    ) -> np.ndarray | None:
        """Return the natural log probability of translations, each a row of places in `words`.

        A prefix that several of them share is scored once. Too long a source gets None.
        """
        with torch.inference_mode(), one_thread():
            if (encoded := self.encoded(source)) is None:
                return None
            totals = np.zeros(row_count(rows))
            starts, pieces = self.target.of_sentences(words, rows)
            going, prefix = np.arange(len(totals)), np.zeros(len(totals), np.int64)
            state, previous = self.network.start(), np.array([END])
            for depth in range(np.diff(starts).max(initial=0)):
                logs, state = self.network.step(encoded, state, torch.from_numpy(previous))
                following = pieces[starts[going] + depth]
                totals[going] += logs.numpy()[prefix, following]
                goes_on = following != END
                longer = (prefix * len(self.target) + following)[goes_on]
                distinct, prefix = np.unique(longer, return_inverse=True)
                parents, previous = np.divmod(distinct, len(self.target))
                going, state = going[goes_on], state[:, :, parents]
            return totals


def _rebuilt(source: bytes, target: bytes, network: Network) -> NeuralModel:
    return NeuralModel(Subwords(source), Subwords(target), network)
