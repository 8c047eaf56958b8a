"""Message catalogues of gettext: as a corpus, and as a document to fill."""

import contextlib
import gettext
import logging
import re
from collections.abc import Iterable, Iterator

import attrs

from deduce.io.errors import InputError
from mt.text.formats.document import Document, Message
from mt.text.formats.units import Faults, Pairs, line_by_line
from mt.text.languages import Languages, language_code

log = logging.getLogger(__name__)

_LINE = re.compile(
    r'\s*(msgctxt|msgid_plural|msgid|msgstr(?:\[\d\d?\])?)?\s*"((?:[^"\\]|\\.)*+)"\s*'
)
_ESCAPE = re.compile(r"\\(?:([0-7]{1,3})|x([\da-fA-F]{1,2})|(.))")
_ESCAPED = dict(zip('ntrabfv"\\', '\n\t\r\a\b\f\v"\\', strict=True))
_ESCAPING = str.maketrans({character: f"\\{code}" for code, character in _ESCAPED.items()})
_PLURAL_FORMS = re.compile(r"nplurals\s*=\s*([1-9])\s*;\s*plural\s*=([^;]*)")


@attrs.define
class _Entry:
    """The fields of an entry, and the numbers of the lines, from 0, that filling it changes."""

    fields: dict[str, str] = attrs.Factory(dict)
    flags: list[str] = attrs.Factory(list)
    flags_line: int | None = None
    first_line: int | None = None  # that a line of flags would come before
    translation_lines: list[int] = attrs.Factory(list)
    fault: tuple[str, int] | None = None

    @property
    def translations(self) -> list[str]:
        return [text for name, text in self.fields.items() if name.startswith("msgstr")]


def is_po(lines: Iterable[str]) -> bool:
    """Return whether the first line that is no comment starts an entry."""
    first = next((line for line in lines if line.strip() and line.lstrip()[0] != "#"), "")
    return bool(re.match(r'\s*(msgid|msgctxt)\s*"', first))


def read_po(lines: list[str], faults: Faults) -> Pairs:
    """Return the entries that are translated and not fuzzy. A plural gives two pairs."""
    header, entries = _catalogue(lines, faults)
    forms, pairs = _plural_forms(header), []
    for entry in entries:
        if "fuzzy" not in entry.flags:
            sources = [_source_of(entry, is_one) for is_one in forms or (True, False)]
            by_source = dict(reversed([*zip(sources, entry.translations, strict=False)]))
            if "msgid_plural" not in entry.fields:
                by_source = {entry.fields["msgid"]: entry.translations[0]}
            for source, target in reversed(by_source.items()):
                pairs += line_by_line(source, target) if target.strip() else []
    if not pairs:
        raise InputError("no entry is translated and not fuzzy; a reviewed one must lose that mark")
    return Pairs(
        [(s.replace("\r", " "), t.replace("\r", " ")) for s, t in pairs], _languages(header)
    )


def po_document(text: str, faults: Faults) -> Document:
    """Return the entries that have no translation. Filling marks them as fuzzy."""
    mark, text = ("\ufeff", text[1:]) if text.startswith("\ufeff") else ("", text)
    end = "\r\n" if "\r\n" in text else "\r" if "\r" in text and "\n" not in text else "\n"
    lines = re.findall(rf"[^{end[-1]}]*{end[-1]}|[^{end[-1]}]+", text)
    if not is_po(lines):
        raise InputError("not a PO file: it does not start with a msgid", faults.name)
    header, entries = _catalogue(lines, faults)
    empty, forms = [e for e in entries if not any(e.translations)], _plural_forms(header)
    if not forms and any("msgid_plural" in entry.fields for entry in empty):
        log.warning("%s: the header has no Plural-Forms; msginit would add them", faults.name)
    fields = [_fields_to_fill(entry, forms) for entry in empty]

    def filled(translations: Iterable[str]) -> str:
        answers, changed = iter(translations), list(lines)
        for entry, own in zip(empty, fields, strict=True):
            new = "".join(f"{line}{end}" for name in own for line in _lines_of(name, next(answers)))
            for number in entry.translation_lines:
                changed[number] = ""
            changed[entry.translation_lines[0]] = new
            if entry.flags_line is None:
                changed[entry.first_line or 0] = f"#, fuzzy{end}{changed[entry.first_line or 0]}"
            elif "fuzzy" not in entry.flags:
                changed[entry.flags_line] = changed[entry.flags_line].replace("#,", "#, fuzzy,", 1)
        return mark + "".join(changed)

    messages = [message for own in fields for message in own.values()]
    return Document(messages, filled, _languages(header))


def _fields_to_fill(entry: _Entry, forms: list[bool | None]) -> dict[str, Message]:
    is_format = any(flag.endswith("-format") and not flag.startswith("no-") for flag in entry.flags)
    if "msgid_plural" not in entry.fields:
        return {"msgstr": Message(entry.fields["msgid"], is_format)}
    forms = forms or [not number for number in range(len(entry.translations))]
    return {
        f"msgstr[{n}]": Message(_source_of(entry, is_one), is_format)
        for n, is_one in enumerate(forms)
    }


def _source_of(entry: _Entry, is_one: bool | None) -> str:
    """A form that serves 21 too comes from the singular only if that has all the directives."""
    singular = entry.fields["msgid"]
    plural = entry.fields.get("msgid_plural", singular)
    are_alike = all(singular.count(mark) == plural.count(mark) for mark in "%{$")
    return singular if is_one or (is_one is None and are_alike) else plural


def _plural_forms(header: dict[str, str]) -> list[bool | None]:
    """Return for each plural form whether it serves the number 1 alone.

    The answer is None for a form that serves 1 and other numbers too.
    """
    if not (found := _PLURAL_FORMS.search(header.get("plural-forms", ""))):
        return []
    try:
        choose = gettext.c2py(found[2].strip())  # which accepts arithmetic and nothing else
        of_one, is_shared = choose(1), any(choose(n) == choose(1) for n in range(2, 200))
    except (ValueError, ArithmeticError):
        of_one, is_shared = 0, True
    count = int(found[1])
    return [count > 1 and form == of_one and (None if is_shared else True) for form in range(count)]


def _lines_of(name: str, text: str) -> list[str]:
    parts = [f'"{part.translate(_ESCAPING)}"' for part in re.findall(r"[^\n]*\n|[^\n]+", text)]
    return [f"{name} {parts[0]}"] if len(parts) == 1 else [f'{name} ""', *parts]


def _languages(header: dict[str, str]) -> Languages:
    """The messages of programs are English unless the header says otherwise."""
    tags: list[str | None] = [None, None]
    for side, name in enumerate(["x-source-language", "language"]):
        with contextlib.suppress(InputError):
            tags[side] = language_code(header.get(name, ""))
    return tags[0] or (None if tags[1] == "en" else "en"), tags[1]


def _catalogue(lines: list[str], faults: Faults) -> tuple[dict[str, str], list[_Entry]]:
    """Return the fields of the header, and the other entries that are sound."""
    header, entries = "", []
    for entry in _entries(lines):
        faults.units += 1
        if entry.fault or "msgid" not in entry.fields or not entry.translations:
            lack = "an entry needs a msgid and a msgstr", (entry.first_line or 0) + 1
            faults.add(*entry.fault or lack)
        elif entry.fields["msgid"]:
            entries.append(entry)
        elif "msgctxt" not in entry.fields:
            header = entry.translations[0]
    faults.report()
    fields = (line.partition(":") for line in header.split("\n"))
    return {name.strip().lower(): value.strip() for name, _, value in fields}, entries


def _entries(lines: list[str]) -> Iterator[_Entry]:
    entry, name = _Entry(), ""
    for number, line in enumerate(map(str.strip, lines)):
        starts_one = line.startswith(("#", "msgctxt")) or re.match(r"msgid\b", line)
        is_over = entry.translation_lines or ("msgid" in entry.fields and not line.startswith("#"))
        if (starts_one and is_over) or line.startswith("#~"):  # the latter is an obsolete entry
            yield from [entry] if entry.fields or entry.fault else []
            entry, name = _Entry(), ""
        if line.startswith("#,"):
            entry.flags += [flag.strip() for flag in line[2:].split(",")]
            entry.flags_line = number
        if not line or (line.startswith("#") and not line.startswith("#|")):
            continue
        entry.first_line = number if entry.first_line is None else entry.first_line
        if line.startswith("#|"):
            continue
        if line.startswith("msgstr") or entry.translation_lines:
            entry.translation_lines.append(number)
        if (found := _LINE.fullmatch(line)) and (name := found[1] or name):
            entry.fields[name] = entry.fields.get(name, "") + _ESCAPE.sub(_unescaped, found[2])
        else:
            entry.fault = entry.fault or ("expected a keyword and a string in quotes", number + 1)
    yield from [entry] if entry.fields or entry.fault else []


def _unescaped(found: re.Match[str]) -> str:
    octal, hexadecimal, other = found.groups()
    if other:
        return _ESCAPED.get(other, other)
    return chr(int(octal, 8) if octal else int(hexadecimal, 16)).replace("\0", " ")
