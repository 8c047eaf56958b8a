"""Training on Multi30k and translating its test set, on all cores, with the default weights.

python benchmarks/translation.py [FANOUT...]
"""

import sys
import tempfile

import sacrebleu
from measure import DATA, measure, ours

CORPUS = DATA / "multi30k"


def main(fanouts: list[str]) -> None:
    command, references = ours("deduce-mt"), (CORPUS / "test.en").read_text("utf-8").splitlines()
    texts = "--source", CORPUS / "train.de", "--target", CORPUS / "train.en", "--tokenized"
    measure(command, "demo")  # fills the kernel cache
    for fanout in fanouts:
        with tempfile.TemporaryDirectory() as model:
            training = measure(command, "train", *texts, "--fanout", fanout, "--model", model)
            print(f"{fanout} train      {training}", flush=True)
            translating = measure(
                command, "translate", "--model", model, "-k", 1, CORPUS / "test.de"
            )
        entries = [line.split(" ||| ") for line in translating.output.splitlines()]
        outputs = [words for _, words, _, _ in entries]
        bleu = sacrebleu.corpus_bleu(outputs, [references], tokenize="none", force=True).score
        gapped = sum("Gaps=" in features for _, _, features, _ in entries)
        print(f"{fanout} translate  {translating}; BLEU {bleu:.2f}; {gapped} sentences use a gap")


if __name__ == "__main__":
    main(sys.argv[1:] or ["1,1", "2,2"])
