"""Each kind of model on Multi30k, English to German: its CPU time, as a multiple of Hiero's.

python benchmarks/kinds.py [MODEL...]

Training starts from the text and does not tune; translating is of the test set, on one thread.
"""

import sys
import tempfile
from collections.abc import Sequence

from measure import DATA, Cost, measure, ours

CORPUS = DATA / "multi30k"
TREES = "--target-trees", CORPUS / "train.de.conllu.gz"
MODELS = {
    "hiero": ("--kind", "hiero"),
    "slcfrs": ("--kind", "slcfrs"),
    "wei-xu": ("--kind", "wei-xu"),
    "scfg": ("--kind", "mbot", "--fanout", "1,1", *TREES),
    "mbot": ("--kind", "mbot", *TREES),
    "labelled-slcfrs": ("--kind", "slcfrs", *TREES),
}


def costs(options: Sequence[object]) -> tuple[Cost, Cost]:
    """Return the costs of training and translating. A first short run compiles what is missing."""
    command, one = ours("deduce-mt"), ("--jobs", 1)
    texts = "--source", CORPUS / "train.en", "--target", CORPUS / "train.de", "--tokenized"
    with tempfile.TemporaryDirectory() as model, tempfile.NamedTemporaryFile("w") as line:
        training = measure(command, "train", *texts, *options, *one, "--model", model)
        print("a man in a blue shirt is looking at a dog .", file=line, flush=True)
        measure(command, "translate", "--model", model, line.name)
        return training, measure(command, "translate", "--model", model, *one, CORPUS / "test.en")


def main(names: list[str]) -> None:
    if unknown := set(names) - set(MODELS):
        sys.exit(f"{min(unknown)} is none of {', '.join(MODELS)}")
    measure(ours("deduce-mt"), "demo")  # fills the kernel cache
    baseline = costs(MODELS["hiero"])
    for name in dict.fromkeys(["hiero", *names]):
        own = baseline if name == "hiero" else costs(MODELS[name])
        for step, cost, hiero in zip(("train", "translate"), own, baseline, strict=True):
            print(f"{name:16}{step:10}{cost}; {cost.cpu / hiero.cpu:4.2f} times Hiero", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(MODELS))
