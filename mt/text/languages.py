"""Which language a text is in, as far as its file's name or its owner says."""

import re
from pathlib import Path

from deduce.io.errors import FilePath, InputError

_TAG = re.compile(r"([a-z]{2,3})(?:[-_][a-z0-9]{2,8})*")
_PAIR = re.compile(r"(?:^|[._])([a-z]{2})[-_]([a-z]{2})(?=\.|$)")
_ENDING = re.compile(r"[a-z]{2}([-_][a-z]{2})?")
_NO_LANGUAGE = re.compile(r"gz|txt|raw|\d+")
_NAMES = {
    name: code
    for code, names in {
        "cs": "ces cze czech",
        "de": "deu ger german deutsch",
        "en": "eng english",
        "es": "spa spanish",
        "fr": "fra fre french",
        "it": "ita italian",
        "nl": "nld dut dutch",
        "pt": "por portuguese",
        "ru": "rus russian",
        "zh": "zho chi chinese",
    }.items()
    for name in names.split()
}


def language_code(tag: str) -> str:
    """Return the code of a language that is given as de, de-AT, deu or German."""
    found = _TAG.fullmatch(name := tag.strip().lower())
    if not found and name not in _NAMES:
        raise InputError(f"expected the code of a language, such as de or en, not {tag!r}")
    name = found[1] if found else name
    return _NAMES.get(name, name)


def headed_language(cell: str) -> str | None:
    """Return the language that a column's first cell names. Few are known: Ja may be a sentence."""
    code = re.sub(r"[-_][A-Z]{2}$", "", cell).lower()
    return code if code in _NAMES.values() else _NAMES.get(code)


def language_of(path: FilePath) -> str | None:
    """Return the language in a name such as train.de, train.de.txt.gz or german.txt."""
    parts = [p for p in Path(path).name.split(".") if not _NO_LANGUAGE.fullmatch(p.lower())]
    last = parts[-1].lower() if parts else ""
    return language_code(last) if last in _NAMES or _ENDING.fullmatch(last) else None


def languages_of(path: FilePath) -> tuple[str | None, str | None]:
    """Return the two languages in a name such as train.de-en.tsv."""
    found = _PAIR.search(Path(path).name.lower())
    return (found[1], found[2]) if found else (None, None)
