"""From a file's bytes to characters: compression, byte-order marks and legacy encodings."""

import bz2
import codecs
import contextlib
import contextvars
import functools
import gzip
import itertools
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from io import BufferedReader
from typing import Any

from deduce.io.errors import InputError
from deduce.io.wording import option

UNDECODABLE = "\udfff"
"""Stands for bytes that are not valid in an encoding that was marked or named."""

_CHUNK, _OPENING = 1 << 20, 1 << 12
_FEW_NULS = 8  # in the opening bytes of a text; more make it a binary file
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_DECLARATION = re.compile(r"""\s*<\?xml[^>]*?encoding\s*=\s*["']([-\w]+)""", re.ASCII)
_COMPRESSIONS: dict[bytes, Callable[[BufferedReader], Any]] = {
    b"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_FOREIGN = {
    b"PK\x03\x04": "a zip archive, or a Word or Excel file; unpack it, or save it as text",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it first",
    b"%PDF-1": "a PDF file",
}
_MARKS = {  # UTF-32 first: its little-endian mark starts like that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_assumed: contextvars.ContextVar[str | None] = contextvars.ContextVar("encoding", default=None)

codecs.register_error("deduce", lambda error: (UNDECODABLE, error.end))


@contextlib.contextmanager
def assume_encoding(encoding: str | None) -> Iterator[None]:
    """Within the block, read files that have no byte-order mark in this encoding."""
    try:
        b"\0".decode(encoding or "utf-8", "deduce")
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}") from None
    token = _assumed.set(encoding)
    try:
        yield
    finally:
        _assumed.reset(token)


def encoding_option() -> str:
    """Return what a message calls the means to name an encoding."""
    return option("--encoding", "deduce.io.decoding.assume_encoding")


def unpacked(stream: BufferedReader) -> Iterator[bytes]:
    """Yield the bytes as they arrive, through gzip, bzip2 or xz if they start like that."""
    opening = stream.peek(16)
    unpack = next((f for magic, f in _COMPRESSIONS.items() if re.match(magic, opening)), None)
    try:
        with unpack(stream) if unpack else stream as source:
            yield from iter(functools.partial(source.read1, _CHUNK), b"")
    except (EOFError, OSError, lzma.LZMAError, zlib.error):
        if not unpack:
            raise
        raise InputError("the compressed data is damaged or cut short") from None


def decoded(chunks: Iterator[bytes]) -> tuple[str | None, Iterator[str]]:
    """Return the encoding and the text. If that is None, it is UTF-8 with stray bytes escaped."""
    first = next(chunks, b"")
    while any(mark.startswith(first) for mark in _MARKS) and (more := next(chunks, b"")):
        first += more  # a pipe may deliver a mark in pieces
    encoding = _encoding_of(first[:_OPENING])
    errors = "deduce" if encoding else "surrogateescape"
    return encoding, codecs.iterdecode(
        itertools.chain([first], chunks), encoding or "utf-8", errors
    )


def _encoding_of(opening: bytes) -> str | None:
    if marked := next((name for mark, name in _MARKS.items() if opening.startswith(mark)), None):
        return marked
    if foreign := next((what for magic, what in _FOREIGN.items() if opening.startswith(magic)), ""):
        raise InputError(f"not text, but {foreign}")
    assumed = _assumed.get()
    if assumed and (name := codecs.lookup(assumed).name) in ("utf-16", "utf-32"):
        return f"{name}-be" if opening.startswith(b"\0") else f"{name}-le"
    if assumed:
        return assumed
    even, odd = opening[0::2].count(0), opening[1::2].count(0)
    if max(even, odd) > max(len(opening) // 4, 1, 20 * min(even, odd)):  # Latin letters in UTF-16
        return "utf-16-le" if odd > even else "utf-16-be"
    if even + odd > _FEW_NULS:
        raise InputError(f"not text (NUL bytes); for UTF-16, give {encoding_option()}")
    return None


def declared_encoding(opening: str) -> str | None:
    """Return the legacy encoding that an XML declaration names, if Python knows it."""
    if found := _DECLARATION.match(opening):
        with contextlib.suppress(LookupError, ValueError):
            is_legacy = b"<?xml".decode(found[1]) == "<?xml" and "utf" not in found[1].lower()
            return found[1] if is_legacy else None
    return None


def as_declared(line: str, encoding: str) -> str:
    """Return a line that has stray bytes, read in the encoding that its file declares."""
    try:
        is_utf8 = first_undecoded(line) is None  # files get saved anew with their old declaration
        return line if is_utf8 else line.encode("utf-8", "surrogateescape").decode(encoding)
    except UnicodeError:
        return as_cp1252(line)


def first_undecoded(text: str) -> int | None:
    """Return the place of the first stray byte or UNDECODABLE."""
    try:
        text.encode()  # several times as fast as a search
    except UnicodeEncodeError as error:
        return error.start
    return None


def as_cp1252(line: str) -> str:
    """Return a line with its stray bytes read as cp1252.

    What passed for UTF-8 beside them stays so if it is most of the line's letters beyond ASCII, or
    is Western. Otherwise it is chance, as with the end of „groß“, and the whole line is cp1252.
    """
    valid = _STRAY_BYTES.sub("", line)
    if not (strays := len(line) - len(valid)):
        return line
    is_western = len(valid.encode("cp1252", "ignore")) == len(valid)
    if is_western or len(valid) - len(valid.encode("ascii", "ignore")) > strays:
        return _STRAY_BYTES.sub(lambda found: _bytes_as_cp1252(found[0]), line)
    return _bytes_as_cp1252(line)


def _bytes_as_cp1252(text: str) -> str:
    raw = text.encode("utf-8", "surrogateescape")
    try:
        return raw.decode("cp1252")
    except UnicodeDecodeError:  # five bytes have no meaning in cp1252
        return raw.decode("latin-1")
