"""Whether a corpus is better served by many word links or by few.

Between languages that agree in their words and their order, even doubtful links are mostly right.
Where the order differs, or many words have no counterpart, as Japanese particles have none in
English, doubtful links are mostly wrong, and each one blocks good phrases. Then it is better to
keep only the confident links, provided that phrases may take in the unlinked words beside them.
"""

import numpy as np

from deduce.kernels.ragged import Ragged, row_count
from mt.align.aligner import Aligner
from mt.align.batches import is_empty, is_overlong
from mt.align.order import backward_share
from mt.text.corpus import Bitext

CONFIDENT = 0.5
"""The posterior from which a link is confident."""

_LINES = 2000  # that are looked at
_FEWEST_LINES = 1000  # with fewer, a missing link says more about the corpus's size
_UNLINKED = 0.3  # of one side's words; German or Vietnamese with English has about 0.2
_BACKWARD = 0.16  # of the links; those two have at most 0.13, and Turkish with English 0.22


def wants_confident_links(aligner: Aligner, bitext: Bitext) -> bool:
    """Return whether confident links leave many words of one side unlinked, or often cross."""
    usable = np.flatnonzero(~is_empty(bitext) & ~is_overlong(bitext))
    if len(usable) < _FEWEST_LINES:
        return False
    lines = usable[:: len(usable) // _LINES + 1]
    some = Bitext(bitext.source.take(lines), bitext.target.take(lines))
    links = aligner.align(some, 1, threshold=CONFIDENT)
    return max(unlinked_shares(some, links)) > _UNLINKED or backward_share(links) > _BACKWARD


def unlinked_shares(bitext: Bitext, links: Ragged) -> list[float]:
    """Return the share of the source's words that have no link, and that of the target's."""
    lines = np.repeat(np.arange(row_count(links)), np.diff(links.starts) // 2)
    return [
        1 - len(np.unique(lines << 16 | links.values[side::2])) / len(text.sentences.values)
        for side, text in enumerate((bitext.source, bitext.target))
    ]
