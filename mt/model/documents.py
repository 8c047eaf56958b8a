"""Translating more than a line: a message of several, and the empty entries of a file."""

import logging
import re
from collections.abc import Callable, Sequence

from deduce.io.errors import FilePath, InputError, LimitError
from deduce.io.progress import Progress
from deduce.io.text import display_name
from deduce.pools.forks import forked_map
from mt.text.formats.document import Message, read_exactly
from mt.text.formats.po import po_document
from mt.text.formats.units import Faults
from mt.text.formats.xliff import xliff_document
from mt.text.formats.xml import root_name
from mt.text.languages import Languages, closeness
from mt.text.markup import directives

log = logging.getLogger(__name__)

Translate = Callable[[str, int], Sequence[object]]
"""From a line to so many translations at most, each of which prints as its text."""

_TRIED = 20  # translations of a format string, before it is left as it is
_CHARSET = re.compile(r"(Content-Type:[^\n]*?charset=)[-\w]+")


def translate_message(translate: Translate, message: Message) -> str:
    """Return the translation of a text line by line, with its blank lines and line ends."""

    def one(found: re.Match[str]) -> str:
        line = found[0]
        for k in 1, _TRIED:
            for text in map(str, translate(line, k)):
                if not message.is_format or directives(text) == directives(line):
                    return text
        return line

    return re.sub(r"\S(?:[^\r\n]*\S)?", one, message.text)


def fill(
    translate: Translate,
    languages: Languages,
    path: FilePath,
    kind: str | None,
    jobs: int | None,
    progress: Progress,
) -> bytes:
    """Return a PO or XLIFF file with its empty entries translated, in its own encoding."""
    (text, encoding), faults = read_exactly(path), Faults(display_name(path))
    kind = kind or ("xliff" if root_name(text.lstrip("\ufeff")) else "po")
    if kind not in ("po", "xliff"):
        raise InputError(f"the format of a file to fill is po or xliff, not {kind!r}")
    document = (
        po_document(text, faults) if kind == "po" else xliff_document(text, faults, languages[1])
    )
    if (own := languages[1]) and (stated := document.languages[1]) and not closeness(own, stated):
        log.warning(
            "%s: is to be in %s, but the model translates into %s", faults.name, stated, own
        )

    def answer(message: Message) -> str:
        try:
            return translate_message(translate, message)
        except LimitError as error:
            log.warning("%s: %r... is copied: %s", faults.name, message.text[:40], error)
            return message.text

    distinct, answers = list(dict.fromkeys(document.messages)), {}
    for message, translation in zip(distinct, forked_map(answer, distinct, jobs), strict=True):
        answers[message] = translation
        progress("translating", len(answers), len(distinct))
    log.info("%s: filled %d, each marked for review", faults.name, len(document.messages))
    text = document.filled(map(answers.__getitem__, document.messages))
    return (
        text.encode(encoding, "xmlcharrefreplace")
        if kind == "xliff"
        else _po_bytes(text, encoding, faults.name)
    )


def _po_bytes(text: str, encoding: str, name: str) -> bytes:
    is_ascii = bool(re.search(r"(?i)charset=(?:us-)?ascii\b", text))
    try:
        return text.encode("ascii" if is_ascii else encoding)
    except UnicodeEncodeError:
        log.warning("%s: its encoding lacks letters of the translations, so it becomes UTF-8", name)
        return _CHARSET.sub(r"\1UTF-8", text, count=1).encode()
