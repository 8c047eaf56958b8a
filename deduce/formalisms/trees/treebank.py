"""Files and folders of trees, whose format is recognised from their content."""

import itertools
import logging
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from deduce.formalisms.trees.brackets import NAMED_TREE, parse_tree, read_brackets
from deduce.formalisms.trees.dependencies import Dependencies, read_conll
from deduce.formalisms.trees.export import read_export
from deduce.formalisms.trees.tiger import ForeignXml, read_tiger
from deduce.formalisms.trees.tree import Tree
from deduce.io.errors import FilePath, InputError
from deduce.io.text import display_name, read_lines

log = logging.getLogger(__name__)

Entry = tuple[int, Tree | Dependencies]
"""A sentence of a treebank, after the number of its first line."""

BRACKETS = "brackets"
_WORD_NUMBER = r"[0-9][-.0-9]*\t"
_OPENINGS = [  # the first that matches a file's first line, comments aside, gives its format
    (r"\s*\(|/~?\*", BRACKETS),
    (r"#(BOS|BOT|FORMAT)\s", "export"),
    (r"\s*<[?!\w]", "TIGER XML"),
    (rf"{_WORD_NUMBER}([^\t]*\t){{5}}([0-9]+|_)\t", "CoNLL"),
    (NAMED_TREE.pattern, BRACKETS),
    (_WORD_NUMBER, "CoNLL"),
]
_MOST_NAMED = 5
_COMMENT = re.compile(r"\s*$|#|%%|\*x\*")
_DOCUMENTATION = re.compile(r"readme|licen[cs]e|copying|change(s|log)|contributing", re.IGNORECASE)


def read_treebank(path: FilePath, *more: FilePath) -> Iterator[Tree]:
    """Yield the trees of files and folders, in order.

    A file may be in Penn brackets, discbracket, export, TIGER XML, CoNLL-U or CoNLL-X.
    """
    for file in treebank_files([path, *more]):
        yield from (
            tree for _, tree in trees_of(read_entries(read_lines(file), display_name(file)))
        )


def read_dependencies(path: FilePath, *more: FilePath) -> Iterator[Dependencies]:
    """Yield the sentences of files and folders in CoNLL-U or CoNLL-X."""
    for file in treebank_files([path, *more]):
        for line, found in read_entries(read_lines(file), display_name(file)):
            if isinstance(found, Tree):
                cause = "expected dependencies in CoNLL-U or CoNLL-X, found a tree of phrases"
                raise InputError(cause, display_name(file), line)
            yield found


def trees_of(entries: Iterable[Entry]) -> Iterator[tuple[int, Tree]]:
    """Yield the entries as trees of phrases. Dependencies that are only comments give none."""
    for line, found in entries:
        if isinstance(found, Tree):
            yield line, found
        elif found.words:
            yield line, found.tree()


def read_entries(lines: Iterator[str], name: str, verbatim: bool = False) -> Iterator[Entry]:
    """Yield the sentences in the lines of a named file; for `verbatim`, see `read_brackets`."""
    kind, lines = recognise(lines, name)
    try:
        if kind == BRACKETS:
            yield from read_brackets(lines, name, verbatim)
        elif kind == "CoNLL":
            yield from ((found.line, found) for found in read_conll(lines))
        else:
            yield from (read_export if kind == "export" else read_tiger)(lines, name)
    except InputError as error:
        raise error.at(name) from None


def recognise(lines: Iterator[str], name: str) -> tuple[str, Iterator[str]]:
    """Return the name of a file's format, and all its lines."""
    opening = []
    for line in lines:
        opening.append(line)
        if kind := next((kind for start, kind in _OPENINGS if re.match(start, line)), None):
            if kind != BRACKETS or not line.startswith(("#", "%%", "*x*")):
                return kind, itertools.chain(opening, lines)
        elif not _COMMENT.match(line):
            cause = f"expected export, brackets, TIGER XML or CoNLL-U, found {line[:60]!r}"
            raise InputError(cause, name, len(opening))
    raise InputError("the file has no trees", name)


def parse_lines(lines: Iterable[str], name: str) -> Iterator[Tree | None]:
    """Yield the tree on each line of a parser's output, and None for a blank line."""
    for number, line in enumerate(lines, 1):
        try:
            yield parse_tree(line) if line.strip() else None
        except InputError as error:
            raise error.at(name, number) from None


def treebank_files(paths: Iterable[FilePath]) -> Iterator[FilePath]:
    """Yield the paths, and in place of a folder the treebanks in it and below it."""
    for path in paths:
        yield from _files_in(Path(path)) if Path(path).is_dir() else [path]


def _files_in(folder: Path) -> list[Path]:
    """Return a folder's treebank files by name, part2 before part10. Warn of files left out."""
    kinds: dict[Path, str] = {}
    skipped = []
    for path in sorted(folder.rglob("*"), key=_natural_order):
        is_hidden = any(part.startswith((".", "__")) for part in path.relative_to(folder).parts)
        if path.is_file() and not is_hidden and not _DOCUMENTATION.match(path.name):
            try:
                kinds[path] = _kind_of(path)
            except InputError as error:
                skipped.append(error.at(path))
    for reason in skipped[:_MOST_NAMED]:
        log.warning("%s; the file is skipped", reason)
    if len(skipped) > _MOST_NAMED:
        log.warning("%s: %d more files are skipped", folder, len(skipped) - _MOST_NAMED)
    if not kinds:
        raise InputError("the folder has no file of trees", folder)
    if len(found := sorted(set(kinds.values()))) > 1:
        cause = f"the folder has {' and '.join(found)}; trees that are there in both count twice"
        log.warning("%s", InputError(cause, folder))
    return list(kinds)


def _kind_of(path: Path) -> str:
    kind, lines = recognise(read_lines(path), str(path))
    if kind == "TIGER XML":
        try:
            next(read_tiger(itertools.islice(lines, 100), str(path)), None)
        except ForeignXml:
            raise
        except InputError:  # cut short here; if it is damaged, reading it will say so
            pass
    return kind


def _natural_order(path: Path) -> list[list[str]]:
    return [
        [run.zfill(20) if run.isdigit() else run for run in re.split("([0-9]+)", part)]
        for part in path.parts
    ]
