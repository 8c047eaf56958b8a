"""The units of an XML file, each parsed alone, so that a bad one spoils no other.

The parser never sees the file's DTD. So no entity is expanded but XML's own five, and nothing
outside the file is ever opened. A unit that uses another entity is a bad one.
"""

import html
import re
from collections.abc import Iterator
from xml.parsers import expat

import attrs

from mt.text.formats.units import Faults

_DEEPEST = 50  # elements within a unit
_NAME = rb"(?:[\w.-]+:)?(?P<name>[\w.-]++)"
_TAG = re.compile(rb"<(?P<close>/)?" + _NAME + rb"""(?:[^<>"']|"[^"<]*+"|'[^'<]*+')*+>""")
_MARKUP = re.compile(rb"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)|" + _TAG.pattern, re.DOTALL)
_ATTRIBUTE = re.compile(r"""(?<![\w.-])([\w.-]++)\s*=\s*(["'])(.*?)\2""", re.DOTALL)


@attrs.define
class Element:
    """An element, with no prefixes in its names, and its places among the bytes of the file."""

    name: str
    attributes: dict[str, str]
    start: int
    inside: int  # where its start tag ends
    end_tag: int = 0  # where that starts; in an empty element, `inside`
    stop: int = 0
    parts: list["str | Element"] = attrs.Factory(list)

    def children(self, *names: str) -> list["Element"]:
        """Return the elements right below it that have one of these names."""
        return [part for part in self.parts if isinstance(part, Element) and part.name in names]

    @property
    def text(self) -> str:
        """All the text within it."""
        return "".join(part if isinstance(part, str) else part.text for part in self.parts)


def root_name(text: str) -> str | None:
    """Return the name of the first element, if the text starts as XML does."""
    if not re.match(r"\s*<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?(?:tmx|xliff)\b)", text):
        return None
    names = (found["name"] for found in _MARKUP.finditer(text[: 1 << 16].encode()))
    return next(filter(None, names), b"").decode() or None


def units_of(
    data: bytes, names: set[str], faults: Faults
) -> Iterator[tuple[Element, list[Element]]]:
    """Yield each well-formed element of these names in UTF-8, with the start tags around it.

    An element `header` counts as lasting to the end.
    """
    around: list[Element] = []
    start, line, counted = None, 1, 0

    def fault(cause: str, place: int) -> None:
        nonlocal line, counted
        line, counted = line + data.count(b"\n", counted, place), max(place, counted)
        faults.add(cause, line)

    for found in _MARKUP.finditer(data):
        name, is_empty = (found["name"] or b"").decode(), found[0].endswith(b"/>")
        if name in names and not found["close"] and not is_empty:
            if start is not None:
                fault(f"this <{name}> does not end", start)
            start, faults.units = found.start(), faults.units + 1
        elif name in names and found["close"] and start is not None:
            try:
                yield _parsed(data, start, found.end()), around
            except _Malformed as error:
                fault(f"bad XML: {error.args[0]}", error.args[1])
            start = None
        elif start is None and name and name != "header" and found["close"]:
            around = around[:-1] if around and around[-1].name == name else around
        elif start is None and name and not found["close"] and (name == "header" or not is_empty):
            attributes = _ATTRIBUTE.findall(found[0].decode())
            own = {key: html.unescape(value) for key, _, value in attributes}
            around = [*around[-_DEEPEST:], Element(name, own, *found.span())]
    if start is not None:
        fault("the file ends within this unit", start)


class _Malformed(Exception):
    """Has a cause and a place."""


def _parsed(data: bytes, start: int, stop: int) -> Element:
    parser, stack = expat.ParserCreate("utf-8"), [Element("", {}, start, start)]

    def tag_here() -> re.Match[bytes]:
        place = start + parser.CurrentByteIndex
        if len(stack) > _DEEPEST or not (found := _TAG.match(data, place)):
            raise _Malformed("a strange name, or elements nested too deeply", place)
        return found

    def begin(name: str, attributes: dict[str, str]) -> None:
        plain = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        stack.append(Element(name.rpartition(":")[2], plain, *tag_here().span()))
        stack[-2].parts.append(stack[-1])

    def end(_: str) -> None:
        element = stack.pop()
        is_empty = data.endswith(b"/>", element.start, element.inside)
        element.end_tag, element.stop = (element.inside,) * 2 if is_empty else tag_here().span()

    parser.StartElementHandler, parser.EndElementHandler = begin, end
    parser.CharacterDataHandler = lambda text: stack[-1].parts.append(text)
    parser.buffer_text = True
    try:
        parser.Parse(data[start:stop], True)
    except expat.ExpatError as error:
        raise _Malformed(expat.ErrorString(error.code), start + parser.ErrorByteIndex) from None
    (unit,) = stack[0].parts
    assert isinstance(unit, Element)
    return unit
