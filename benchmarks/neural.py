"""What a model's network translates by itself, which shows what the grammar adds to it.

    python benchmarks/neural.py MODEL SOURCE

It prints the best draft of each line, or the line's own words if there is none.
"""

import sys
from pathlib import Path

import mt
from deduce.io.text import read_lines


def main(folder: Path, source: Path) -> None:
    model = mt.Model.load(folder)
    for words in map(model.source_words, read_lines(source)):
        print(model.text(next(iter(model.decoder.rescorer.drafts(words)), words)))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
