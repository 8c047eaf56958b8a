"""The experiment of the thesis's chapter 6: seven systems, each tuned several times."""

import itertools
import logging
import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import attrs

from deduce.io.atomic import replacing, write_text
from deduce.io.errors import FilePath, InputError, LimitError
from deduce.io.header import read_header, write_header
from deduce.io.progress import Progress, silent
from deduce.io.text import read_blocks, read_lines
from deduce.kernels.fingerprint import fingerprint
from deduce.pools.threads import ordered_map
from mt.decode.features import DISCONTINUOUS
from mt.decode.weights import write_weights
from mt.model.defaults import WEIGHT_TABLE
from mt.model.model import Model
from mt.model.settings import Settings
from mt.model.training import train
from mt.model.tuned import dev_words
from mt.text.files import Files, listed
from mt.tune.devset import DevSet
from mt.tune.run import TuningRun
from mt.tune.tuning import iterate

log = logging.getLogger(__name__)

_FORMAT = "result of an experiment", 1
_GAP_FEATURES = "SourceGaps", "TargetGaps", "SourceGapSize", "TargetGapSize"


class Variant(NamedTuple):
    """A row of Table 9."""

    fanout: tuple[int, int]
    gap_features: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return "-".join([*map(str, self.fanout), *self.gap_features])

    def weights(self, defaults: Mapping[str, float]) -> dict[str, float]:
        """Return the weights that tuning starts from, given the model's."""
        lacking = set(_GAP_FEATURES) - set(self.gap_features)
        return {name: value for name, value in defaults.items() if name not in lacking}


SYSTEMS = (
    Variant((1, 1)),
    Variant((2, 2)),
    Variant((2, 2), ("SourceGaps",)),
    Variant((2, 2), ("TargetGaps",)),
    Variant((2, 2), ("SourceGaps", "TargetGaps")),
    Variant((1, 2)),
    Variant((2, 1)),
)


class Outcome(NamedTuple):
    """One tuning run, and what its weights make of the test set."""

    dev_bleu: float
    seconds: float  # of processor time, parsing included
    gapped_rules: int  # uses of rules whose left-hand side has a gap
    translations: list[str]


class Answer(NamedTuple):
    """A line's translation, and what it took."""

    seconds: float
    gapped_rules: int
    text: str


@attrs.frozen(eq=False)
class Experiment:
    """The data and the settings of the thesis's comparison of fan-outs.

    `dev` and `test` each hold the lines of the source, and then the lines of each reference.
    """

    source: Files
    target: FilePath | None
    dev: list[list[str]]
    test: list[list[str]]
    settings: Settings = attrs.Factory(lambda: Settings(lm_order=3, loose_phrases=False))
    runs: int = attrs.field(default=4, validator=attrs.validators.ge(1))

    def run(
        self, folder: FilePath, jobs: int | None = None, progress: Progress = silent
    ) -> dict[Variant, list[Outcome]]:
        """Return each system's runs. The folder keeps them, and what it has is not done again."""
        if not any(map(str.strip, self.test[0])):
            raise InputError("the test set has no words")
        folder, digest = Path(folder), self._digest()
        work = folder / ".work"
        for fanout, group in itertools.groupby(SYSTEMS, lambda system: system.fanout):
            if systems := [s for s in group if not _is_done(folder / s.name, digest)]:
                log.info("fan-out %d,%d", *fanout)
                model = self._train(fanout, work / "model", jobs, progress)
                runs = self._tune(model, systems, work / "checkpoints", jobs, progress)
                outcomes = self._test(model, runs, jobs, progress)
                finished = zip(runs, outcomes, strict=True)
                for system in systems:
                    own = list(itertools.islice(finished, self.runs))
                    _write(folder / system.name, digest, own)
        shutil.rmtree(work, ignore_errors=True)
        return {system: _read(folder / system.name) for system in SYSTEMS}

    def _digest(self) -> str:
        corpus = [
            fingerprint(*read_blocks(path)) for path in (*listed(self.source), self.target) if path
        ]
        return fingerprint(corpus, self.dev, self.test, self.settings, self.runs, WEIGHT_TABLE)

    def _train(
        self, fanout: tuple[int, int], folder: Path, jobs: int | None, progress: Progress
    ) -> Model:
        """All fan-outs use one folder in turn, so they share the links and the language model."""
        limits = attrs.evolve(
            self.settings.constraints, source_fanout=fanout[0], target_fanout=fanout[1]
        )
        settings = attrs.evolve(self.settings, constraints=limits)
        train(self.source, self.target, folder, settings, jobs=jobs, progress=progress)
        return Model.load(folder, exact_matches=False)

    def _tune(
        self,
        model: Model,
        systems: Sequence[Variant],
        folder: Path,
        jobs: int | None,
        progress: Progress,
    ) -> list[TuningRun]:
        tuning = self.settings.tuning.for_sentences(len(self.dev[0]))
        seeds = [
            attrs.evolve(tuning, metric="bleu", seed=tuning.seed + run) for run in range(self.runs)
        ]
        runs = [
            TuningRun.starting(system.weights(model.decoder.weights), seeded)
            for system in systems
            for seeded in seeds
        ]
        dev = DevSet(tuning.limited(model.decoder), *dev_words(model, self.dev))
        for latest in iterate(dev, runs, folder, jobs, progress):
            runs = latest
            log.info("BLEU on dev: %s", " ".join(f"{max(run.scores):.2f}" for run in runs))
        return runs

    def _test(
        self, model: Model, runs: Sequence[TuningRun], jobs: int | None, progress: Progress
    ) -> Iterator[Outcome]:
        weights, by_line = [run.best for run in runs], []
        for found in ordered_map(lambda line: answers(model, line, weights), self.test[0], jobs):
            by_line.append(found)
            progress("translating", len(by_line), len(self.test[0]))
        for run, own in zip(runs, zip(*by_line, strict=True), strict=True):
            seconds, gapped_rules, texts = zip(*own, strict=True)
            yield Outcome(max(run.scores), sum(seconds), sum(gapped_rules), list(texts))


def answers(model: Model, line: str, weights: Sequence[Mapping[str, float]]) -> list[Answer]:
    """Return an answer for each of the weights. The line's one parse counts in each one's time."""
    decoder, start = model.decoder, time.thread_time()
    try:
        problem = model.prepare(line)
    except LimitError as error:
        log.warning("no translation of a line of the test set: %s", error)
        problem = None
    if problem is None or not problem.has_parse:
        return [Answer(time.thread_time() - start, 0, "")] * len(weights)
    rule_table = decoder.rule_table(problem, {name for own in weights for name in own})
    shared, found = time.thread_time() - start, []
    for own in weights:
        start = time.thread_time()
        best = decoder.best(rule_table, own, 1)[0]
        seconds = shared + time.thread_time() - start
        gapped = sum(len(node.source) > 1 or len(node.target) > 1 for node in best.derivation)
        gapped += round(best.features.get(DISCONTINUOUS, 0))
        found.append(Answer(seconds, gapped, model.written(problem, best)))
    return found


def _is_done(path: Path, digest: str) -> bool:
    """A folder that holds something else than a result is an error, so that nothing is lost."""
    return path.exists() and read_header(path, *_FORMAT).get("inputs") == digest


def _write(path: Path, digest: str, runs: Sequence[tuple[TuningRun, Outcome]]) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with replacing(path) as scratch:
        write_header(scratch, *_FORMAT, inputs=digest, runs=[outcome[:-1] for _, outcome in runs])
        for number, (run, outcome) in enumerate(runs, 1):
            write_weights(run.best, scratch / f"weights.{number}")
            with write_text(scratch / f"test.{number}") as stream:
                stream.writelines(f"{line}\n" for line in outcome.translations)


def _read(path: Path) -> list[Outcome]:
    return [
        Outcome._make([*figures, list(read_lines(path / f"test.{number}"))])
        for number, figures in enumerate(read_header(path, *_FORMAT)["runs"], 1)
    ]
