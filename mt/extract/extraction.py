"""The thesis's grammars: Hiero's at fan-out 1,1, and with gaps beyond."""

import functools

from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.io.errors import FilePath
from deduce.io.progress import Progress, silent
from deduce.kernels.ragged import Ragged
from mt.extract.collection import Extractor, collect
from mt.extract.constraints import Constraints, limits_of
from mt.extract.rules import categories, occurrences, occurrences_at
from mt.text.corpus import Bitext


def extract(
    bitext: Bitext,
    links: Ragged,
    folder: FilePath,
    constraints: Constraints = Constraints(),  # noqa: B008 (it is frozen)
    *,
    jobs: int | None = None,
    memory: int = 2 << 30,
    progress: Progress = silent,
) -> Grammar:
    """Write the scored rules of an aligned corpus to a folder, and return them mapped.

    `links` has a sorted int16 row `i, j, i, j, ...` for each line. Counting keeps to about `memory`
    bytes, and spills beside the folder. The files depend on neither `jobs` nor `memory`.
    """
    extractor = hierarchical(constraints, longest_side(bitext))
    return collect(bitext, links, folder, extractor, jobs=jobs, memory=memory, progress=progress)


def hierarchical(constraints: Constraints, longest: int) -> Extractor:
    """Return the extractor of thesis 5.2, for sentences of up to `longest` words."""
    limits = limits_of(constraints, longest)
    return Extractor(
        functools.partial(occurrences, limits=limits),
        categories(limits),
        limits.rank,
        limits.phrase_length,
        occurrences_at=functools.partial(occurrences_at, limits=limits),
        limits=limits,
    )


def longest_side(bitext: Bitext) -> int:
    """Return the most words in a sentence, and at least 1."""
    return max(int(text.lengths.max(initial=1)) for text in (bitext.source, bitext.target))
