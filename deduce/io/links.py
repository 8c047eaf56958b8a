"""Files of word links: one line for each sentence pair, `i-j` for source word i and target j."""

import re
from collections.abc import Iterator, Sequence

import attrs

from deduce.io.errors import FilePath, InputError
from deduce.io.text import check_in_step, display_name, read_lines, split_words

Link = tuple[int, int]
Lengths = tuple[str, Sequence[int]]
"""The name of a text, and the number of words on each of its lines."""

_LINK = re.compile(r"([0-9]{1,9})([-?p])([0-9]{1,9})")


@attrs.frozen
class Alignment:
    """The links of a sentence pair. The sure ones are among the possible ones."""

    sure: frozenset[Link]
    possible: frozenset[Link]


def parse_alignment(line: str) -> Alignment:
    """Return the links on a line, where `i?j` and `ipj` are possible but not sure."""
    sure, possible = [], []
    for field in split_words(line):
        if not (match := _LINK.fullmatch(field)):
            raise InputError(f"expected a link such as 3-4, found {field!r}")
        possible.append((int(match[1]), int(match[3])))
        if match[2] == "-":
            sure.append(possible[-1])
    return Alignment(frozenset(sure), frozenset(possible))


def read_alignments(path: FilePath, source: Lengths, target: Lengths) -> Iterator[Alignment]:
    """Yield each line's links, which count from 0 and lie inside their sentences."""
    name, lines = display_name(path), list(read_lines(path))
    check_in_step([(source[0], len(source[1])), (target[0], len(target[1])), (name, len(lines))])

    def pairs() -> Iterator[tuple[Alignment, int, int]]:
        for number, line in enumerate(lines):
            try:
                yield parse_alignment(line), source[1][number], target[1][number]
            except InputError as error:
                raise error.at(name, number + 1) from None

    for number, (alignment, sources, targets) in enumerate(pairs(), 1):
        if outside := [(i, j) for i, j in alignment.possible if i >= sources or j >= targets]:
            i, j = min(outside)
            cause = f"link {i}-{j} is beyond a pair of {sources} source and {targets} target words"
            raise InputError(cause + _likely_mistakes(pairs()), name, number)
        yield alignment


def _likely_mistakes(pairs: Iterator[tuple[Alignment, int, int]]) -> str:
    """Return a hint for each other convention under which the whole file fits."""
    from_one = swapped = True
    for alignment, sources, targets in pairs:
        from_one &= all(0 < i <= sources and 0 < j <= targets for i, j in alignment.possible)
        swapped &= all(j < sources and i < targets for i, j in alignment.possible)
    hints = ["; the file fits counting from 1, but links count from 0"] if from_one else []
    hints += ["; the file fits with source and target swapped"] if swapped else []
    return "".join(hints)
