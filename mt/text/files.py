"""Reading parallel text: two files in step, or files that hold both sides."""

import contextlib
import logging
import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, cast

from deduce.io.decoding import assume_encoding, unpacked
from deduce.io.errors import FilePath, InputError
from deduce.io.text import check_in_step, display_name, read_lines
from mt.text.formats.document import declared_charset
from mt.text.formats.po import is_po, read_po
from mt.text.formats.table import read_table
from mt.text.formats.tmx import read_tmx
from mt.text.formats.units import Faults, Pairs
from mt.text.formats.xliff import read_xliff
from mt.text.formats.xml import root_name
from mt.text.languages import Languages, closeness, is_reversed, language_of, languages_of

log = logging.getLogger(__name__)

Files = FilePath | Sequence[FilePath]
Lines = FilePath | Iterable[str] | Iterable[Sequence[str]] | Iterable[Path]
"""A sentence, sentences, pairs of them, or files."""

_LINE_END = re.compile(r"[\r\n\0]+")
_OPENING = 200  # lines in which the first element of an XML file is sought


class Side(NamedTuple):
    """One language's half of a parallel text."""

    name: str
    language: str | None
    lines: list[str]


def read_in_step(paths: Sequence[FilePath]) -> list[list[str]]:
    """Return the lines of files that must have equally many, blank ones at the end aside."""
    texts = _without_blank_tails([list(read_lines(path)) for path in paths])
    check_in_step([(display_name(p), len(lines)) for p, lines in zip(paths, texts, strict=True)])
    return texts


def read_parallel(
    source: Files,
    target: FilePath | None = None,
    languages: Languages = (None, None),
    links: FilePath | None = None,
) -> tuple[Side, Side]:
    """Return the sides of two files, or of any number that each hold both.

    A language that is not given is taken from what a file says of itself, or from its name. If the
    two files are out of step, the error also counts the lines of `links`.
    """
    if target is not None:
        return _read_two(listed(source)[0], target, languages, links)
    rows: list[tuple[str, str]] = []
    for path in listed(source):
        pairs = read_both(path, languages)
        rows += pairs.rows
        languages = languages[0] or pairs.languages[0], languages[1] or pairs.languages[1]
    name = ", ".join(map(display_name, listed(source)))
    first, second = (Side(name, languages[n], [row[n] for row in rows]) for n in range(2))
    return first, second


def read_both(path: FilePath, given: Languages = (None, None)) -> Pairs:
    """Return the pairs of one file, in the given direction. Its content tells its format."""
    name = display_name(path)
    try:
        pairs = _read_format(path, given, Faults(name))
    except InputError as error:
        raise error.at(name) from None
    if is_named := pairs.languages == (None, None):
        pairs = pairs._replace(languages=languages_of(path))
    if is_reversed(given, pairs.languages):
        pairs = pairs.reversed()
        if is_named:
            log.warning(
                "%s: its name says %s to %s; reading it the other way", name, *pairs.languages[::-1]
            )
    for wanted, stated in zip(given, pairs.languages, strict=True):
        _warn_if_contrary(name, wanted, stated)
    return pairs


def listed(files: Files) -> Sequence[FilePath]:
    """Return the files as a sequence, also if only one was given."""
    return [files] if isinstance(files, str | os.PathLike) else files


def _read_format(path: FilePath, given: Languages, faults: Faults) -> Pairs:
    with assume_encoding(charset) if (charset := _charset_of(path)) else contextlib.nullcontext():
        lines = list(read_lines(path))
    root = root_name("\n".join(lines[:_OPENING]))
    if root == "tmx":
        return read_tmx("\n".join(lines), faults, given)
    if root == "xliff":
        return read_xliff("\n".join(lines), faults, given)
    if root and not any("\t" in line.strip() or "|||" in line for line in lines[:1]):
        raise InputError(f"XML that starts with <{root}> is neither TMX nor XLIFF")
    if is_po(lines):
        return read_po(lines, faults)
    return read_table(lines, faults, given, ".csv" in map(str.lower, Path(path).suffixes))


def _charset_of(path: FilePath) -> str | None:
    """Return the legacy encoding of a PO file. Any trouble is for the real reading to report."""
    with contextlib.suppress(OSError, InputError):
        if Path(path).is_file():
            with Path(path).open("rb") as stream:
                opening = next(unpacked(stream), b"")
            is_utf8 = (
                "\ufffd" not in opening.decode("utf-8", "replace")[:-1] and not opening.isascii()
            )
            return None if is_utf8 else declared_charset(opening)
    return None


def _read_two(
    source: FilePath, target: FilePath, given: Languages, links: FilePath | None
) -> tuple[Side, Side]:
    texts = _without_blank_tails([list(read_lines(path)) for path in (source, target)])
    names = display_name(source), display_name(target)
    counts = list(zip(names, map(len, texts), strict=True))
    if links and len(texts[0]) != len(texts[1]):
        counts.append((display_name(links), sum(1 for _ in read_lines(links))))
    check_in_step(counts)
    named = language_of(source), language_of(target)
    for name, wanted, stated in zip(names, given, named, strict=True):
        _warn_if_contrary(name, wanted, stated)
    first, second = (Side(names[n], given[n] or named[n], texts[n]) for n in range(2))
    return first, second


def _without_blank_tails(texts: list[list[str]]) -> list[list[str]]:
    """Drop the lines past the end of the shortest text, if they are all blank."""
    shortest = min(map(len, texts))
    if any(line.strip() for lines in texts for line in lines[shortest:]):
        return texts
    return [lines[:shortest] for lines in texts]


def _warn_if_contrary(name: str, wanted: str | None, stated: str | None) -> None:
    if wanted and stated and not closeness(wanted, stated):
        log.warning("%s: seems to be in %s, and is read as %s", name, stated, wanted)


def read_pairs(source: Lines, target: Lines | None, languages: Languages) -> list[list[str]]:
    """Return the lines of both sides, given as `Model.add` takes them."""
    if target is None and isinstance(source, str | os.PathLike):
        return [side.lines for side in read_parallel(source, None, languages)]
    if isinstance(source, os.PathLike) and isinstance(target, os.PathLike):
        return [side.lines for side in read_parallel(source, target, languages)]
    if target is None:
        pairs = list(cast(Iterable[Any], source))
        if pairs and all(isinstance(pair, os.PathLike) for pair in pairs):
            return [side.lines for side in read_parallel(pairs, None, languages)]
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
