"""The routes of LibreTranslate, so that tools which speak its protocol can use a model."""

import html
import re
from collections.abc import Mapping
from typing import Any

from deduce.io.errors import InputError
from mt.explore.answers import Record, check_length
from mt.explore.query import Limits, check_text
from mt.model.model import Model
from mt.text.languages import closeness, language_code, language_name

_UNKNOWN = "und"  # in place of a language that the model does not know
_OWN_CODES = {"zt": "zh-Hant", "pb": "pt-BR"}  # LibreTranslate's, which are no standard tags
_BLOCKS = re.compile(  # the tags of HTML that no sentence crosses
    r"(</?(?:p|div|li|[ou]l|h[1-6]|t[dhr]|table|t(?:head|body)|title|blockquote|body|html)\b[^<>]*>)",
    re.IGNORECASE,
)
_ESCAPED_TEXT = re.compile(r"(<[^<>]*>)|&(?!amp;|lt;|gt;)#?\w+;")


def languages(model: Model) -> list[Record]:
    """Return the answer to GET /languages."""
    source, target = (tag or _UNKNOWN for tag in model.languages)
    targets = {target: [], source: [target]}
    return [
        {"code": tag, "name": language_name(tag), "targets": targets[tag]}
        for tag in dict.fromkeys([source, target])
    ]


def translate(model: Model, fields: Mapping[str, Any], limits: Limits) -> Record:
    """Return the answer to POST /translate. `q` is a text or a list, and so is each value."""
    given, is_html = fields.get("q"), fields.get("format") == "html"
    texts: list[Any] = given if isinstance(given, list) else [given]
    if not all(isinstance(text, str) for text in texts):
        raise InputError("the request needs q: a text, or a list of texts")
    if fields.get("format") not in (None, "", "text", "html"):
        raise InputError("the format must be text or html")
    for name, own in zip(("source", "target"), model.languages, strict=True):
        _check_language(name, fields.get(name), own)
    wanted = str(fields.get("alternatives") or 0)
    if not re.fullmatch(r"[0-9]{1,9}", wanted):
        raise InputError("alternatives must be a whole number")
    count = min(int(wanted), limits.k - 1)

    def best(text: str) -> str:
        parts = _BLOCKS.split(text) if is_html else [text]
        for place in range(0, len(parts), 2):
            if is_html:  # so that the model sees é where the page has &eacute;
                parts[place] = _ESCAPED_TEXT.sub(_as_letter, parts[place])
            for line in parts[place].splitlines():
                check_length(model, line, limits)
            parts[place] = model.translate_text(parts[place])
        return "".join(parts)

    def alternatives(text: str) -> list[str]:
        is_one_line = not is_html and len(text.splitlines()) == 1
        return [str(own) for own in model.translate(text, count + 1)[1:]] if is_one_line else []

    answer: dict[str, list[Any]] = {"translatedText": [best(check_text(text)) for text in texts]}
    if count:
        answer["alternatives"] = list(map(alternatives, texts))
    if fields["source"] == "auto":
        assumed = {"language": model.languages[0] or _UNKNOWN, "confidence": 0}
        answer["detectedLanguage"] = [assumed] * len(texts)
    return {key: own if isinstance(given, list) else own[0] for key, own in answer.items()}


def _as_letter(found: re.Match[str]) -> str:
    return found[1] or html.escape(html.unescape(found[0]), quote=False)


def _check_language(name: str, asked: object, own: str | None) -> None:
    if not isinstance(asked, str) or not asked:
        raise InputError(f"the request needs its {name} language")
    if own is None or (name, asked) == ("source", "auto"):
        return
    if not closeness(_OWN_CODES.get(asked) or language_code(asked[:40]), own):
        raise InputError(f"{asked[:40]} is not supported: this model's {name} language is {own}")
