"""Negra export: treebanks with a line for each node, which names its parent."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from deduce.formalisms.trees.parents import TreebankNode, assemble
from deduce.formalisms.trees.tree import Tree
from deduce.io.errors import InputError
from deduce.io.text import split_words

log = logging.getLogger(__name__)

_PHRASE = re.compile(r"#([5-9][0-9]{2}|[1-9][0-9]{3,8})")
_NUMBER = re.compile(r"[0-9]{1,9}")
_LAST_USUAL_PHRASE = 999


class _Row(NamedTuple):
    first: str  # a word, or the number of a phrase
    label: str
    parent: int
    version: int  # 4 if it has a lemma, else 3
    has_tabs: bool  # between all its columns, so that spaces cannot have shifted them
    line: int


def read_export(lines: Iterable[str], name: str) -> Iterator[tuple[int, Tree]]:
    """Yield each tree of format 3 or 4 (Brants 1997) with its line. Secondary edges are lost."""
    rows: list[_Row] = []
    start, version, in_table = 0, None, False
    for number, line in enumerate(lines, 1):
        first, *rest = split_words(line) or [""]
        if start and (row := _row(line, number)):
            rows.append(row)
        elif not first or first.startswith("%%"):
            continue
        elif first == "#BOS":
            if start:
                break
            rows, start = [], number
        elif first == "#EOS":
            if not start:
                raise InputError("#EOS without its #BOS", None, number)
            _check_columns(rows, version)
            yield start, assemble(list(_nodes(rows, name)))
            start = 0
        elif start:
            cause = "expected a word, perhaps a lemma, tag, morphology, edge label and parent"
            raise InputError(cause, None, number)
        elif first == "#FORMAT":
            version = int(rest[0]) if rest[:1] in (["3"], ["4"]) else None
        elif first in ("#BOT", "#EOT"):
            in_table = first == "#BOT"
        elif not in_table and _row(line, number):
            log.warning(
                "%s", InputError("this line is in no sentence, and is skipped", name, number)
            )
    if start:
        raise InputError("this #BOS has no #EOS", None, start)


def _row(line: str, number: int) -> _Row | None:
    """Return the node on a line, if it has one. A comment starts at the first %% after a node."""
    if line.lstrip().startswith("%%") and not line.startswith("%%\t"):
        return None
    for stop in (*(found.start() for found in re.finditer("%%", line)), len(line)):
        between_tabs = [cell.strip(" ") for cell in line[:stop].split("\t") if cell.strip(" ")]
        for fields, has_tabs in (between_tabs, True), (split_words(line[:stop]), False):
            lemma = 1 - len(fields) % 2  # secondary edges come in pairs
            if len(fields) < 5 or not _NUMBER.fullmatch(parent := fields[4 + lemma]):
                continue
            if fields[0] == "#BOS" and _NUMBER.fullmatch(fields[1]):
                return None
            return _Row(fields[0], fields[1 + lemma], int(parent), 3 + lemma, has_tabs, number)
    return None


def _check_columns(rows: list[_Row], version: int | None) -> None:
    """Refuse a line whose spaces make it one column longer or shorter than the others."""
    if rows and not version:
        version = Counter(row.version for row in reversed(rows)).most_common()[0][0]
    for row in rows:
        if row.version != version and not row.has_tabs:
            cause = (
                f"these are not the columns of format {version};"
                " if the word has a space, put tabs between the columns"
            )
            raise InputError(cause, None, row.line)


def _nodes(rows: list[_Row], name: str) -> Iterator[TreebankNode]:
    """Tell phrases from words such as #2020: a phrase has children, or follows all the words."""
    numbers = [int(found[1]) if (found := _PHRASE.fullmatch(row.first)) else 0 for row in rows]
    parents = {row.parent for row in rows}
    last_word = max((place for place, number in enumerate(numbers) if not number), default=-1)
    last_of = {number: place for place, number in enumerate(numbers)}
    for place, (row, number) in enumerate(zip(rows, numbers, strict=True)):
        is_phrase = number and number in parents and last_of[number] == place
        if number and not is_phrase and place > last_word and number <= _LAST_USUAL_PHRASE:
            is_phrase = row.parent != number
            if is_phrase and last_of[number] == place:
                cause = f"{row.first} has no children; it is read as an empty phrase, not as a word"
                log.warning("%s", InputError(cause, name, row.line))
        word = None if is_phrase else row.first
        yield TreebankNode(
            number if is_phrase else None, row.parent or None, row.label, word, row.line
        )
