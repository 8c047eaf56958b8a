"""XLIFF 1.2 and 2: as a corpus, and as a document to fill."""

import contextlib
import logging
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.sax.saxutils import escape

from deduce.io.errors import InputError
from mt.text.formats.document import Document, Message
from mt.text.formats.inline import segment_text
from mt.text.formats.units import Faults, Pairs
from mt.text.formats.xml import Element, root_name, units_of
from mt.text.languages import Languages, closeness, is_reversed, language_code

log = logging.getLogger(__name__)

_UNITS = {"trans-unit", "unit"}
_UNREVIEWED = re.compile(r"new|needs-(?:translation|review-translation)|deduce:needs-review")
_PAIRED = {"g", "pc", "mrk"}
_OPENING, _CLOSING = ("bpt", "bx", "sc"), ("ept", "ex", "ec")
_STAND_IN = re.compile(r"&lt;/?xliff\.\d+/?&gt;")
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_NEEDS_REVIEW = {"state": "needs-review-translation"}
_NEEDS_REVIEW_2 = {"state": "translated", "subState": "deduce:needs-review"}

_Edit = tuple[int, int, str]


class _Segment(NamedTuple):
    """A <trans-unit> of version 1.2 or a <segment> of version 2, and what is in and around it."""

    element: Element
    source: Element
    target: Element | None
    languages: Languages
    is_translatable: bool
    root: Element | None


def read_xliff(text: str, faults: Faults, given: Languages) -> Pairs:
    """Return the translated segments, without those that wait for review.

    Of a file that has several pairs of languages, the first that fits those given is read.
    """
    by_languages: dict[Languages, list[tuple[str, str]]] = {}
    for element, source, target, languages, *_ in _segments(text.encode(), faults):
        states = [
            own.attributes.get(n, "") for own in (element, target) if own for n in _NEEDS_REVIEW_2
        ]
        if target and not any(map(_UNREVIEWED.fullmatch, states)) and segment_text(target):
            by_languages.setdefault(languages, []).append(
                (segment_text(source), segment_text(target))
            )
    if not by_languages:
        raise InputError("no segment has a translation that does not wait for review")

    def fit(languages: Languages) -> int:
        own = languages[::-1] if is_reversed(given, languages) else languages
        return sum(
            closeness(one, other) for one, other in zip(given, own, strict=True) if one and other
        )

    best = max(by_languages, key=fit)
    if others := sum(map(len, by_languages.values())) - len(by_languages[best]):
        log.warning(
            "%s: skipped %d segments that are not from %s to %s", faults.name, others, *best
        )
    return Pairs(by_languages[best], best)


def xliff_document(text: str, faults: Faults, target_language: str | None) -> Document:
    """Return the segments that have no translation. Filling marks them as needing review."""
    if root_name(text.lstrip("\ufeff")) != "xliff":
        raise InputError("not an XLIFF file: its first element is not <xliff>", faults.name)
    data = text.encode()
    segments = list(_segments(data, faults))
    empty = [
        own
        for own in segments
        if own.is_translatable and _is_empty(own.target) and not _is_empty(own.source)
    ]
    codes: list[dict[str, str]] = [{} for _ in empty]
    messages = [
        Message(_line(data, own.source, kept)) for own, kept in zip(empty, codes, strict=True)
    ]

    def filled(translations: Iterable[str]) -> str:
        edits: list[_Edit] = []
        root = empty[0].root if empty else None
        if (
            root
            and target_language
            and "srcLang" in root.attributes
            and "trgLang" not in root.attributes
        ):
            edits.append(_with_attributes(data, root, {"trgLang": target_language}))  # as 2 demands
        for segment, kept, translation in zip(empty, codes, translations, strict=True):
            edits += _edits(data, segment, _content(translation, kept))
        parts, done = [], 0
        for start, stop, new in sorted(edits):
            parts += [data[done:start].decode(), new]
            done = stop
        return "".join(parts) + data[done:].decode()

    return Document(messages, filled, segments[0].languages if segments else (None, None))


def _segments(data: bytes, faults: Faults) -> Iterator[_Segment]:
    for unit, around in units_of(data, _UNITS, faults):
        inherited = {key: value for own in (*around, unit) for key, value in own.attributes.items()}
        source, target = (
            _tag(inherited, "source-language", "srcLang"),
            _tag(inherited, "target-language", "trgLang"),
        )
        for element in unit.children("segment") if unit.name == "unit" else [unit]:
            if sources := element.children("source", "seg-source"):
                own = next(iter(element.children("target")), None)
                is_translatable, root = inherited.get("translate") != "no", next(iter(around), None)
                yield _Segment(element, sources[-1], own, (source, target), is_translatable, root)
    faults.report()


def _tag(attributes: dict[str, str], name: str, other_name: str) -> str | None:
    with contextlib.suppress(InputError):
        return language_code(attributes.get(name) or attributes.get(other_name, ""))
    return None


def _is_empty(element: Element | None) -> bool:
    """A target may have the marks of its segments already, and nothing in them."""
    return element is None or all(
        not part.strip() if isinstance(part, str) else part.name == "mrk" and _is_empty(part)
        for part in element.parts
    )


def _line(data: bytes, element: Element, codes: dict[str, str]) -> str:
    """Return an element's text with a simple tag for each inline element. `codes` gets the XML."""

    def stand_in(tag: str, start: int, stop: int) -> str:
        codes[escape(tag)] = data[start:stop].decode()
        return tag

    def pair_of(part: Element) -> str | None:
        return next(filter(None, map(part.attributes.get, ("startRef", "rid", "id"))), None)

    line, openings = "", {}
    for part in element.parts:
        if isinstance(part, str):
            line += part
            continue
        name = f"xliff.{part.start}"
        is_locked = (
            part.attributes.get("translate") == "no" or part.attributes.get("mtype") == "protected"
        )
        if part.name in _PAIRED and part.parts and not is_locked:
            line += stand_in(f"<{name}>", part.start, part.inside) + _line(data, part, codes)
            line += stand_in(f"</{name}>", part.end_tag, part.stop)
        elif part.name in _OPENING:
            openings[pair_of(part)] = name
            line += stand_in(f"<{name}>", part.start, part.stop)
        elif part.name in _CLOSING:
            line += stand_in(f"</{openings.pop(pair_of(part), name)}>", part.start, part.stop)
        else:
            line += stand_in(f"<{name}/>", part.start, part.stop)
    return line


def _content(translation: str, codes: dict[str, str]) -> str:
    text = escape(_NOT_XML.sub(" ", translation))
    return _STAND_IN.sub(lambda found: codes.get(found[0], found[0]), text)


def _edits(data: bytes, segment: _Segment, content: str) -> list[_Edit]:
    element, source, target = segment[:3]
    is_first_version = element.name == "trans-unit"
    edits = [] if is_first_version else [_with_attributes(data, element, _NEEDS_REVIEW_2)]
    marks = _NEEDS_REVIEW if is_first_version else {}
    name = re.sub(
        r"(seg-)?source[\s\S]*", "target", data[source.start + 1 : source.inside].decode(), count=1
    )
    if target is None:
        indent = re.search(rb"\r?\n[ \t]*\Z|\Z", data[element.inside : source.start])
        opening = f"{indent[0].decode() if indent else ''}<{name}{_written(marks)}>"
        return [*edits, (source.stop, source.stop, f"{opening}{content}</{name}>")]
    opening = re.sub(r"\s*/>$", ">", _with_attributes(data, target, marks)[2])
    return [*edits, (target.start, target.stop, f"{opening}{content}</{name}>")]


def _with_attributes(data: bytes, element: Element, attributes: dict[str, str]) -> _Edit:
    tag = data[element.start : element.inside].decode()
    for name in attributes:
        tag = re.sub(rf"""\s+{name}\s*=\s*("[^"]*"|'[^']*')""", "", tag)
    end = "/>" if tag.endswith("/>") else ">"
    return (
        element.start,
        element.inside,
        tag.removesuffix(end).rstrip() + _written(attributes) + end,
    )


def _written(attributes: dict[str, str]) -> str:
    return "".join(f' {name}="{value}"' for name, value in attributes.items())
