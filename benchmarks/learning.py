"""Trains the three examples of docs/gradients.md on English PUD: python benchmarks/learning.py

The code is read from that page. Every fifth sentence is held out, and is used only for the score.
"""

import collections
import doctest
import itertools
import math
import random
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import races  # noqa: F401  (first, since it sets the number of threads)

# isort: split
import numpy as np
import torch
from measure import DATA
from races.race import command_line

from deduce.formalisms.trees.dependencies import Dependencies
from deduce.formalisms.trees.treebank import read_dependencies

PAGE = Path(__file__).resolve().parents[1] / "docs" / "gradients.md"
EPOCHS = 20

Sentences = Sequence[Dependencies]


def examples() -> dict[str, Any]:
    """Return what the page defines. Running its examples also compiles their rules."""
    names: dict[str, Any] = {}
    for example in doctest.DocTestParser().get_examples(PAGE.read_text("utf-8")):
        exec(example.source, names)
    return names


def accuracy(found: Sequence[Sequence[Any]], gold: Sequence[Sequence[Any]]) -> str:
    pairs = list(zip(itertools.chain(*found), itertools.chain(*gold), strict=True))
    return f"{sum(a == b for a, b in pairs) / len(pairs):.1%}"


def tagger(page: dict[str, Any], training: Sentences, held_out: Sentences) -> str:
    tags = collections.Counter(tag for s in training for tag in s.tags)
    model = page["train"](page["Tagger"](sorted(tags)), training, EPOCHS)
    seen = collections.Counter(p for s in training for p in zip(s.words, s.tags, strict=True))
    usual = dict(pair for pair, _ in reversed(seen.most_common()))
    guesses = [
        [usual.get(word, max(tags, key=tags.__getitem__)) for word in s.words] for s in held_out
    ]
    gold = [s.tags for s in held_out]
    ours, baseline = accuracy(model.predict(held_out), gold), accuracy(guesses, gold)
    return f"{ours} of tags; each word's commonest tag gives {baseline}"


def is_projective(heads: Sequence[int]) -> bool:
    arcs = [sorted(arc) for arc in enumerate(heads, 1)]
    return not any(a < c < b < d for a, b in arcs for c, d in arcs)


def parser(page: dict[str, Any], training: Sentences, held_out: Sentences) -> str:
    model = page["train"](page["Parser"](), [s for s in training if is_projective(s.heads)], EPOCHS)
    gold, following = (
        [s.heads for s in held_out],
        [[*range(2, len(s.heads) + 1), 0] for s in held_out],
    )
    ours, baseline = accuracy(model.predict(held_out), gold), accuracy(following, gold)
    return f"{ours} of heads, punctuation included; the next word gives {baseline}"


def induction(page: dict[str, Any], training: Sentences, held_out: Sentences) -> str:
    tags = sorted({tag for s in training for tag in s.tags})
    known, new = ([list(map(tags.index, s.tags)) for s in part] for part in (training, held_out))
    trained = page["induce"](known, symbols=15, words=len(tags), rounds=50, jobs=1, progress=None)
    logs = page["pcfg"].with_facts(trained.weights).run_batch(page["as_batch"](new)).log("inside")
    counts = np.bincount([tag for text in known for tag in (*text, len(tags))])
    scored = [tag for text in new for tag in (*text, len(tags))]  # with the end of each sentence
    ours, unigram = logs.sum(), np.log(counts / counts.sum())[scored].sum()
    ours, unigram = (math.exp(-log / len(scored)) for log in (ours, unigram))
    return f"perplexity {ours:.2f} for a tag; the tags' frequencies give {unigram:.2f}"


if __name__ == "__main__":
    jobs = {"tagger": tagger, "parser": parser, "induction": induction}
    rows, page = command_line(__doc__, jobs).parse_args().rows, examples()
    sentences = list(read_dependencies(DATA / "pud" / "en.conllu"))
    training = [sentence for number, sentence in enumerate(sentences) if number % 5]
    for row in rows:
        random.seed(0)
        torch.manual_seed(0)
        start = time.process_time()
        result = jobs[row](page, training, sentences[::5])
        print(f"{row:10} {time.process_time() - start:5.1f} s  {result}", flush=True)
