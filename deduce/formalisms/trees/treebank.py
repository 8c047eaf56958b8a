"""Files of trees, whose format is recognised from their content."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator

from deduce.formalisms.trees.brackets import parse_tree, read_brackets
from deduce.formalisms.trees.dependencies import Dependencies, read_conll
from deduce.formalisms.trees.export import read_export
from deduce.formalisms.trees.tree import Tree
from deduce.io.errors import FilePath, InputError
from deduce.io.text import display_name, read_lines

Entry = tuple[int, Tree | Dependencies]
"""A sentence of a treebank, after the number of its first line."""

_OPENINGS: dict[str, Callable[[Iterable[str]], Iterator[Entry]]] = {
    r"\s*\(": read_brackets,
    r"#(BOS|BOT|FORMAT)\s": read_export,
    r"[0-9][-.0-9]*\t": lambda lines: ((found.line, found) for found in read_conll(lines)),
}
_COMMENT = re.compile(r"\s*$|#|%%|\*x\*")


def read_treebank(path: FilePath) -> Iterator[Tree]:
    """Yield the trees of a file in export, discbracket, Penn brackets, CoNLL-U or CoNLL-X."""
    return _trees(read_entries(read_lines(path), display_name(path)))


def _trees(entries: Iterable[Entry]) -> Iterator[Tree]:
    for _, found in entries:
        if isinstance(found, Tree):
            yield found
        elif found.words:
            yield found.tree()


def read_dependencies(path: FilePath) -> Iterator[Dependencies]:
    """Yield the sentences of a file in CoNLL-U or CoNLL-X."""
    for line, found in read_entries(read_lines(path), display_name(path)):
        if isinstance(found, Tree):
            cause = "expected dependencies in CoNLL-U or CoNLL-X, found a tree of phrases"
            raise InputError(cause, display_name(path), line)
        yield found


def read_entries(lines: Iterator[str], name: str) -> Iterator[Entry]:
    """Yield the sentences in the lines of a named file, as its format has them."""
    opening = []
    for line in lines:
        opening.append(line)
        if read := next((r for start, r in _OPENINGS.items() if re.match(start, line)), None):
            try:
                yield from read(itertools.chain(opening, lines))
            except InputError as error:
                raise error.at(name) from None
            return
        if not _COMMENT.match(line):
            cause = f"expected export, brackets, discbracket or CoNLL-U, found {line[:60]!r}"
            raise InputError(cause, name, len(opening))
    raise InputError("the file has no trees", name)


def read_parses(path: FilePath) -> Iterator[Tree | None]:
    """Yield the tree on each line of a parser's output, and None for a blank line.

    Output in export or CoNLL is read as a treebank.
    """
    lines, name = list(read_lines(path)), display_name(path)
    if next(filter(None, map(str.strip, lines)), "(").startswith("("):
        return parse_lines(lines, name)
    return _trees(read_entries(iter(lines), name))


def parse_lines(lines: Iterable[str], name: str) -> Iterator[Tree | None]:
    """Do what `read_parses` does, with the lines of a named file."""
    for number, line in enumerate(lines, 1):
        try:
            yield parse_tree(line) if line.strip() else None
        except InputError as error:
            raise error.at(name, number) from None
