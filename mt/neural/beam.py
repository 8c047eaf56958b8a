"""The network's own translations, by beam search."""

import torch

from mt.neural.network import Network, Source
from mt.neural.subwords import END


def beam_search(network: Network, source: Source, width: int) -> list[list[int]]:
    """Return the pieces of up to `width` translations, by falling mean log probability of a piece.

    One that does not end within three times the source's length is dropped.
    """
    prefixes, scores, state = [[END]], torch.zeros(1), network.start()
    finished: list[tuple[float, list[int]]] = []
    while prefixes and len(prefixes[0]) < 3 * source.values.shape[2] + 10:
        logs, state = network.step(source, state, torch.tensor([own[-1] for own in prefixes]))
        totals = (scores[:, None] + logs).flatten()
        scores, places = totals.topk(min(width - len(finished), len(totals)))
        parents, pieces = places // logs.shape[1], places % logs.shape[1]
        longer = [[*prefixes[p], n] for p, n in zip(parents.tolist(), pieces.tolist(), strict=True)]
        for score, own in zip(scores.tolist(), longer, strict=True):
            if own[-1] == END:
                finished.append((score / (len(own) - 1), own[1:-1]))
        prefixes, goes_on = [own for own in longer if own[-1] != END], pieces != END
        scores, state = scores[goes_on], state[:, :, parents[goes_on]]
    return [own for _, own in sorted(finished, reverse=True)]
