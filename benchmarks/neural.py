"""What a model's network translates by itself, which shows what the grammar adds to it.

    python benchmarks/neural.py MODEL SOURCE

It prints a translation of each line, found by beam search.
"""

import sys
from pathlib import Path

import torch

import mt
from deduce.io.text import read_lines
from mt.neural.model import NeuralModel
from mt.neural.network import one_thread
from mt.neural.subwords import END

_BEAM = 5


def translate(model: NeuralModel, words: list[str]) -> list[str]:
    """Return the translation with the highest mean log probability of a piece."""
    if (source := model.encoded(words)) is None:
        return words
    prefixes, scores, state = [[END]], torch.zeros(1), model.network.start()
    finished: list[tuple[float, list[int]]] = []
    while prefixes and len(prefixes[0]) < 3 * source.values.shape[2] + 10:
        logs, state = model.network.step(source, state, torch.tensor([p[-1] for p in prefixes]))
        scores, places = (scores[:, None] + logs).flatten().topk(_BEAM - len(finished))
        parents, pieces = places // logs.shape[1], places % logs.shape[1]
        longer = [[*prefixes[p], n] for p, n in zip(parents.tolist(), pieces.tolist(), strict=True)]
        for score, own in zip(scores.tolist(), longer, strict=True):
            finished += [(score / (len(own) - 1), own[1:-1])] * (own[-1] == END)
        prefixes, goes_on = [own for own in longer if own[-1] != END], pieces != END
        scores, state = scores[goes_on], state[:, :, parents[goes_on]]
    return model.target.words(max(finished)[1] if finished else prefixes[0][1:])


def main(folder: Path, source: Path) -> None:
    model = mt.Model.load(folder)
    with torch.inference_mode(), one_thread():
        for line in read_lines(source):
            print(model.text(translate(model.decoder.rescorer, model.source_words(line))))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
