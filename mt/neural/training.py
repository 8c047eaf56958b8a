"""Training the network on a corpus.

A step sums the gradients of two shards, which two threads may compute. All chance comes from the
seed and the number of the step, so neither threads nor a stop change the model.
"""

import functools
import logging
import math
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import cross_entropy

from deduce.io.errors import InputError
from deduce.io.progress import Progress, silent
from deduce.pools.threads import thread_count
from mt.neural.examples import PADDING, SHARD, Examples, PaddedShard
from mt.neural.learner import Learner
from mt.neural.model import LONGEST, NeuralModel
from mt.neural.network import Dropout, Network, one_thread
from mt.neural.settings import NeuralSettings
from mt.neural.subwords import Subwords
from mt.text.corpus import Bitext

log = logging.getLogger(__name__)

_SHARDS = 2  # of a step
_PIECES = _SHARDS * SHARD
_RATE, _WARM_UP = 0.006, 0.04  # the highest learning rate, and the share of steps that rise to it
_SMOOTHING = 0.1
_MOST_HELD_OUT, _HELD_OUT = 1000, 0.01  # pairs, and their share of the corpus
_PATIENCE = 3  # epochs
_CHECKPOINT = 250  # steps


def train_neural(
    bitext: Bitext,
    settings: NeuralSettings,
    checkpoint: Path,
    jobs: int | None = None,
    progress: Progress = silent,
) -> NeuralModel:
    """Return the model of the epoch that predicts some held-out pairs best.

    Training ends early once three epochs in a row have done no better. It resumes from the
    checkpoint, which must be of the same corpus and settings, and uses a GPU if there is one.
    """
    texts = bitext.source, bitext.target
    source, target = (Subwords.learn(text, settings.subwords) for text in texts)
    examples = Examples(
        source.of_sentences(list(texts[0].words), texts[0].sentences),
        target.of_sentences(list(texts[1].words), texts[1].sentences),
    )
    random = np.random.default_rng(settings.seed)
    if len(pairs := random.permutation(examples.usable())) < 2:
        raise InputError(f"a neural model needs two pairs of at most {LONGEST} subwords a side")
    held, trained = np.split(pairs, [min(math.ceil(_HELD_OUT * len(pairs)), _MOST_HELD_OUT)])
    held_out = list(map(examples.shard, examples.divided(held, random)))
    epochs, dropout = settings.schedule(int(np.diff(examples.target.starts)[trained].sum()))
    with one_thread(), ThreadPoolExecutor(min(thread_count(jobs), _SHARDS)) as threads:
        learner = _new_learner(len(source), len(target), settings)
        learner.resume(checkpoint)
        while (epoch := len(learner.losses)) < epochs and learner.stale_epochs < _PATIENCE:
            shards = examples.divided(trained, np.random.default_rng([settings.seed, epoch]))
            steps = math.ceil(len(shards) / _SHARDS)
            for step in range(learner.steps - epoch * steps, steps):
                own = map(examples.shard, shards[_SHARDS * step : _SHARDS * (step + 1)])
                gradient = functools.partial(_gradient, learner, settings.seed, dropout)
                gradients = list(threads.map(gradient, own, range(_SHARDS)))
                learner.step(gradients, _rate((learner.steps + 0.5) / (epochs * steps)))
                if learner.steps % _CHECKPOINT == 0:
                    learner.write(checkpoint)
                progress("neural model", learner.steps, epochs * steps)
            learner.end_epoch(loss := _mean_loss(learner.working, held_out))
            log.info("neural model: perplexity %.2f after %d epochs", math.exp(loss), epoch + 1)
    return NeuralModel(source, target, learner.best())


def _new_learner(source_pieces: int, target_pieces: int, settings: NeuralSettings) -> Learner:
    with torch.random.fork_rng(devices=[]):  # the caller's random numbers stay as they are
        torch.default_generator.manual_seed(settings.seed)
        network = Network(source_pieces, target_pieces, settings.size)
    if torch.cuda.is_available():
        return Learner(network.to("cuda"), torch.float32)
    # oneDNN keeps the code for its last 1,024 shapes. Ours seldom recur, and that costs 1.5 GB.
    for name in "ONEDNN_PRIMITIVE_CACHE_CAPACITY", "LRU_CACHE_CAPACITY":
        os.environ.setdefault(name, "64")
    return Learner(network, torch.bfloat16 if _has_bfloat16() else torch.float32)


def _has_bfloat16() -> bool:
    """Return whether the CPU has instructions for it, without which it is slower than float32."""
    is_supported = getattr(torch.cpu, "_is_avx512_bf16_supported", bool)
    return torch.backends.mkldnn.is_available() and is_supported()


def _rate(done: float) -> float:
    """Return the learning rate after a share of all steps. It rises, and then falls to zero."""
    return _RATE * min(done / _WARM_UP, (1 - done) / (1 - _WARM_UP))


def _gradient(
    learner: Learner, seed: int, dropout: float, shard: PaddedShard, number: int
) -> tuple[Tensor, ...]:
    random, kept = np.random.default_rng([seed, learner.steps, number]), 1 - dropout

    def drop(values: Tensor) -> Tensor:
        """A unit is dropped at all places of a sentence (Gal and Ghahramani 2016)."""
        mask = random.random((len(values), 1, values.shape[-1]), np.float32) < kept
        return values * torch.from_numpy(mask / np.float32(kept)).to(values)

    with one_thread(), torch.enable_grad():
        logits, target = _predicted(learner.working, shard, drop)
        # The slopes of the smoothed cross-entropy, in fewer passes than autograd makes.
        slopes = logits.detach().softmax(dim=-1).sub_(_SMOOTHING / logits.shape[-1])
        slopes[torch.arange(len(target)), target] -= 1 - _SMOOTHING
        return torch.autograd.grad(logits, [*learner.working.parameters()], slopes.div_(_PIECES))


def _mean_loss(network: Network, shards: list[PaddedShard]) -> float:
    """Return the mean negative log probability of the targets' pieces."""
    with torch.no_grad():
        found = (_predicted(network, shard, torch.clone) for shard in shards)
        losses = [cross_entropy(own.float(), target, reduction="none") for own, target in found]
        return float(torch.cat(losses).mean())


def _predicted(network: Network, shard: PaddedShard, drop: Dropout) -> tuple[Tensor, Tensor]:
    """Return the logits at each place of the targets, and the piece that stands there."""
    source, previous, target = (torch.from_numpy(own).to(network.bias.device) for own in shard)
    outputs, is_piece = network(network.encode(source, drop), previous, drop), target != PADDING
    return network.logits(outputs[is_piece]), target[is_piece]
