"""A file whose empty entries are to be translated, with every other byte left as it is."""

import codecs
import logging
import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from deduce.io.decoding import declared_encoding, decoded, unpacked
from deduce.io.errors import FilePath, InputError
from deduce.io.text import STANDARD_INPUT, display_name
from deduce.io.wording import option
from mt.text.languages import Languages

log = logging.getLogger(__name__)

_CHARSET = re.compile(
    r'^"[^\n]*Content-Type:[^\n]*?charset=([-\w]+)|^msgstr "[^\n]*charset=([-\w]+)', re.M
)
_MARKS = "utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be"
_OPENING = 1 << 14


class Message(NamedTuple):
    """A text to translate. A program fills in the directives of one that `is_format`."""

    text: str
    is_format: bool = False


class Document(NamedTuple):
    """The messages of a file's empty entries, and what makes the file of their translations."""

    messages: list[Message]
    filled: Callable[[Iterable[str]], str]
    languages: Languages


def declared_charset(opening: bytes) -> str | None:
    """Return the encoding that the header of a PO file names, unless it is UTF-8 or unknown."""
    found = _CHARSET.search(opening[:_OPENING].decode("latin-1"))
    try:
        name = codecs.lookup(found[1] or found[2]).name if found else "utf-8"
        return None if name in ("utf-8", "ascii") or "a".encode(name) != b"a" else name
    except LookupError:
        return None


def read_exactly(path: FilePath) -> tuple[str, str]:
    """Return a file's text as it is, byte-order mark and line ends included, and its encoding."""
    try:
        with (
            open(sys.stdin.fileno(), "rb", closefd=False)
            if path == STANDARD_INPUT
            else Path(path).open("rb") as stream
        ):
            data = b"".join(unpacked(stream))
        marked = next((name for name in _MARKS if data.startswith("\ufeff".encode(name))), None)
        stated = declared_charset(data) or declared_encoding(data[:_OPENING].decode("latin-1"))
        encoding = marked or decoded(iter([data]))[0] or stated or "utf-8"
        return data.decode(encoding), encoding
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror or error}", display_name(path)) from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"not valid {encoding}; give {option('--encoding', 'assume_encoding')}",
            display_name(path),
            line,
        ) from None
    except InputError as error:
        raise error.at(display_name(path)) from None
