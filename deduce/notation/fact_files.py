"""Facts from files: in the notation, or as a table with one relation's facts in its rows."""

import csv
import decimal
import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from deduce.io.cells import QUOTED_CELL, unquote_cell
from deduce.io.errors import FilePath, InputError, suggest
from deduce.io.text import display_name, read_lines, read_text
from deduce.notation.reader import read_statements
from deduce.notation.syntax import LARGEST_INTEGER, Fact, Item, Place, Value
from deduce.semirings.weights import Written

log = logging.getLogger(__name__)

_Row = tuple[Place, list[str]]
_NUMBER = re.compile(r"[-+]?[0-9.,]+([eE][-+]?[0-9]+)?")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,15}")


def read_facts(
    path: FilePath, arities: Mapping[str, int], relation: str | None = None
) -> list[Fact]:
    """Return a file's facts.

    A .tsv or .csv file, or any for which `relation` is given, is a table of the relation that the
    file is named after. A table with no such name may have the relation in its first column.
    """
    stem, *endings = Path(path).name.split(".")
    endings = [ending.lower() for ending in endings]
    if relation or "tsv" in endings or "csv" in endings:
        if relation and relation not in arities:
            cause = f"the program has no relation {relation}{suggest(relation, arities)}"
            raise InputError(cause, path)
        relation = relation or (stem if stem in arities else None)
        return list(_read_table(path, "csv" in endings, arities, relation, stem))
    rules, facts = read_statements(read_text(path), display_name(path))
    if rules:
        raise rules[0].consequent.place.error("this is a rule; a file of facts has only constants")
    return facts


def _read_table(
    path: FilePath, is_csv: bool, arities: Mapping[str, int], relation: str | None, stem: str
) -> Iterator[Fact]:
    tables: dict[str, list[_Row]] = defaultdict(list)
    for place, cells in _rows(path, is_csv) if is_csv else _unquoted(_rows(path, is_csv)):
        name = relation or cells.pop(0)
        if name not in arities:
            raise place.error(
                f"neither the file's name nor {name!r} in its first column is a relation of the"
                f" program; name one as RELATION=FILE{suggest(stem, arities)}"
            )
        if len(cells) < arities[name] or any(cells[arities[name] + 1 :]):
            raise place.error(
                f"{len(cells)} columns, but {name} takes {arities[name]} and, after them,"
                " may have a weight"
            )
        if not all(cells[: arities[name]]):
            log.warning("%s", place.error("an empty cell is read as the empty string"))
        tables[name].append((place, cells))
    for name, rows in tables.items():
        arity, rows = arities[name], _without_header(rows, arities[name])
        columns = [_values([cells[column] for _, cells in rows]) for column in range(arity)]
        for number, (place, cells) in enumerate(rows):
            weight = _weight(cells[arity], place) if any(cells[arity:]) else None
            yield Fact(Item(name, tuple(column[number] for column in columns)), weight, place)


def _without_header(rows: list[_Row], arity: int) -> list[_Row]:
    """A header has 'weight' over the weights, or no number at all over a column of numbers."""
    (place, first), rest = rows[0], [cells for _, cells in rows[1:]]
    if [cell.lower() for cell in first[arity : arity + 1]] == ["weight"]:
        return rows[1:]
    has_numbers = any(all(map(_NUMBER.fullmatch, column)) for column in zip(*rest, strict=False))
    if has_numbers and not any(map(_NUMBER.fullmatch, first)):
        log.warning("%s", place.error("taken to be a header, and skipped"))
        return rows[1:]
    return rows


def _rows(path: FilePath, is_csv: bool) -> Iterator[_Row]:
    lines = [line + "\n" for line in read_lines(path)]
    first = next((line for line in lines if line.strip()), "")
    if is_csv:
        delimiter = max(",;\t", key=re.sub(r'"[^"]*"', "", first).count)
        if stated := re.fullmatch(r"sep=([,;|\t])\n", first):  # as written for Excel
            delimiter, lines[lines.index(first)] = stated[1], "\n"
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    else:
        reader = csv.reader(lines, delimiter="\t", quoting=csv.QUOTE_NONE)
    name = display_name(path)
    try:
        for cells in reader:
            if any(cells := [cell.strip(" ") for cell in cells]):
                yield Place(name, reader.line_num), cells
    except csv.Error as error:
        raise InputError(f"malformed table: {error}", name, reader.line_num) from None


def _unquoted(rows: Iterable[_Row]) -> list[_Row]:
    """TSV has no quoting, but R and spreadsheets may put quotes around all that is no number."""
    rows = list(rows)
    texts = (cell for _, cells in rows for cell in cells if cell and not _NUMBER.fullmatch(cell))
    if not all(map(QUOTED_CELL.fullmatch, texts)):
        return rows
    return [(place, list(map(unquote_cell, cells))) for place, cells in rows]


def _values(cells: list[str]) -> Sequence[Value]:
    """A column holds integers if all its cells are; so the word 7 among other words is a word."""
    if all(_INTEGER.fullmatch(cell) and abs(int(cell)) <= LARGEST_INTEGER for cell in cells):
        return list(map(int, cells))
    return cells


def _weight(cell: str, place: Place) -> Written:
    try:
        if not (weight := decimal.Decimal(cell)).is_nan():
            return weight
    except decimal.InvalidOperation:
        pass
    has_comma = "," in cell and _NUMBER.fullmatch(cell)
    hint = (
        "write a decimal point, and no comma" if has_comma else "only the first row can be a header"
    )
    raise place.error(f"the weight {cell!r} is not a number such as 0.5; {hint}")
