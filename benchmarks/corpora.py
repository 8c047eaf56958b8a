"""A real corpus from text to score with the default settings: size, time, memory and quality.

python benchmarks/corpora.py CORPUS [--pairs N] [--dev N] [--test N] [--seeds N] [--folder DIR]
    [-- OPTION...]

CORPUS is a key of `CORPORA`. --pairs, --dev and --test take the first lines only, and --dev 0 does
not tune. With --seeds, the untuned weights and so many tuning runs are scored. Any further options
go to `deduce-mt train`. With `--neural` among them, the grammar and the network are also scored
apart. --folder keeps the model. Everything runs on one thread, and the kernel cache should be warm.
"""

import argparse
import itertools
import json
import os
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from measure import DATA, Cost, measure, ours

from deduce.io.text import read_lines

CORPORA = {  # the folder, the two languages, and whether the text is tokenised
    "multi30k": ("multi30k", "de", "en", True),
    "multi30k-en-de": ("multi30k", "en", "de", True),
    "multi30k-raw": ("multi30k/raw", "de", "en", False),
    "btec-zh-en": ("btec-zh-en", "zh", "en", True),
    "iwslt15-en-vi": ("iwslt15-en-vi", "en", "vi", True),
    "tanaka-ja-en": ("tanaka-ja-en", "ja", "en", True),
    "americasnlp21-es-gn": ("americasnlp21-es-gn", "es", "gn", False),
    "news-commentary-de-en": ("news-commentary-de-en", "de", "en", False),
    "debian-gettext-en-de": ("debian-gettext-en-de", "en", "de", False),
    "python-docs-zh-en": ("python-docs-zh-en", "zh", "en", False),
}


def run(given: argparse.Namespace, options: list[str], scratch: Path) -> None:
    folder, *languages, is_tokenised = CORPORA[given.corpus]

    def files(part: str, count: int | None, name: str = "") -> list[Path]:
        paths = [scratch / f"{name or part}.{language}" for language in languages]
        for path in paths:
            original = min((DATA / folder).glob(f"{part}{path.suffix}*"))  # perhaps compressed
            lines = itertools.islice(read_lines(original), count)
            path.write_text("".join(f"{line}\n" for line in lines), "utf-8")
        return paths

    command, model = ours("deduce-mt"), ("--model", scratch / "model")
    tokenised, one = ["--tokenized"] * is_tokenised, ("--jobs", 1)
    train, dev, test = (
        files("train", given.pairs),
        files("dev", given.dev),
        files("test", given.test),
    )

    def score(name: str, *search: object) -> list[float]:
        return report(name, measure(command, "translate", *model, *one, *search, test[0]))

    def report(name: str, cost: Cost) -> list[float]:
        (scratch / "output").write_text(cost.output, "utf-8")
        metrics = "--metric", "bleu", "--metric", "chrf", "--json", *tokenised
        printed = measure(command, "score", scratch / "output", "--reference", test[1], *metrics)
        bleu, chrf = (json.loads(line)["value"] for line in printed.output.splitlines())
        print(f"{name:16}{cost}; BLEU {bleu:.2f}, chrF {chrf:.2f}", flush=True)
        return [bleu, chrf]

    texts = "--source", train[0], "--target", train[1], *tokenised
    cost = measure(command, "train", *texts, *model, *one, *options)
    size = sum(path.stat().st_size for path in (scratch / "model").rglob("*"))
    print(f"{'train':16}{cost}; the model has {size / 1e6:.0f} MB", flush=True)
    if given.seeds or given.dev == 0:
        score("untuned")
    scores = []
    for seed in range(1, 1 + (given.seeds or 1)) if given.dev != 0 else ():
        tuning = "--dev-source", dev[0], "--dev-target", dev[1], "--seed", seed
        cost = measure(command, "tune", *model, *one, *tuning, "--output", scratch / str(seed))
        print(f"{f'tune, seed {seed}':16}{cost}", flush=True)
        scores.append(score("translate", "--weights", scratch / str(seed)))
    if "--neural" in options:
        score("grammar alone", "--rescore", 0, *(("--weights", scratch / "1") if scores else ()))
        alone = sys.executable, Path(__file__).with_name("neural.py"), model[1], test[0]
        report("network alone", measure(*alone))
    for name, values in zip(("BLEU", "chrF"), zip(*scores, strict=True), strict=False):
        if len(values) > 1:
            print(f"{name} {statistics.mean(values):.2f} ± {statistics.stdev(values):.2f}")
    if "--target-trees" in options:  # such a model takes no more pairs
        return
    new = files("dev", 10, "new")
    copy = shutil.copytree(model[1], scratch / "copy", copy_function=os.link)
    cost = measure(command, "add", "--model", copy, "--source", new[0], "--target", new[1])
    print(f"{'add ten pairs':16}{cost}")
    shutil.rmtree(copy)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", choices=CORPORA)
    for flag in "--pairs", "--dev", "--test", "--seeds":
        parser.add_argument(flag, type=int, metavar="N")
    parser.add_argument("--folder", type=Path)
    own = list(itertools.takewhile(lambda argument: argument != "--", sys.argv[1:]))
    with tempfile.TemporaryDirectory() as folder:
        given = parser.parse_args(own)
        (scratch := given.folder or Path(folder)).mkdir(parents=True, exist_ok=True)
        run(given, sys.argv[len(own) + 2 :], scratch)
