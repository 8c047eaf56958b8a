"""The files that parallel text comes in."""

from collections.abc import Sequence

from deduce.io.errors import FilePath
from deduce.io.text import check_in_step, display_name, read_lines


def read_in_step(paths: Sequence[FilePath]) -> list[list[str]]:
    """Return the lines of files that must have equally many."""
    texts = [list(read_lines(path)) for path in paths]
    check_in_step([(display_name(p), len(lines)) for p, lines in zip(paths, texts, strict=True)])
    return texts
