"""What is left of --memory for a stage, beside the program and the corpus."""

import sys
from collections.abc import Iterable

from deduce.io.memory import spare
from mt.text.corpus import Text
from mt.text.files import Side

_PROGRAM_BYTES = 256 << 20  # Python, numba and the kernels
_LINE_BYTES = 32  # beside its string: its place in a list, and what the allocator wastes
_WORD_BYTES = 8  # of a word's id, in the arrays that a `Text` is made from


def check_lines(memory: int, sides: Iterable[Side]) -> None:
    """Raise an error unless the lines can become words within the budget."""
    sizes = (
        sys.getsizeof(line) + _LINE_BYTES + _WORD_BYTES * (line.count(" ") + 1)
        for side in sides
        for line in side.lines
    )
    spare(memory, _PROGRAM_BYTES + sum(sizes), "reading the corpus")


def room_beside(memory: int, *texts: Text) -> int:
    """Return the bytes that a stage may take while these texts are held."""
    return spare(memory, _PROGRAM_BYTES + sum(text.nbytes for text in set(texts)), "the corpus")
