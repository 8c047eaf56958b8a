"""Language tags (BCP 47): reading them from options, headings and names, and matching them."""

import functools
import re
from collections.abc import Iterable
from pathlib import Path

from deduce.io.errors import FilePath, InputError
from deduce.io.wording import option

Languages = tuple[str | None, str | None]

_SUBTAGS = r"(?:[-_](?:[A-Z][a-z]{3}|[A-Z]{2}|\d{3}|valencia)){0,2}"
_PAIR = re.compile(rf"(?:^|[._-])([a-z]{{2,3}}{_SUBTAGS})[-_]([a-z]{{2,3}}{_SUBTAGS})(?=[._]|$)")
_CODE = re.compile(r"(?:[a-z]{2,3}|[A-Z]{2,3})(?:[-_][A-Za-z\d]{2,8}){0,2}")
_NO_LANGUAGE = re.compile(r"gz|xz|bz2|txt|raw|tok|\d+")


def language_code(tag: str) -> str:
    """Return the standard tag of a language that is given as de, de_AT, deu or German."""
    import langcodes

    name = tag.strip()
    if len(name) > 3 and (named := _names().get(name.lower())):
        return named
    try:
        if re.fullmatch(r"(?i)(?:[a-z]{2,3}|x)(?:[-_@][a-z\d]{1,8})*", name):
            return langcodes.standardize_tag(name.replace("@latin", "-Latn").replace("@", "-"))
    except ValueError:
        pass
    raise InputError(f"expected the code of a language, such as de or pt-BR, not {tag!r}")


def language_options(conjunction: str) -> str:
    """Return how a message asks for the languages."""
    flags = f"--source-language {conjunction} --target-language"
    return option(flags, f"the settings source_language {conjunction} target_language")


def primary(tag: str | None) -> str:
    """Return the language of a standard tag without its script and region: pt for pt-BR."""
    return (tag or "und").partition("-")[0]


def language_name(tag: str) -> str:
    """Return a language's name in English, or its tag."""
    import babel

    try:
        return babel.Locale.parse(tag, sep="-").get_display_name("en") or tag
    except (ValueError, babel.UnknownLocaleError):
        return babel.Locale("en").languages.get(tag, tag)


@functools.lru_cache(1 << 10)
def closeness(wanted: str, found: str) -> int:
    """Return 3 for equal tags, 2 if `found` only says more, 1 if it says less, and else 0.

    So pt-BR matches pt but not pt-PT, and zh-TW matches zh-Hant but not zh-Hans.
    """
    import langcodes

    if wanted == found:
        return 3
    one, other = map(langcodes.Language.get, (wanted, found))
    if not one.language or one.language != other.language:
        return 0
    if one.territory and other.territory and one.territory != other.territory:
        return 0
    are_specific = all(own.script or own.territory for own in (one, other))
    if are_specific and one.maximize().script != other.maximize().script:
        return 0
    return 2 if found.startswith(wanted) else 1


def closest(wanted: str, found: Iterable[str]) -> list[str]:
    """Return the tags that match best; none if none matches."""
    ranks = {tag: closeness(wanted, tag) for tag in found}
    return [tag for tag, rank in ranks.items() if 0 < rank == max(ranks.values())]


def is_reversed(given: Languages, stated: Languages) -> bool:
    """Return whether the languages that are asked for fit a file better the other way round."""

    def fit(tags: Iterable[str | None]) -> int:
        return sum(closeness(g, s) for g, s in zip(given, tags, strict=True) if g and s)

    return fit(stated[::-1]) > fit(stated)


def headed_language(cell: str) -> str | None:
    """Return the language that a heading names, as a code or in words. Ja may be a sentence."""
    if found := re.fullmatch(r".*\((\S+)\)", cell):  # as in Portuguese (pt-BR)
        return headed_language(found[1]) or headed_language(cell.partition("(")[0].strip())
    if not _CODE.fullmatch(cell):
        return _names().get(cell.lower()) if len(cell) > 2 else None
    try:
        tag = language_code(cell)
    except InputError:
        return None
    is_current = len(cell) != 2 or tag == cell.lower() or cell.lower() in ("tl", "iw")
    return tag if is_current and primary(tag) in _codes() else None


def language_of(path: FilePath) -> str | None:
    """Return the language in a name such as train.de, train.pt-BR.txt.gz or german.txt."""
    parts = [p for p in Path(path).name.split(".") if not _NO_LANGUAGE.fullmatch(p.lower())]
    return headed_language(parts[-1]) if parts and parts[-1] not in ("new", "out") else None


def languages_of(path: FilePath) -> Languages:
    """Return the two languages in a name such as train.de-en.tsv or en-US_pt-BR.csv."""
    name = Path(path).name
    for found in filter(None, map(_PAIR.search, (name, name.lower()))):
        if (first := headed_language(found[1])) and (second := headed_language(found[2])):
            return first, second
    return None, None


@functools.cache
def _codes() -> dict[str, str]:
    """Return the languages that have a name in CLDR."""
    import babel

    return {code.replace("_", "-"): name for code, name in babel.Locale("en").languages.items()}


@functools.cache
def _names() -> dict[str, str]:
    """Return tags by their English names, and for widely written languages by their own too."""
    import babel

    widely_written = "ar cs da de el es fi fr hu it ja ko nl pl pt ro ru sv tr uk vi zh"
    own = {babel.Locale(code).languages[code]: code for code in widely_written.split()}
    return {
        name.lower(): code for name, code in [*own.items(), *((n, c) for c, n in _codes().items())]
    }
