"""What gaps cost in decoding, and what a second thread gains.

    python benchmarks/fanouts.py [multi30k] [ted-de-en]

Fan-outs 1,1 and 2,2 translate at pop limit 400 with no span limit, on one thread. Then each
translates with the default limits on one thread and on two. Of ted-de-en, the last 500 pairs of up
to 30 words a side are held out.
"""

import sys
import tempfile
from pathlib import Path

import sacrebleu
from measure import DATA, measure, ours


def held_out(corpus: Path, scratch: Path) -> Path:
    """Return a folder with `train` and `test` texts."""
    if (corpus / "test.de").exists():
        return corpus
    sides = {s: (corpus / f"train.{s}").read_text("utf-8").split("\n")[:-1] for s in ("de", "en")}
    pairs = enumerate(zip(*sides.values(), strict=True))
    test = set([n for n, pair in pairs if all(0 < len(s.split()) <= 30 for s in pair)][-500:])
    for language, lines in sides.items():
        for part in ("train", "test"):
            own = (f"{line}\n" for n, line in enumerate(lines) if (n in test) == (part == "test"))
            (scratch / f"{part}.{language}").write_text("".join(own), "utf-8")
    return scratch


def main(name: str, scratch: Path) -> None:
    command, corpus, seconds = ours("deduce-mt"), held_out(DATA / name, scratch), []
    texts = "--source", corpus / "train.de", "--target", corpus / "train.en", "--tokenized"
    references = (corpus / "test.en").read_text("utf-8").splitlines()
    (first := scratch / "first").write_text(references[0], "utf-8")
    for fanout in ("1,1", "2,2"):
        measure(command, "train", *texts, "--fanout", fanout, "--model", scratch / "model")
        translate = command, "translate", "--model", scratch / "model"
        measure(*translate, first)  # fills the kernel cache, and verifies the model
        translate += (corpus / "test.de",)
        cost = measure(*translate, "--pop-limit", 400, "--max-span", 0, "--jobs", 1)
        outputs = cost.output.splitlines()
        bleu = sacrebleu.corpus_bleu(outputs, [references], tokenize="none", force=True).score
        print(f"{name} {fanout} no span limit  {cost}; BLEU {bleu:.2f}", flush=True)
        seconds.append(cost.cpu)
        one, two = (measure(*translate, "--jobs", jobs) for jobs in (1, 2))
        if one.output != two.output:
            sys.exit("threads changed the output")
        print(f"{name} {fanout} one thread     {one}")
        print(f"{name} {fanout} two threads    {two}; {one.wall / two.wall:.2f} times as fast")
    print(f"{name} 2,2 takes {seconds[1] / seconds[0]:.2f} times as long as 1,1", flush=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or ["multi30k", "ted-de-en"]:
        with tempfile.TemporaryDirectory() as folder:
            main(name, Path(folder))
