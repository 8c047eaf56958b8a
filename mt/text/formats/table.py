"""Parallel text in columns: TSV, CSV and `source ||| target`."""

import csv
import logging
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from deduce.io.cells import QUOTED_CELL, unquote_cell
from deduce.io.errors import InputError
from mt.text.formats.units import Faults, Pairs
from mt.text.languages import Languages, closest, headed_language, language_options

log = logging.getLogger(__name__)

_BARS = re.compile(r"(?<!\|)\|\|\|(?!\|)")
_HEADINGS = (
    re.compile(r"(?i)(source|src|original|msgid|term)([ _-]?(text|term|segment|sentence))?"),
    re.compile(r"(?i)(target|tgt|trg|translation|msgstr)([ _-]?(text|term|segment|sentence))?"),
)
_TITLES = 5  # rows that may stand above the heading
_PROBED = 200  # rows that tell how cells are separated
_NUMBER = re.compile(r"[-+]?[\d.,]+")

_Row = tuple[int, list[str]]


def read_table(
    lines: Sequence[str], faults: Faults, given: Languages, is_csv: bool = False
) -> Pairs:
    """Return two of the columns. A row that is blank or bad stays as an empty pair, in its place.

    A heading chooses the columns. Without one they are the first two that are not numbers.
    """
    rows = _rows(lines, is_csv)
    while rows and not any(rows[-1][1]):
        rows.pop()
    heading, columns, languages = _heading(rows, given)
    rows = rows[heading:]
    if columns is None:
        columns = _columns_of_text(rows, faults.name)
    width = Counter(len(cells) for _, cells in rows if any(cells)).most_common(1)
    pairs, faults.units = [], sum(any(cells) for _, cells in rows)
    for line, cells in rows:
        pairs.append(("", ""))
        if any(cells[max(width[0][0], max(columns) + 1) :] if width else ()):
            faults.add(f"{len(cells)} columns, where the other rows have {width[0][0]}", line)
        elif len(cells) > max(columns):
            pairs[-1] = cells[columns[0]], cells[columns[1]]
        elif any(cells):
            cause = "expected a source and a target with a tab, a comma or ||| between them"
            faults.add(f"{cause}, or a TMX, XLIFF or PO file", line)
    faults.report()
    return Pairs(pairs, languages)


def _rows(lines: Sequence[str], is_csv: bool) -> list[_Row]:
    tabs, bars = (sum(mark in line for line in lines) for mark in ("\t", "|||"))
    enough = sum(map(bool, lines[_TITLES:])) / 2
    if bars > max(tabs, enough if is_csv else 0):
        return [(n, [c.strip() for c in _BARS.split(line)]) for n, line in enumerate(lines, 1)]
    commas = sum("," in line or ";" in line for line in lines) if is_csv else 0
    if tabs <= max(enough, (commas - 1) // 2, 0) and (delimiter := _delimiter(lines, is_csv)):
        return list(_quoted_rows(lines, delimiter))
    if _is_quoted(lines):
        return list(_quoted_rows(lines, "\t"))
    return [(n, [cell.strip() for cell in line.split("\t")]) for n, line in enumerate(lines, 1)]


def _delimiter(lines: Sequence[str], is_csv: bool) -> str | None:
    """Return the mark that gives most rows one width. Unless named .csv, nearly all must agree."""
    if stated := re.fullmatch(r"sep=([,;|])", lines[0] if lines else ""):  # as written for Excel
        return stated[1]

    def agreement(delimiter: str) -> float:
        widths = Counter(len(c) for _, c in _quoted_rows(lines[:_PROBED], delimiter) if any(c))
        return max((n for width, n in widths.items() if width > 1), default=0) / max(
            widths.total(), 1
        )

    best = max(";,", key=agreement)
    return best if agreement(best) > (0 if is_csv else 0.9) else None


def _quoted_rows(lines: Sequence[str], delimiter: str) -> Iterator[_Row]:
    """Yield the rows as RFC 4180 has them. A stray quote spoils its own line and no other."""
    done = 0
    while done < len(lines):
        rest = (lines[n] + "\n" for n in range(done, len(lines)))
        reader, first = (
            csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True),
            done,
        )
        try:
            for cells in reader:
                yield done + 1, [re.sub(r"\s*\n\s*", " ", cell).strip() for cell in cells]
                done = first + reader.line_num
        except csv.Error:
            yield done + 1, [unquote_cell(cell.strip()) for cell in lines[done].split(delimiter)]
            done += 1


def _is_quoted(lines: Sequence[str]) -> bool:
    """Return whether a spreadsheet has put quotes around every cell that has a quotation mark."""
    text = "\n".join(lines)
    cells = (
        re.findall(rf'(?<![^\t\n]){QUOTED_CELL.pattern}(?![^\t\n])|(")', text)
        if '"' in text
        else []
    )
    if not cells or any(stray for _, stray in cells):
        return False
    has_escapes = any('""' in cell or "\n" in cell for cell, _ in cells)
    return has_escapes or len(cells) >= 2 * sum(map(bool, lines))  # or else it is direct speech


def _heading(
    rows: Sequence[_Row], given: Languages
) -> tuple[int, tuple[int, int] | None, Languages]:
    """Return the number of rows up to the heading, the two columns, and their languages."""
    filled = [(place, cells) for place, (_, cells) in enumerate(rows[: 2 * _TITLES]) if any(cells)]
    for place, cells in filled[:_TITLES]:
        named = [[n for n, cell in enumerate(cells) if own.fullmatch(cell)] for own in _HEADINGS]
        tags = {
            tag: n for n, cell in reversed([*enumerate(cells)]) if (tag := headed_language(cell))
        }
        if all(named):
            return place + 1, (named[0][0], named[1][0]), (None, None)
        if len(tags) > 2 and "id" in tags and "id" not in given and not tags["id"]:
            del tags["id"]  # a first column of numbers, rather than Indonesian
        if len(tags) > 1:
            source, target = _chosen(sorted(tags, key=tags.__getitem__), given)
            return place + 1, (tags[source], tags[target]), (source, target)
        if sum(map(bool, cells)) > 1:
            break
    return int(bool(rows) and rows[0][1][:1] in (["sep="], ["sep=,"])), None, (None, None)


def _chosen(tags: list[str], given: Languages) -> tuple[str, str]:
    asked = [closest(tag, tags) if tag else [] for tag in given]
    source, target = (
        [tag for tag in own or (tags if not wanted or len(tags) == 2 else []) if [tag] != other]
        for own, other, wanted in zip(asked, asked[::-1], given, strict=True)
    )
    if len(tags) == 2 and (len(source), len(target)) != (1, 1):
        return tags[0], tags[1]
    if (len(source), len(target)) != (1, 1):
        raise InputError(
            f"its columns are in {', '.join(tags)}; name two of them with {language_options('and')}"
        )
    return source[0], target[0]


def _columns_of_text(rows: Sequence[_Row], name: str) -> tuple[int, int]:
    """Tatoeba's pairs have a number before each sentence, and others a score or a note after."""
    probed = [cells for _, cells in rows[:_PROBED] if any(cells)]
    width = Counter(map(len, probed)).most_common(1)[0][0] if probed else 2
    texts = [
        column
        for column in range(width)
        if not all(
            _NUMBER.fullmatch(cells[column] or "0") for cells in probed if len(cells) == width
        )
    ]
    if width <= 2 or len(texts) < 2:
        return 0, 1
    if len(texts) > 2:
        message = "%s: has %d columns and no heading; reading columns %d and %d"
        log.warning(message, name, width, texts[0] + 1, texts[1] + 1)
    return texts[0], texts[1]
