"""Facts from files: in the notation, or as a table with one relation's facts in its rows."""

import decimal
import logging
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from deduce.io.errors import FilePath, InputError, suggest
from deduce.io.tables import NUMBER, Row, Table, is_text_over_numbers, may_be_header, read_rows
from deduce.io.text import display_name, read_text
from deduce.io.wording import option
from deduce.notation.reader import read_statements
from deduce.notation.syntax import LARGEST_INTEGER, Fact, Item, Place, Value
from deduce.semirings.weights import Written

log = logging.getLogger(__name__)

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,15}")
_DECIMAL_COMMA = re.compile(r"[-+]?([0-9]*|[0-9]{1,3}(\.[0-9]{3})+),[0-9]+([eE][-+]?[0-9]+)?")


def read_facts(
    path: FilePath, arities: Mapping[str, int], relation: str | None = None
) -> list[Fact]:
    """Return a file's facts. A `Table` in place of the path says whether there is a header.

    A .tsv or .csv file, or any for which `relation` is given, is a table of the relation that the
    file is named after. A table with no such name may have the relation in its first column.
    """
    path, header = (path.path, path.header) if isinstance(path, Table) else (path, None)
    stem, *endings = Path(path).name.split(".")
    endings = [ending.lower() for ending in endings]
    if relation or "tsv" in endings or "csv" in endings:
        if relation and relation not in arities:
            cause = f"the program has no relation {relation}{suggest(relation, arities)}"
            raise InputError(cause, path)
        relation = relation or (stem if stem in arities else None)
        delimiter, rows = read_rows(path, "csv" in endings)
        file = display_name(path)
        facts: list[Fact] = []
        for name, own in _by_relation(rows[bool(header) :], file, arities, relation, stem).items():
            own = _without_header(own, arities[name], file) if header is None else own
            facts += _facts(name, arities[name], own, file, delimiter)
        return facts
    rules, facts = read_statements(read_text(path), display_name(path))
    if rules:
        raise rules[0].consequent.place.error("this is a rule; a file of facts has only constants")
    return facts


def _by_relation(
    rows: list[Row], file: str, arities: Mapping[str, int], relation: str | None, stem: str
) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = defaultdict(list)
    for line, cells in rows:
        name, place = relation or cells.pop(0), Place(file, line)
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
        tables[name].append(Row(line, cells))
    return tables


def _without_header(rows: list[Row], arity: int, file: str) -> list[Row]:
    """A header has 'weight' over the weights, or no number at all over a column of numbers."""
    line, first = rows[0]
    if [cell.lower() for cell in first[arity : arity + 1]] == ["weight"]:
        return rows[1:]
    is_header = option("--header", "Table(path, header=True)")
    is_fact = option("--no-header", "Table(path, header=False)")
    if is_text_over_numbers(rows):
        cause = f"taken to be a header, and skipped; if it is a fact, give {is_fact}"
        log.warning("%s", InputError(cause, file, line))
        return rows[1:]
    if may_be_header(rows):
        cause = (
            f"this row looks like a header, but is read as a fact; give {is_header} or {is_fact}"
        )
        log.warning("%s", InputError(cause, file, line))
    return rows


def _facts(name: str, arity: int, rows: list[Row], file: str, delimiter: str) -> Iterator[Fact]:
    columns = [_values([cells[column] for _, cells in rows]) for column in range(arity)]
    weights = ["".join(cells[arity:]) for _, cells in rows]
    has_commas = delimiter == ";" and any(map(_DECIMAL_COMMA.fullmatch, weights))
    for number, (row, cell) in enumerate(zip(rows, weights, strict=True)):
        place = Place(file, row.line)
        weight = _weight(cell, has_commas, place) if cell else None
        yield Fact(Item(name, tuple(column[number] for column in columns)), weight, place)


def _values(cells: list[str]) -> Sequence[Value]:
    """A column holds integers if all its cells are; so the word 7 among other words is a word."""
    if all(_INTEGER.fullmatch(cell) and abs(int(cell)) <= LARGEST_INTEGER for cell in cells):
        return list(map(int, cells))
    return cells


def _weight(cell: str, has_commas: bool, place: Place) -> Written:
    if has_commas and _DECIMAL_COMMA.fullmatch(cell):
        cell = cell.replace(".", "").replace(",", ".")
    elif has_commas and "." in cell:  # 1.234 could be about one, or over a thousand
        raise place.error(f"the weight {cell!r} has a point, but others have a decimal comma")
    try:
        if not (weight := decimal.Decimal(cell)).is_nan():
            return weight
    except decimal.InvalidOperation:
        pass
    hint = "only the first row can be a header"
    if "," in cell and NUMBER.fullmatch(cell):
        hint = "write a decimal point, or separate the cells with ';'"
    raise place.error(f"the weight {cell!r} is not a number such as 0.5; {hint}")
