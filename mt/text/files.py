"""The files that parallel text comes in: two in step, TSV, `source ||| target` and TMX."""

import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, cast

from deduce.io.cells import QUOTED_CELL, unquote_cell
from deduce.io.errors import FilePath, InputError
from deduce.io.text import check_in_step, display_name, read_lines
from mt.text.languages import headed_language, language_of, languages_of
from mt.text.tmx import read_tmx

Languages = tuple[str | None, str | None]
Lines = FilePath | Iterable[str] | Iterable[Sequence[str]]
"""A sentence, sentences, pairs of them, or a file."""

_LINE_END = re.compile(r"[\r\n\0]+")
_XML = re.compile(r"\s*<(\?xml|tmx|!DOCTYPE tmx)\b")
_BARS = re.compile(r"(?<!\|)\|\|\|(?!\|)")
_HEADINGS = (["source", "target"], ["src", "tgt"], ["src", "trg"])


class Side(NamedTuple):
    """One language's half of a parallel text."""

    name: str
    language: str | None
    lines: list[str]


def read_in_step(paths: Sequence[FilePath]) -> list[list[str]]:
    """Return the lines of files that must have equally many."""
    texts = [list(read_lines(path)) for path in paths]
    check_in_step([(display_name(p), len(lines)) for p, lines in zip(paths, texts, strict=True)])
    return texts


def read_parallel(
    source: FilePath,
    target: FilePath | None = None,
    languages: Languages = (None, None),
    links: FilePath | None = None,
) -> tuple[Side, Side]:
    """Return the sides of two files, or of one, whose format is recognised from its content.

    A language that is not given is taken from what the file says of itself, or from its name.
    If the two files are out of step, the error also counts the lines of `links`.
    """
    names = display_name(source), display_name(target or source)
    if target is not None:
        texts = [list(read_lines(path)) for path in (source, target)]
        counts = list(zip(names, map(len, texts), strict=True))
        if links and len(texts[0]) != len(texts[1]):
            counts.append((display_name(links), sum(1 for _ in read_lines(links))))
        check_in_step(counts)
        named = language_of(source), language_of(target)
    else:
        try:
            pairs, named = _pairs(list(read_lines(source)), languages, languages_of(source))
        except InputError as error:
            raise error.at(names[0]) from None
        texts = [[pair[side] for pair in pairs] for side in range(2)]
    first, second = (Side(names[n], languages[n] or named[n], texts[n]) for n in range(2))
    return first, second


def read_pairs(source: Lines, target: Lines | None, languages: Languages) -> list[list[str]]:
    """Return the lines of both sides, given as `Model.add` takes them."""
    if target is None and isinstance(source, str | os.PathLike):
        return [side.lines for side in read_parallel(source, None, languages)]
    if isinstance(source, os.PathLike) and isinstance(target, os.PathLike):
        return [side.lines for side in read_parallel(source, target, languages)]
    if target is None:
        pairs = list(cast(Iterable[Any], source))
        if any(isinstance(pair, str) or len(pair) != 2 for pair in pairs):
            raise InputError("give the target too, or pairs of a source and a target")
        source, target = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    sides = list(map(_sentences, (source, target)))
    check_in_step([("the source", len(sides[0])), ("the target", len(sides[1]))])
    return sides


def _sentences(side: Any) -> list[str]:
    if isinstance(side, os.PathLike):
        return list(read_lines(side))
    given = [side] if isinstance(side, str) else side
    return [_LINE_END.sub(" ", unicodedata.normalize("NFC", line)).strip() for line in given]


def _pairs(
    lines: list[str], given: Languages, named: Languages
) -> tuple[Sequence[Sequence[str]], Languages]:
    if _XML.match(next(filter(str.strip, lines), "")):
        return read_tmx(lines, given[0], given[1])
    is_tsv = sum("\t" in line for line in lines) >= sum("|||" in line for line in lines)
    rows = [_row(line, is_tsv, number) for number, line in enumerate(lines, 1)]
    if is_tsv and rows:
        rows = _unquoted(rows)
        first, second = map(headed_language, rows[0])
        if first and second and first != second:
            is_swapped = second == given[0] or first == given[1]
            rows, named = rows[1:], (second, first) if is_swapped else (first, second)
            rows = [row[::-1] for row in rows] if is_swapped else rows
        elif [cell.lower() for cell in rows[0]] in _HEADINGS:
            rows = rows[1:]
    return rows, named


def _row(line: str, is_tsv: bool, number: int) -> list[str]:
    cells = [cell.strip() for cell in (line.split("\t") if is_tsv else _BARS.split(line))]
    if len(cells) == 1 and cells[0]:
        cause = "expected a source and a target with a tab or ||| between them, or a TMX file"
        raise InputError(cause, line=number)
    if any(cells[2:]):
        fix = "keep two, as with cut -f1,2" if is_tsv else "if ||| is a word, use two files or TSV"
        raise InputError(f"{len(cells)} columns for a source and a target; {fix}", line=number)
    return [*cells, ""][:2]


def _unquoted(rows: list[list[str]]) -> list[list[str]]:
    """Undo a spreadsheet's quoting, if every cell that has a quotation mark is written that way."""
    marked = [cell for row in rows for cell in row if '"' in cell]
    if not all(map(QUOTED_CELL.fullmatch, marked)):
        return rows
    if not any('""' in cell for cell in marked) and len(marked) < sum(map(any, rows)) * 2:
        return rows  # a few sentences of direct speech
    return [list(map(unquote_cell, row)) for row in rows]
