"""The patterns of an input: the runs of words that the source side of a rule could have.

A pattern is a row of word ids with a `BREAK` between its runs. A break stands for at least one
word, which a variable or a gap will take. Patterns grow a word at a time, and one that the corpus
surely lacks is not grown.
"""

from typing import NamedTuple

import numpy as np

from deduce.formalisms.lattice import Lattice
from deduce.io import limits as chart_limits
from deduce.io.errors import LimitError
from deduce.io.vocabulary import Vocabulary
from deduce.io.wording import option
from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import Ragged, row
from deduce.kernels.table import ABSENT, Sequences, append_key, find_sequence, intern_sequence
from deduce.kernels.vector import Vector
from mt.extract.constraints import PhraseLimits

BREAK = -1
EMPTY = 0
"""The number of the pattern without words."""

PATTERN, _START, _END, _RUNS, WIDTH = range(5)
"""The columns of a placement: a pattern, and where it stands in the input."""


class Input(NamedTuple):
    """A lattice with the corpus's word ids, and the most nodes that a pattern may span."""

    words: np.ndarray  # by arc; negative if the corpus lacks it
    starts: np.ndarray
    ends: np.ndarray
    first_arc: np.ndarray  # by node, and one more
    span: int

    @classmethod
    def of(cls, lattice: Lattice, words: Vocabulary, max_span: int) -> "Input":
        """Return the input; a `max_span` of 0 is no limit."""
        return cls(
            words.ids(lattice.words).astype(np.int64),
            lattice.starts.astype(np.int64),
            lattice.ends.astype(np.int64),
            np.searchsorted(lattice.starts, np.arange(lattice.size + 2)),
            min(max_span or lattice.size, lattice.size),
        )


NOTHING_PLACED = np.array([[EMPTY, 0, 0, 0]], np.int64)


def grown(
    placed: np.ndarray,
    words: int,
    source: Input,
    limits: PhraseLimits,
    patterns: Sequences,
    is_absent: np.ndarray,
) -> np.ndarray:
    """Return the placements that have one word more than these, which have so many.

    New patterns are numbered in `patterns`. `is_absent` says which earlier ones are hopeless.
    """
    variables = min(limits.source_symbols - words - 1, limits.rank * limits.source_fanout)
    most_runs, most = variables + limits.source_fanout, chart_limits.limit("items")
    longer = Vector(np.int64)
    _grow(placed, source, most_runs, WIDTH * most, patterns, is_absent, Vector(np.int32), longer)
    if len(longer) > WIDTH * most:
        cause = f"the rules that match are {chart_limits.beyond('items')}"
        raise LimitError(f"{cause}, or lower {option('--max-span')}")
    return longer.array().reshape(-1, WIDTH)


@kernel
def _grow(
    placed: np.ndarray,
    source: Input,
    most_runs: int,
    most: int,
    patterns: Sequences,
    is_absent: np.ndarray,
    key: Vector,
    longer: Vector,
) -> None:
    size = len(source.first_arc) - 2
    for own in placed:
        pattern, runs = own[PATTERN], own[_RUNS]
        if is_absent[pattern] or len(longer) > most:
            continue
        horizon = min(own[_START] + source.span, size) if runs else size
        for arc in range(source.first_arc[own[_END]], source.first_arc[horizon]):
            start = own[_START] if runs else source.starts[arc]
            opens = runs == 0 or source.starts[arc] > own[_END]
            if runs + opens > most_runs:
                break
            if source.words[arc] < 0 or source.ends[arc] - start > source.span:
                continue
            key.resize(0)
            append_key(key, row(Ragged(patterns.starts, patterns.values), pattern))
            if opens and runs:
                key.append(BREAK)
            key.append(source.words[arc])
            if not (runs and _lacks_the_rest(patterns, is_absent, key)):
                number = intern_sequence(patterns, key.part(0, len(key)))
                append_key(longer, (number, start, source.ends[arc], runs + opens))


@inline
def _lacks_the_rest(patterns: Sequences, is_absent: np.ndarray, key: Vector) -> bool:
    """Return whether the pattern is hopeless even without its first word."""
    rest = find_sequence(patterns, key.part(2 if key[1] == BREAK else 1, len(key)))
    return rest != ABSENT and is_absent[rest]
