"""Alignment error rates: python benchmarks/alignment.py DATA [--eflomal COMMAND]

The gold pairs of DATA/gold/rwth-de-en are aligned together with three German-English corpora, all
in lower case. COMMAND is eflomal's `eflomal-align`; its two directions are joined as ours are.
"""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from deduce.io.links import parse_alignment
from deduce.io.text import read_lines, split_words
from deduce.kernels.ragged import starts_of, take_rows
from mt.align import AlignmentSettings, align, alignment_error_rate
from mt.align.grids import Grids
from mt.align.symmetrise import BACKWARD, FORWARD, symmetrise
from mt.text.corpus import Bitext, Text

CORPORA = "multi30k", "wmt-de-en", "ted-de-en"


def side(data, gold_ending, language):
    paths = [data / f"gold/rwth-de-en.{gold_ending}"]
    paths += [data / name / f"train.{language}" for name in CORPORA]
    return Text.of(split_words(line.lower()) for path in paths for line in read_lines(path))


def eflomal(command, bitext, count):
    """Return its links of the first pairs. It is given ids, since it splits at any white space."""
    with tempfile.TemporaryDirectory() as folder:
        source, target, forward, backward = (Path(folder, name) for name in "stfr")
        for path, text in (source, bitext.source), (target, bitext.target):
            path.write_text("".join(" ".join(map(str, text.words.ids(s))) + "\n" for s in text))
        subprocess.run(
            [command, "-s", source, "-t", target, "-f", forward, "-r", backward], check=True
        )
        directions = [list(read_lines(path))[:count] for path in (forward, backward)]
    shapes = np.c_[bitext.source.lengths, bitext.target.lengths][:count] + 1
    grids = [np.zeros(shape, np.uint8) for shape in shapes]
    for bit, lines in zip((FORWARD, BACKWARD), directions, strict=True):
        for grid, line in zip(grids, lines, strict=True):
            for i, j in parse_alignment(line).sure:
                grid[i + 1, j + 1] |= bit
    votes = np.concatenate([grid.ravel() for grid in grids])
    return symmetrise(Grids(starts_of(shapes.prod(axis=1)), votes, shapes[:, 1].copy()))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--eflomal", metavar="COMMAND")
    arguments = parser.parse_args()
    bitext = Bitext(side(arguments.data, "src", "de"), side(arguments.data, "tgt", "en"))
    gold = list(map(parse_alignment, read_lines(arguments.data / "gold/rwth-de-en.align")))
    aligners = {
        "diagonal model alone": lambda: align(bitext, AlignmentSettings(hmm_iterations=0)),
        "default": lambda: align(bitext),
    }
    if arguments.eflomal:
        aligners["eflomal"] = lambda: eflomal(arguments.eflomal, bitext, len(gold))
    print(f"{len(bitext):,} pairs, {len(gold)} of them gold\n{'':24}{'AER':>8}{'CPU s':>8}")
    for name, run in aligners.items():
        start = sum(os.times()[:4])  # with child processes
        links = take_rows(run(), np.arange(len(gold)))
        seconds = sum(os.times()[:4]) - start
        print(f"{name:24}{alignment_error_rate(links, gold):8.2%}{seconds:8.1f}", flush=True)


if __name__ == "__main__":
    main()
