"""How far a corpus reorders its words, which says how wide the decoder's phrases must be."""

import numpy as np

from deduce.kernels.ragged import Ragged, row_count, take_rows

NARROW, WIDE = 10, 20
"""Span limits. The wide one takes about twice as long."""

_LINES = 20_000  # that are looked at
_OFTEN = 0.2  # of the words
_OFTEN_IF_CONFIDENT = 0.05  # confident links alone show far fewer of the moves


def span_limit(links: Ragged, are_confident: bool = False) -> int:
    """Return the wide limit if many words move further than the narrow one allows, and no more."""
    widths = block_widths(
        take_rows(links, np.arange(0, row_count(links), row_count(links) // _LINES + 1))
    )
    moved = widths[(widths > NARROW) & (widths <= WIDE)].sum()
    share = _OFTEN_IF_CONFIDENT if are_confident else _OFTEN
    return WIDE if moved > share * widths.sum() else NARROW


def backward_share(links: Ragged) -> float:
    """Return how often the next linked source word has its partner earlier in the target."""
    lines = np.repeat(np.arange(row_count(links)), np.diff(links.starts) // 2)
    source, target = (np.diff(links.values[side::2])[np.diff(lines) == 0] for side in range(2))
    return np.count_nonzero((source > 0) & (target < 0)) / max(len(source), 1)


def block_widths(links: Ragged) -> np.ndarray:
    """Return the source words of each block, with pairs cut wherever no link crosses the cut.

    Glue joins such blocks in order. Within one, a single rule must span all the words.
    """
    lines = np.repeat(np.arange(row_count(links)), np.diff(links.starts) // 2)
    if not len(lines):
        return lines
    source, target = (lines << 16 | links.values[side::2] for side in range(2))
    is_cut = np.maximum.accumulate(target)[:-1] < np.minimum.accumulate(target[::-1])[::-1][1:]
    lasts = np.flatnonzero(is_cut & (np.diff(source) > 0))
    return source[np.append(lasts, -1)] - source[np.append(0, lasts + 1)] + 1
