"""The one place that turns users' files into lines, and lines into words."""

import codecs
import contextlib
import contextvars
import functools
import gzip
import io
import itertools
import logging
import re
import sys
import unicodedata
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from deduce.io.errors import FilePath, InputError

log = logging.getLogger(__name__)

STANDARD_INPUT = "-"
_CHUNK = 1 << 20
_WORD = re.compile(r"[^ \t\n\r\f\v]+")
_MARKS = (  # UTF-32 first: its little-endian mark starts like that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_encoding: contextvars.ContextVar[str | None] = contextvars.ContextVar("encoding", default=None)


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


@contextlib.contextmanager
def assume_encoding(encoding: str | None) -> Iterator[None]:
    """Within the block, read files that have no byte-order mark in this encoding."""
    try:
        "".encode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    token = _encoding.set(encoding)
    try:
        yield
    finally:
        _encoding.reset(token)


def read_lines(path: FilePath) -> Iterator[str]:
    """Yield a file's lines in NFC, without their ends, as they arrive. '-' is standard input.

    Gzip is recognised by content. A byte-order mark decides the encoding, then `assume_encoding`;
    otherwise a line is UTF-8 or, failing that, cp1252 with a warning. Lines end at LF or CRLF, or
    at CR in a file with no LF; other separators stay in their line, so line numbers never shift.
    """
    for block in read_blocks(path):
        yield from block[:-1].split("\n")


def read_text(path: FilePath) -> str:
    """Return a whole file, as `read_lines` sees it, with LF after each line."""
    return "".join(read_blocks(path))


def read_blocks(path: FilePath) -> Iterator[str]:
    """Yield the lines of `read_lines` many at a time, each followed by LF, for bulk readers."""
    name = display_name(path)
    line, warned = 1, False
    try:
        for block in _whole_lines(_decode(_read_bytes(path))):
            if "\0" in block:
                line += block.count("\n", 0, block.index("\0"))
                raise InputError("not text (NUL byte); for UTF-16, give --encoding", name, line)
            if (escaped := _first_escaped_byte(block)) is not None:
                if not warned:
                    first = line + block.count("\n", 0, escaped)
                    log.warning("%s:%d: not UTF-8, read as cp1252 (see --encoding)", name, first)
                    warned = True
                block = "\n".join(map(_as_cp1252, block.split("\n")))
            line += block.count("\n")
            yield unicodedata.normalize("NFC", block.replace("\ufeff", ""))
    except UnicodeDecodeError as error:
        line += error.object.count(b"\n", 0, error.start)
        raise InputError(f"not valid {error.encoding}: {error.reason}", name, line) from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError("the gzip data is damaged or cut short", name, line) from None
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror or error}", name) from None


def _read_bytes(path: FilePath) -> Iterator[bytes]:
    with contextlib.ExitStack() as stack:
        stream: io.BufferedReader | gzip.GzipFile
        if path == STANDARD_INPUT:
            # A reader of our own: sys.stdin's lock, held by a waiting thread, would stall the exit.
            stream = stack.enter_context(open(sys.stdin.fileno(), "rb", closefd=False))
        else:
            stream = stack.enter_context(Path(path).open("rb"))
        if stream.peek(2)[:2] == b"\x1f\x8b":
            stream = stack.enter_context(gzip.GzipFile(fileobj=stream))
        yield from iter(functools.partial(stream.read1, _CHUNK), b"")


def _decode(chunks: Iterator[bytes]) -> Iterator[str]:
    first = next(chunks, b"")
    encoding = next((name for mark, name in _MARKS if first.startswith(mark)), _encoding.get())
    errors = "strict" if encoding else "surrogateescape"
    return codecs.iterdecode(itertools.chain([first], chunks), encoding or "utf-8", errors)


def _whole_lines(pieces: Iterator[str]) -> Iterator[str]:
    pending: list[str] = []
    has_line_feed = False
    for piece in pieces:
        lines, line_feed, rest = piece.rpartition("\n")
        if line_feed:
            block = "".join([*pending, lines, line_feed])
            yield block.replace("\r\n", "\n") if "\r" in block else block  # `in` is much faster
            pending, has_line_feed = [], True
        pending.append(rest)
    if last := "".join(pending):
        last = last.removesuffix("\r")
        yield (last if has_line_feed else last.replace("\r", "\n")) + "\n"


def _first_escaped_byte(text: str) -> int | None:
    try:
        text.encode()  # several times as fast as a search
    except UnicodeEncodeError as error:
        return error.start
    return None


def _as_cp1252(line: str) -> str:
    if _first_escaped_byte(line) is None:
        return line
    raw = line.encode("utf-8", "surrogateescape")
    try:
        return raw.decode("cp1252")
    except UnicodeDecodeError:  # five bytes have no meaning in cp1252
        return raw.decode("latin-1")
