"""Kinds of model on a real corpus: the test scores of the default weights and of tuning runs.

python benchmarks/quality.py CORPUS [SYSTEM...] [--seeds N] [--dev N] [--test N] [--thesis]
    [--folder DIR]

CORPUS is a key of `CORPORA`, and a SYSTEM one of `SYSTEMS`; each is tested against the first. The
runs give what `deduce-mt tune --seed N` and `translate` do, but they share their parses. --dev and
--test take so many lines, evenly spread. --thesis has its tight phrases, its trigram model and its
limits on length. --folder keeps the stages that systems share.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from corpora import CORPORA
from measure import DATA

import mt
from deduce.io.text import read_lines
from mt.evaluate import Scorer
from mt.evaluate.significance import by_both_tests
from mt.extract import Constraints
from mt.extract.trees.constraints import TreeConstraints
from mt.model.experiment import answers
from mt.model.tuned import dev_words
from mt.tune import TuningSettings
from mt.tune.devset import DevSet
from mt.tune.tuning import first_run, iterate

SYSTEMS = {
    "2,2": {},
    "2,1": {"constraints": Constraints(2, 1)},
    "hiero": {"kind": "hiero"},
    "wei-xu": {"kind": "wei-xu"},
    "scfg": {"kind": "mbot", "constraints": TreeConstraints(1, 1)},
    "mbot": {"kind": "mbot"},
    "mbot-paper": {"kind": "mbot", "constraints": TreeConstraints(1, 8, unaligned_edges=True)},
    "labelled": {"constraints": TreeConstraints(2, 2, leading_variables=True)},
}
THESIS = {"loose_phrases": False, "lm_order": 3, "max_length": 30}
THESIS_WORDS = {"dev": 25, "test": 30}
MEMORY = 6 << 30


def files(corpus: str, part: str) -> list[Path]:
    """Return the source, and then each reference."""
    folder, source, target, _ = CORPORA[corpus]
    found = (sorted((DATA / folder).glob(f"{part}.{end}*")) for end in (source, target))
    return [path for paths in found for path in paths if ".conllu" not in path.suffixes]


def lines(given: argparse.Namespace, part: str, model: mt.Model) -> list[list[str]]:
    rows = list(zip(*map(read_lines, files(given.corpus, part)), strict=True))
    if given.thesis:
        rows = [row for row in rows if len(model.source_words(row[0])) <= THESIS_WORDS[part]]
    count = min(getattr(given, part) or len(rows), len(rows))
    chosen = [rows[number * len(rows) // count] for number in range(count)]
    return [list(column) for column in zip(*chosen, strict=True)]


def trained(given: argparse.Namespace, system: str, folder: Path) -> mt.Model:
    options = SYSTEMS[system] | (THESIS if given.thesis else {})
    settings = mt.Settings(tokenized=CORPORA[given.corpus][3], **options)
    source, target = files(given.corpus, "train")
    has_trees = isinstance(settings.constraints, TreeConstraints)
    trees = f"{target}.conllu.gz" if has_trees else None
    return mt.train(source, target, folder, settings, target_trees=trees, jobs=1, memory=MEMORY)


def tuned(model: mt.Model, text: list[list[str]], seeds: int) -> list[dict[str, float]]:
    dev = DevSet(TuningSettings().limited(model.decoder), *dev_words(model, text), MEMORY)
    dev = dev.with_metric(None, 1)
    runs = [first_run(dev, TuningSettings(seed=seed)) for seed in range(1, seeds + 1)]
    for latest in iterate(dev, runs, jobs=1) if runs else ():
        runs = latest
    return [run.best for run in runs]


def main(given: argparse.Namespace, folder: Path) -> None:
    baseline = None
    for system in given.systems:
        model = trained(given, system, folder)
        sources, *references = lines(given, "test", model)
        weights = [model.decoder.weights, *tuned(model, lines(given, "dev", model), given.seeds)]
        by_run = list(zip(*(answers(model, line, weights) for line in sources), strict=True))
        untuned, *texts = ([answer.text for answer in run] for run in by_run)
        texts, runs = texts or [untuned], by_run[1:] or by_run
        seconds = statistics.mean(answer.seconds for run in runs for answer in run)
        gapped = sum(answer.gapped_rules > 0 for run in runs for answer in run) / len(runs)
        print(f"{system}: {seconds:.3f} s a line; {gapped:.0f} of {len(sources)} lines have a gap")
        baseline = baseline or texts
        for metric in "bleu", "chrf":
            scorer = Scorer(references, metric, tokenized=CORPORA[given.corpus][3])
            found = by_both_tests(scorer, baseline, texts, 2000)
            spread = statistics.stdev(found.system) if len(texts) > 1 else 0
            print(
                f"  {metric} {statistics.mean(found.system):.2f} ± {spread:.2f}, p = {found.p:.3f};"
                f" untuned {scorer.score(untuned).value:.2f}",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", choices=CORPORA)
    parser.add_argument("systems", nargs="*", default=["2,2"], metavar="SYSTEM")
    parser.add_argument("--seeds", type=int, default=4, metavar="N")
    for flag in "--dev", "--test":
        parser.add_argument(flag, type=int, metavar="N")
    parser.add_argument("--thesis", action="store_true")
    parser.add_argument("--folder", type=Path)
    arguments = parser.parse_args()
    if unknown := set(arguments.systems) - set(SYSTEMS):
        parser.error(f"{min(unknown)} is none of {', '.join(SYSTEMS)}")
    with tempfile.TemporaryDirectory() as scratch:
        main(arguments, arguments.folder or Path(scratch))
