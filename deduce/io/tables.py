"""CSV and TSV as spreadsheets and R save them: rows of cells, headers and decimal commas."""

import csv
import os
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import attrs

from deduce.io.cells import QUOTED_CELL, unquote_cell
from deduce.io.errors import FilePath, InputError
from deduce.io.text import display_name, read_lines

NUMBER = re.compile(r"[-+]?[0-9.,]+([eE][-+]?[0-9]+)?")
_COLUMN_NAME = re.compile(
    r"(from|to|src|source|dst|dest|destination|target|origin|start|end|head|tail|parent|child"
    r"|left|right|lhs|rhs|node|vertex|state|id|name|label|key|value|type|word|token|tag|symbol"
    r"|subject|predicate|object|relation|col|column|field|arg|var)s?[0-9]*"
)
_ENOUGH_ROWS = 5  # to tell that the first is unlike the others


@attrs.frozen
class Table:
    """The path of a table, and whether its first row is a header. By default the cells tell."""

    path: FilePath
    header: bool | None = None

    def __fspath__(self) -> str:
        return os.fspath(self.path)


class Row(NamedTuple):
    """The cells of a row that is not blank, and the number of its line."""

    line: int
    cells: list[str]


def read_rows(path: FilePath, is_csv: bool) -> tuple[str, list[Row]]:
    """Return the character that separates a table's cells, and its rows."""
    lines = [line + "\n" for line in read_lines(path)]
    first = next((line for line in lines if line.strip()), "")
    if is_csv:
        delimiter = _delimiter(first)
        if stated := re.fullmatch(r"sep=([,;|\t])\n", first):  # as written for Excel
            delimiter, lines[lines.index(first)] = stated[1], "\n"
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    else:
        reader = csv.reader(lines, delimiter=(delimiter := "\t"), quoting=csv.QUOTE_NONE)
    try:
        rows = [Row(reader.line_num, [cell.strip(" ") for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"malformed table: {error}", display_name(path), reader.line_num) from None
    rows = [row for row in rows if any(row.cells)]
    return delimiter, rows if is_csv else _unquoted(rows)


def _delimiter(line: str) -> str:
    """Return the commonest of the candidates. In `a;0,5`, the comma is part of a number."""
    bare = re.sub(r'"[^"]*"|;\s*[-+]?[0-9.]+,[0-9]+(?=[eE;\s])', lambda m: m[0][0], line)
    return max(",;\t", key=bare.count)


def _unquoted(rows: list[Row]) -> list[Row]:
    """TSV has no quoting, but R and spreadsheets may put quotes around all that is no number."""
    texts = (cell for _, cells in rows for cell in cells if cell and not NUMBER.fullmatch(cell))
    if not all(map(QUOTED_CELL.fullmatch, texts)):
        return rows
    return [Row(line, list(map(unquote_cell, cells))) for line, cells in rows]


def is_text_over_numbers(rows: Sequence[Row]) -> bool:
    """Return whether the first row has no number, though some column below it has only numbers."""
    columns = zip(*(cells for _, cells in rows[1:]), strict=False)
    has_numbers = any(all(map(NUMBER.fullmatch, column)) for column in columns)
    return has_numbers and not any(map(NUMBER.fullmatch, rows[0].cells))


def may_be_header(rows: Sequence[Row]) -> bool:
    """Return whether the first row is text that looks like the names of columns.

    None of its cells occurs again. Besides, it has usual names such as `from` and `to`, or it is
    unlike all other rows: in its capitals, or in that it shares no cell with another.
    """
    first, *rest = ([cell for cell in cells if cell] for _, cells in rows)
    below = Counter(cell for cells in rest for cell in set(cells))
    if not rest or any(cell in below or NUMBER.fullmatch(cell) for cell in first):
        return False
    named = [any(map(_COLUMN_NAME.fullmatch, re.split(r"[\W_]", c.lower()))) for c in first]
    is_cased_apart = set(map(_case, first)).isdisjoint(map(_case, below))
    is_alone = len(rest) >= _ENOUGH_ROWS and all(any(below[c] > 1 for c in row) for row in rest)
    return 2 * sum(named) >= len(named) or is_alone or (is_cased_apart and len(rest) > 1)


def _case(cell: str) -> tuple[bool, bool]:
    return cell[0].isupper(), len(cell) > 1 and cell.isupper()
