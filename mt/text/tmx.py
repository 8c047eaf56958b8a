"""Translation memories in TMX."""

import logging
from collections.abc import Iterable, Iterator
from xml.etree import ElementTree
from xml.parsers.expat import ErrorString

from deduce.io.errors import InputError
from mt.text.languages import language_code

log = logging.getLogger(__name__)

_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
_MARKUP = {"bpt", "ept", "it", "ph", "ut"}  # these hold the codes of the original's file format


def read_tmx(
    lines: Iterable[str], source: str | None, target: str | None
) -> tuple[list[tuple[str, str]], tuple[str, str]]:
    """Return the pairs and their languages: by default the header's source and the other one."""
    units, declared = [], None
    for element in _elements(lines):
        if element.tag == "header" and (tag := element.get("srclang", "*all*")) != "*all*":
            declared = language_code(tag)
        elif element.tag == "tu":
            units.append(dict(map(_variant, element.iter("tuv"))))
            element.clear()
    found = list(dict.fromkeys(language for unit in units for language in unit))
    others = [language for language in found if language not in (source, target)]
    if source is None:
        source = declared if declared in others else others[0] if len(others) == 1 else None
    if target is None and len(others := [other for other in others if other != source]) == 1:
        target = others[0]
    if source not in found or target not in found:
        raise InputError(
            f"its languages are {', '.join(found) or 'none'};"
            " name two of them with --source-language and --target-language"
        )
    assert source and target
    pairs = [(unit[source], unit[target]) for unit in units if source in unit and target in unit]
    if missing := len(units) - len(pairs):
        log.warning(
            "skipped %d of %d units that lack %s or %s", missing, len(units), source, target
        )
    return pairs, (source, target)


def _elements(lines: Iterable[str]) -> Iterator[ElementTree.Element]:
    """Yield each element as it ends, with no namespace in its tag."""
    parser: ElementTree.XMLPullParser = ElementTree.XMLPullParser()
    try:
        for line in lines:
            parser.feed(line + "\n")
            for *_, element in parser.read_events():
                assert isinstance(element, ElementTree.Element)
                element.tag = element.tag.rpartition("}")[2]
                yield element
        parser.close()
    except ElementTree.ParseError as error:
        raise InputError(f"not TMX: {ErrorString(error.code)}", line=error.position[0]) from None


def _variant(variant: ElementTree.Element) -> tuple[str, str]:
    language = language_code(variant.get(_LANGUAGE) or variant.get("lang", ""))
    for element in variant.iter():
        if element.tag in _MARKUP:
            element.text, element[:] = "", []
    text = "".join(part for segment in variant.findall("seg") for part in segment.itertext())
    return language, " ".join(text.split())
