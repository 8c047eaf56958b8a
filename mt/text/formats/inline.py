"""The text of a segment of TMX or XLIFF, to learn from."""

import re

from mt.text.formats.xml import Element

_FORMATTING = {"bpt", "ept", "it", "bx", "ex", "sc", "ec", "sm", "em"}
_STANDING_ALONE = {"ph", "ut", "x"}
_SEPARATING = re.compile(r"(?i)(?:x-)?(?:lb|cb|pb|tab|br|xlf:[lp]b)|<(?:br|hr)\b.*|\\[nt]|\s+")


def segment_text(segment: Element) -> str:
    """Return a segment on one line. Formatting is left out, and a placeholder stays one."""
    return re.sub(r"[ \t\r\n]+", " ", _text(segment)).strip()


def _text(element: Element) -> str:
    return "".join(part if isinstance(part, str) else _inline(part) for part in element.parts)


def _inline(element: Element) -> str:
    if element.name in _FORMATTING:
        return ""
    if element.name not in _STANDING_ALONE:
        return _text(element)
    attributes = element.attributes
    code = element.text or attributes.get("equiv-text") or attributes.get("equiv") or "<x/>"
    kinds = code, *(attributes.get(name, "") for name in ("type", "ctype", "subType"))
    return " " if any(map(_SEPARATING.fullmatch, kinds)) else code
