"""Facts from files: in the notation, or as a table with one relation's facts in its rows."""

import csv
import decimal
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from deduce.io.errors import FilePath, InputError, suggest
from deduce.io.text import display_name, read_lines, read_text
from deduce.notation.reader import read_statements
from deduce.notation.syntax import LARGEST_INTEGER, Fact, Item, Place, Value
from deduce.semirings.weights import Written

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
    for count, (place, cells) in enumerate(_rows(path, is_csv)):
        name = relation or cells.pop(0)
        if name not in arities:
            raise place.error(
                f"neither the file's name nor {name!r} in its first column is a relation of the"
                f" program; name one as RELATION=FILE{suggest(stem, arities)}"
            )
        arity = arities[name]
        if count == 0 and cells[arity:] and cells[arity].lower() == "weight":
            continue
        if len(cells) < arity or any(cells[arity + 1 :]):
            raise place.error(
                f"{len(cells)} columns, but {name} takes {arity} and, after them, may have a weight"
            )
        weight = _weight(cells[arity], place) if any(cells[arity:]) else None
        yield Fact(Item(name, tuple(map(_value, cells[:arity]))), weight, place)


def _rows(path: FilePath, is_csv: bool) -> Iterator[tuple[Place, list[str]]]:
    lines = [line + "\n" for line in read_lines(path)]
    first = next((line for line in lines if line.strip()), "")
    if is_csv:
        delimiter = max(",;\t", key=re.sub(r'"[^"]*"', "", first).count)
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


def _value(cell: str) -> Value:
    return int(cell) if _INTEGER.fullmatch(cell) and abs(int(cell)) <= LARGEST_INTEGER else cell


def _weight(cell: str, place: Place) -> Written:
    try:
        if not (weight := decimal.Decimal(cell)).is_nan():
            return weight
    except decimal.InvalidOperation:
        pass
    raise place.error(
        f"the weight {cell!r} is not a number such as 0.5; in a header row, call it 'weight'"
    )
