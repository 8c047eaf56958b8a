"""Hiero on Multi30k from text to translations, beside cdec's tools, all on one thread.

    python benchmarks/pipeline.py [--peer FOLDER]

The folder holds cdec's programs, at any depth. Both sides align, estimate a trigram model, extract
rules and translate the test set at pop limit 200 and span limit 10. We use our default weights,
and cdec those of `cdec-parity`.
"""

import argparse
import tempfile
from pathlib import Path

import sacrebleu
from measure import DATA, Cost, cdec_decoder, measure, ours

CORPUS = DATA / "multi30k"
SOURCE, TARGET, TEST = CORPUS / "train.de", CORPUS / "train.en", CORPUS / "test.de"


def report(name: str, stages: dict[str, Cost]) -> float:
    for stage, cost in stages.items():
        print(f"{name:7} {stage:16} {cost}")
    references = (CORPUS / "test.en").read_text("utf-8").splitlines()
    outputs = [line.split(" ||| ")[1] for line in stages["translate"].output.splitlines()]
    bleu = sacrebleu.corpus_bleu(outputs, [references], tokenize="none", force=True).score
    seconds = sum(cost.cpu for cost in stages.values())
    print(f"{name:7} in all {seconds:.1f} s CPU; BLEU {bleu:.2f}", flush=True)
    return seconds


def run_ours(scratch: Path) -> dict[str, Cost]:
    command, model = ours("deduce-mt"), ("--model", scratch / "model", "--jobs", 1)
    like_cdec = "--kind", "hiero", "--lm-order", 3, "--tight-phrases", "--no-context"
    settings = "--tokenized", *like_cdec, *model
    few = "--source", CORPUS / "dev.de", "--target", CORPUS / "dev.en"
    measure(command, "train", *few, *settings)  # these two fill the kernel cache
    measure(command, "translate", *model, TEST)
    return {
        "train": measure(command, "train", "--source", SOURCE, "--target", TARGET, *settings),
        "translate": measure(command, "translate", *model, "-k", 1, TEST),
    }


def run_cdec(peer: Path, scratch: Path) -> dict[str, Cost]:
    stages: dict[str, Cost] = {}

    def program(name: str) -> Path:
        return next(path for path in peer.rglob(name) if path.is_file())

    def stage(name: str, *command: object, source: Path | None = None) -> Path:
        stages[name] = measure(*command, source=source)
        (scratch / name).write_text(stages[name].output, "utf-8")
        return scratch / name

    pairs = zip(*(path.read_text("utf-8").splitlines() for path in (SOURCE, TARGET)), strict=True)
    (corpus := scratch / "corpus").write_text("".join(f"{f} ||| {e}\n" for f, e in pairs), "utf-8")
    align = program("fast_align"), "-i", corpus, "-d", "-o", "-v"
    both = "-i", stage("forward", *align), "-j", stage("backward", *align, "-r")
    links = stage("symmetrise", program("atools"), *both, "-c", "grow-diag-final-and")
    arpa = stage("lm", program("lmplz"), "-o", 3, "-S", "1G", "-T", scratch, source=TARGET)
    extractor = program("run_extractor"), "-b", corpus, "-a", links, "-g", scratch / "grammars"
    segments = stage("extract", *extractor, "-t", 1, source=TEST)
    stage("translate", *cdec_decoder(program("cdec"), arpa), source=segments)
    return stages


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--peer", type=Path, metavar="FOLDER", help="where cdec was built")
    peer = options.parse_args().peer
    with tempfile.TemporaryDirectory() as folder:
        seconds = report("deduce", run_ours(Path(folder)))
        if peer:
            print(f"ratio   {report('cdec', run_cdec(peer, Path(folder))) / seconds:.1f}")
