"""A network in training: its optimiser, its best weights so far, and their checkpoint."""

import logging
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from deduce.io.atomic import replacing
from mt.neural.network import Network

log = logging.getLogger(__name__)

_VERSION = 1
_DECAY = 0.05  # of the weights, at a learning rate of 1
_LONGEST_GRADIENT = 1.0


class Learner:
    """`losses` has the loss on the held-out pairs after each epoch."""

    def __init__(self, network: Network) -> None:
        self.network, self.weights = network, list(network.parameters())
        self.steps, self.losses = 0, list[float]()
        self._best = [weight.detach().clone() for weight in self.weights]
        self._optimiser = torch.optim.AdamW(
            self.weights, betas=(0.9, 0.98), weight_decay=_DECAY, fused=True
        )
        for weight in self.weights:  # as the first step would, so that a checkpoint has a place
            moments = {name: torch.zeros_like(weight) for name in ("exp_avg", "exp_avg_sq")}
            self._optimiser.state[weight] = {"step": weight.new_zeros(()), **moments}

    @property
    def stale_epochs(self) -> int:
        """The number of epochs since the best one."""
        return len(self.losses) - 1 - int(np.argmin(self.losses)) if self.losses else 0

    def step(self, gradients: Sequence[Sequence[Tensor]], rate: float) -> None:
        """Follow the sum of some shards' gradients, which are used up."""
        for weight, first, *others in zip(self.weights, *gradients, strict=True):
            weight.grad = sum(others, first).contiguous()
        torch.nn.utils.clip_grad_norm_(self.weights, _LONGEST_GRADIENT)
        self._optimiser.param_groups[0]["lr"] = rate
        self._optimiser.step()
        self.steps += 1

    def end_epoch(self, loss: float) -> None:
        """Note the held-out loss of the present weights."""
        self.losses.append(loss)
        if not self.stale_epochs:
            self._best = [weight.detach().clone() for weight in self.weights]

    def best(self) -> Network:
        """Return the network, on the CPU, with the weights of its best epoch."""
        for weight, best in zip(self.weights, self._best, strict=True):
            weight.data, weight.grad = best, None
        return self.network.cpu().eval()

    def write(self, path: Path) -> None:
        """Replace the checkpoint in one step."""
        arrays = [tensor.numpy(force=True) for tensor in self._tensors()]
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, *arrays, version=_VERSION, steps=self.steps, losses=self.losses)

    def resume(self, path: Path) -> None:
        """Go on from a checkpoint, if there is a whole one."""
        if not path.exists():
            return
        tensors = self._tensors()
        try:
            with np.load(path, allow_pickle=False) as saved:
                arrays = [saved[f"arr_{number}"] for number in range(len(tensors))]
                fits = [array.shape for array in arrays] == [tensor.shape for tensor in tensors]
                if saved["version"] == _VERSION and fits:
                    self.steps, self.losses = int(saved["steps"]), saved["losses"].tolist()
                    for tensor, array in zip(tensors, arrays, strict=True):
                        tensor.detach().copy_(torch.from_numpy(array))
                    log.info("neural model: resuming after %s steps", f"{self.steps:,}")
                    return
        except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile):
            pass
        log.warning("%s: damaged, or from another release; the neural model starts again", path)

    def _tensors(self) -> list[Tensor]:
        state = self._optimiser.state
        return [*self.weights, *self._best, *(t for w in self.weights for t in state[w].values())]
