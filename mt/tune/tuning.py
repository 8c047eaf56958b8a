"""The loop of tuning: decode, merge the lists, optimise."""

import logging
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import attrs

from deduce.io.errors import FilePath, InputError
from deduce.io.memory import DEFAULT_MEMORY, spare
from deduce.io.progress import Progress, silent
from deduce.kernels.fingerprint import fingerprint
from deduce.pools.threads import ordered_map, thread_count
from mt.decode.decoder import Decoder
from mt.decode.features import CHARACTER_RISK, NEURAL, RISK
from mt.extract.indexed.grammar import CACHE_BYTES
from mt.tune.devset import DevSet, Sentence
from mt.tune.metric import NAMES, WIDTHS
from mt.tune.pool import Hypotheses
from mt.tune.rescoring import weigh_rescorer
from mt.tune.run import TuningRun
from mt.tune.settings import TuningSettings

log = logging.getLogger(__name__)

_THREAD_BYTES = CACHE_BYTES + (64 << 20)  # the rules of recent sentences, and the search of one
_RISK_SCALES = {RISK: 1, CHARACTER_RISK: 6}  # the weights that suit them, in proportion
_COPIES, _OVERLAP = 3, 2  # of the lists while they merge; and how often a hypothesis comes again


def tune(
    decoder: Decoder,
    sources: Sequence[Sentence],
    references: Sequence[Sequence[Sentence]],
    settings: TuningSettings | None = None,
    *,
    folder: FilePath | None = None,
    save: Callable[[dict[str, float]], object] | None = None,
    jobs: int | None = None,
    progress: Progress = silent,
    memory: int = DEFAULT_MEMORY,
) -> dict[str, float]:
    """Return the weights with the best BLEU or chrF that were found, starting from the decoder's.

    References are by sentence. `save` is called with each new best weights. With a `folder` for
    checkpoints a stopped run resumes, also from a decoder that has the weights last saved.
    The lists, and as many parses as fit beside them, keep within about `memory` bytes.
    """
    if not decoder.weights:
        raise InputError("there are no weights to tune")
    settings, best = (settings or TuningSettings()).for_sentences(len(sources)), decoder.weights
    hypotheses = len(sources) * settings.k * settings.iterations
    lists = _COPIES * hypotheses * 4 * (len(best) + max(WIDTHS.values())) // _OVERLAP
    room = spare(memory, lists + _THREAD_BYTES, "tuning")
    jobs = min(thread_count(jobs), 1 + room // (2 * _THREAD_BYTES))
    room -= (jobs - 1) * _THREAD_BYTES
    dev = DevSet(settings.limited(decoder), sources, references, room)
    dev = dev.with_metric(settings.metric, jobs)
    name = NAMES[dev.metric]
    for (run,) in iterate(dev, [first_run(dev, settings)], folder, jobs, progress):
        log.info("tuning: %s %.2f after %d iterations", name, run.scores[-1], len(run.scores) - 1)
        if save and run.best != best:
            save(run.best)
        best = run.best
    if decoder.rescorer and decoder.rescore and NEURAL in best:
        best = weigh_rescorer(dev, best, jobs, progress)
        if save:
            save(best)
    return dict(best)


def first_run(dev: DevSet, settings: TuningSettings) -> TuningRun:
    """Return a run from the decoder's weights, with the metric's own kind of Bayes risk."""
    wanted, other = (RISK, CHARACTER_RISK) if dev.metric == "bleu" else (CHARACTER_RISK, RISK)
    weights = dict(dev.decoder.weights)
    if weights.get(other):
        weights.setdefault(wanted, weights.pop(other) * _RISK_SCALES[wanted] / _RISK_SCALES[other])
    return TuningRun.starting(weights, attrs.evolve(settings, metric=dev.metric))


def iterate(
    dev: DevSet,
    runs: Sequence[TuningRun],
    folder: FilePath | None = None,
    jobs: int | None = None,
    progress: Progress = silent,
) -> Iterator[list[TuningRun]]:
    """Yield the runs after each iteration, until all are finished. Each ends as it would alone.

    They keep step, so that they share the gathering of rules, and the search while weights agree.
    """
    runs, paths = list(runs), []
    if folder is not None:
        Path(folder).mkdir(parents=True, exist_ok=True)
        digest = dev.digest()
        paths = [Path(folder, f"{fingerprint(digest, r.settings, r.names)}.npz") for r in runs]
        runs = [run.resumed(path, len(dev.sources)) for run, path in zip(runs, paths, strict=True)]
    if all(run.scores for run in runs):
        yield runs
    while active := {n: run for n, run in enumerate(runs) if not run.is_finished}:
        lists = _decode(dev, list(active.values()), jobs, progress)
        work = zip(active.values(), lists, strict=True)
        advanced = ordered_map(lambda pair: TuningRun.advanced(*pair), work, jobs)
        for number, run in zip(active, advanced, strict=True):
            runs[number] = run
            if paths:
                run.write(paths[number])
        yield runs


def _decode(
    dev: DevSet, runs: list[TuningRun], jobs: int | None, progress: Progress
) -> list[list[Hypotheses]]:
    """Return the lists of each run, by sentence."""
    wishes = [(tuple(run.latest.items()), run.k) for run in runs]
    distinct = list(dict.fromkeys(wishes))
    found = []
    for lists in dev.lists([(dict(weights), k) for weights, k in distinct], jobs):
        found.append(lists)
        progress(f"tuning, pass {len(runs[0].scores) + 1}", len(found), len(dev.sources))
    return [[lists[place] for lists in found] for place in map(distinct.index, wishes)]
