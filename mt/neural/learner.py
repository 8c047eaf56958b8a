"""A network in training: its optimiser, its best weights so far, and their checkpoint."""

import copy
import logging
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from deduce.io.atomic import replacing
from mt.neural import muon
from mt.neural.network import Network

log = logging.getLogger(__name__)

_VERSION = 2
_DECAY = 0.1  # of the weights, at a learning rate of 1
_LONGEST_GRADIENT = 1.0


class Learner:
    """`losses` has the loss on the held-out pairs after each epoch.

    Gradients are of the `working` copy of the network, which is rounded to `dtype`. Muon moves the
    matrices of the layers, and Adam the other weights.
    """

    def __init__(self, network: Network, dtype: torch.dtype) -> None:
        self._network, self._weights, self._dtype = network, list(network.parameters()), dtype
        self.working = copy.deepcopy(network).to(dtype)
        self.steps, self.losses = 0, list[float]()
        self._best = [weight.detach().clone() for weight in self._weights]
        self._momenta = {
            weight: torch.zeros_like(weight)
            for name, weight in network.named_parameters()
            if ".weight" in name
        }
        others = [weight for weight in self._weights if weight not in self._momenta]
        self._adam = torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=_DECAY, fused=True)
        for weight in others:  # as the first step would, so that a checkpoint has a place
            moments = {name: torch.zeros_like(weight) for name in ("exp_avg", "exp_avg_sq")}
            self._adam.state[weight] = {"step": weight.new_zeros(()), **moments}

    @property
    def stale_epochs(self) -> int:
        """The number of epochs since the best one."""
        return len(self.losses) - 1 - int(np.argmin(self.losses)) if self.losses else 0

    @torch.no_grad()
    def step(self, gradients: Sequence[Sequence[Tensor]], rate: float) -> None:
        """Follow the sum of some shards' gradients."""
        for weight, first, *others in zip(self._weights, *gradients, strict=True):
            weight.grad = sum(others, first.float()).contiguous()
        torch.nn.utils.clip_grad_norm_(self._weights, _LONGEST_GRADIENT)
        self._adam.param_groups[0]["lr"] = rate
        self._adam.step()
        for weight, momentum in self._momenta.items():
            assert weight.grad is not None
            step = muon.direction(weight.grad, momentum, self._dtype)
            weight.mul_(1 - rate * _DECAY).sub_(step, alpha=rate)
        self._round()
        self.steps += 1

    def end_epoch(self, loss: float) -> None:
        """Note the held-out loss of the present weights."""
        self.losses.append(loss)
        if not self.stale_epochs:
            self._best = [weight.detach().clone() for weight in self._weights]

    def best(self) -> Network:
        """Return the network, on the CPU, with the weights of its best epoch."""
        for weight, best in zip(self._weights, self._best, strict=True):
            weight.data, weight.grad = best, None
        return self._network.cpu().eval()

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
                    self._round()
                    log.info("neural model: resuming after %s steps", f"{self.steps:,}")
                    return
        except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile):
            pass
        log.warning("%s: damaged, or from another release; the neural model starts again", path)

    def _round(self) -> None:
        for rounded, weight in zip(self.working.parameters(), self._weights, strict=True):
            rounded.detach().copy_(weight.detach())

    def _tensors(self) -> list[Tensor]:
        moments = (tensor for state in self._adam.state.values() for tensor in state.values())
        return [*self._weights, *self._best, *self._momenta.values(), *moments]
