"""The one place that turns users' files into lines, and lines into words."""

import logging
import re
import sys
import unicodedata
from collections.abc import Iterator, Sequence
from io import BufferedReader
from pathlib import Path

from deduce.io.decoding import (
    UNDECODABLE,
    as_cp1252,
    as_declared,
    declared_encoding,
    decoded,
    encoding_option,
    first_undecoded,
    unpacked,
)
from deduce.io.errors import FilePath, InputError
from deduce.io.limits import beyond, limit

log = logging.getLogger(__name__)

STANDARD_INPUT = "-"
_WORD = re.compile(r"[^ \t\n\r\f\v]+")
_END_OF_FILE = "\x1a"  # Ctrl-Z, which `copy` on Windows appends


def split_words(line: str) -> list[str]:
    """Return the words of a line. Only ASCII white space separates, as in aligners and KenLM."""
    return [] if line.isspace() else _WORD.findall(line)


def display_name(path: FilePath) -> str:
    """Return what messages call the file."""
    return "standard input" if path == STANDARD_INPUT else str(path)


def check_in_step(files: Sequence[tuple[str, int]]) -> None:
    """Raise an error that gives every count unless the (name, lines) pairs have equal counts."""
    name, shortest = min(files, key=lambda file: file[1])
    if any(lines != shortest for _, lines in files):
        counts = ", ".join(f"{name} has {lines}" for name, lines in files)
        raise InputError(
            f"this file ends early; the numbers of lines differ: {counts}", name, shortest + 1
        )


def read_lines(path: FilePath) -> Iterator[str]:
    """Yield a file's lines in NFC, without their ends, as they arrive. '-' is standard input.

    Compression is recognised by content. A byte-order mark decides the encoding, then
    `assume_encoding`; otherwise a line is UTF-8 or, failing that, as an XML declaration says, or
    cp1252 with a warning. Lines end at LF or CRLF, or at CR in a file with no LF; other separators
    stay in their line, so line numbers never shift.
    """
    for block in read_blocks(path):
        yield from block[:-1].split("\n")


def read_batch(path: FilePath) -> Iterator[str | InputError]:
    """Yield what `read_lines` does, with its error in the place of a line that cannot be read."""
    for part in _read(path):
        yield from part[:-1].split("\n") if isinstance(part, str) else [part]


def read_text(path: FilePath) -> str:
    """Return a whole file, as `read_lines` sees it, with LF after each line."""
    return "".join(read_blocks(path))


def read_blocks(path: FilePath) -> Iterator[str]:
    """Yield the lines of `read_lines` many at a time, each followed by LF, for bulk readers."""
    for part in _read(path):
        if isinstance(part, InputError):
            raise part
        yield part


def _read(path: FilePath) -> Iterator[str | InputError]:
    """Yield blocks of good lines, and an error for each bad one."""
    name, line, warned, declared = display_name(path), 1, False, None
    try:
        with _open(path) as stream:
            encoding, pieces = decoded(unpacked(stream))
            for part in _sorted_out(_whole_lines(pieces, limit("line")), encoding):
                if isinstance(part, InputError):
                    yield part.at(name, line)
                    line += 1
                    continue
                declared = declared_encoding(part) if line == 1 else declared
                if (stray := first_undecoded(part)) is not None and declared:
                    part = "\n".join(as_declared(own, declared) for own in part.split("\n"))
                elif stray is not None:
                    if not warned:
                        first = line + part.count("\n", 0, stray)
                        cause = f"not UTF-8, read as cp1252 (see {encoding_option()})"
                        log.warning("%s", InputError(cause, name, first))
                    part, warned = "\n".join(map(as_cp1252, part.split("\n"))), True
                line += part.count("\n")
                yield unicodedata.normalize("NFC", part.replace("\ufeff", ""))
    except InputError as error:
        raise error.at(name, line) from None
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror or error}", name) from None


def _open(path: FilePath) -> BufferedReader:
    if path != STANDARD_INPUT:
        return Path(path).open("rb")
    if sys.stdin is None:
        raise OSError("it is closed")
    # A reader of our own: sys.stdin's lock, held by a waiting thread, would stall the exit.
    return open(sys.stdin.fileno(), "rb", closefd=False)


def _whole_lines(pieces: Iterator[str], most: int) -> Iterator[str | None]:
    """Yield blocks of lines. None stands for a line that grew too long to wait for its end."""
    pending, end, is_skipping = "", "", False
    for piece in pieces:
        if not end and "\n" in piece:
            end = "\n"
        elif not end and len(pending) > most and "\r" in pending:
            piece, pending, end = pending + piece, "", "\r"
        if is_skipping:
            _, found, piece = piece.partition(end or "\n")
            is_skipping = not found
        lines, found, rest = piece.rpartition(end or "\n")
        if found:
            yield _with_line_feeds(pending + lines + found, end)
            pending = ""
        pending += rest
        if len(pending) > most + 1 and (end or "\r" not in pending):  # one more for a CRLF's CR
            yield None
            pending, is_skipping = "", True
    if last := pending.removesuffix(_END_OF_FILE):
        yield _with_line_feeds(last.removesuffix("\r") + "\n", end or "\r")


def _with_line_feeds(block: str, end: str) -> str:
    if "\r" not in block:  # much faster than a `replace` that finds nothing
        return block
    return block.replace("\r\n" if end == "\n" else "\r", "\n")


def _sorted_out(blocks: Iterator[str | None], encoding: str | None) -> Iterator[str | InputError]:
    """Pass good blocks on whole, and the others line by line."""
    most = limit("line") + 1  # with its LF
    too_long = InputError(f"this line is {beyond('line', 'characters')}")

    def fault(text: str) -> InputError | None:
        if len(text) > most:
            return too_long
        if "\0" in text:
            return InputError(f"not text (NUL byte); for UTF-16, give {encoding_option()}")
        return InputError(f"not valid {encoding}") if encoding and UNDECODABLE in text else None

    for block in blocks:
        if block is None:
            yield too_long
        elif fault(block):
            yield from (fault(line) or line for line in re.findall(r"[^\n]*\n", block))
        else:
            yield block
