"""The links of a corpus: for each line a row `i, j, i, j, ...` of int16, sorted and unique."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from deduce.io.errors import FilePath, InputError
from deduce.io.links import Alignment, read_alignments
from deduce.io.text import display_name
from deduce.kernels.ragged import Ragged, row, row_count, starts_of
from mt.text.corpus import Bitext

_LAST_POSITION = np.iinfo(np.int16).max


def read_gold(path: FilePath, bitext: Bitext) -> Iterator[Alignment]:
    """Yield the links of each pair of the bitext, sure and possible ones apart."""
    sides = [(text.name, text.lengths.tolist()) for text in (bitext.source, bitext.target)]
    return read_alignments(path, *sides)


def read_links(path: FilePath, bitext: Bitext) -> Ragged:
    """Return the links of the bitext in a file. Possible links count like sure ones."""
    lengths = []

    def positions() -> Iterator[int]:
        for line, alignment in enumerate(read_gold(path, bitext), 1):
            flat = list(itertools.chain.from_iterable(sorted(alignment.possible)))
            if max(flat, default=0) > _LAST_POSITION:
                cause = f"a link is beyond the limit of position {_LAST_POSITION}"
                raise InputError(cause, display_name(path), line)
            lengths.append(len(flat))
            yield from flat

    values = np.fromiter(positions(), np.int16)
    return Ragged(starts_of(lengths), values)


def format_links(links: np.ndarray) -> str:
    """Return one row as `i-j i-j ...`."""
    return " ".join(f"{i}-{j}" for i, j in links.reshape(-1, 2).tolist())


def alignment_error_rate(links: Ragged, gold: Iterable[Alignment]) -> float:
    """Return the error rate of Och and Ney (2003), from 0 to 1, over all the rows."""
    right = total = 0
    for number, alignment in zip(range(row_count(links)), gold, strict=True):
        found = {(i, j) for i, j in row(links, number).reshape(-1, 2).tolist()}
        right += len(found & alignment.sure) + len(found & alignment.possible)
        total += len(found) + len(alignment.sure)
    return 1 - right / total if total else 0.0
