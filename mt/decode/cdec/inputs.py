"""The input lines of cdec: words or a lattice, with grammars of their own and a reference."""

import re

import attrs

from deduce.formalisms.lattice import Lattice, parse_plf
from deduce.io.errors import InputError
from deduce.io.text import split_words

_OPENING = re.compile(r"\s*<seg(?=[\s>])", re.IGNORECASE)
_ATTRIBUTE = re.compile(r"""\s+([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s"'>]+))""")
_TAG_END = re.compile(r"\s*>")
_CLOSING = re.compile(r"</seg>(?=\s*(?:$|\|\|\|))", re.IGNORECASE)
_SEPARATOR = re.compile(r"(?<!\S)\|\|\|(?!\S)", re.ASCII)
_GRAMMAR = re.compile(r"grammar(\d{0,9})")
_PLF = re.compile(r"""\s*\(\s*\(\s*\(\s*['"]\S""")


@attrs.frozen(eq=False)
class CdecInput:
    """What one line asks for. `grammars` are paths as written, for this line alone."""

    source: Lattice
    reference: Lattice | None = None
    grammars: tuple[str, ...] = ()
    id: int | None = None


def parse_cdec_input(line: str) -> CdecInput:
    """Return the parts of `[<seg id=".." grammar="..">] source [</seg>] [||| reference]`.

    The source and the reference are each plain words or PLF. The tag may also close after the
    reference. Errors are on line 1; `InputError.at` moves them.
    """
    attributes, line = _without_tags(line)
    source, *references = _SEPARATOR.split(line)
    if len(references) > 1:
        raise InputError("a line can have only one reference; write alternatives as a lattice")
    reference = None
    if references and references[0].strip():
        reference = _lattice(references[0].rjust(len(line)))  # padded, so that columns hold
    number = attributes.get("id")
    if number is not None and not re.fullmatch(r"\d{1,18}", number):
        raise InputError(f"the id of a <seg> must be a whole number, not {number!r}")
    grammars = sorted(
        (int(found[1] or 0), path)
        for name, path in attributes.items()
        if (found := _GRAMMAR.fullmatch(name))
    )
    paths = tuple(path for _, path in grammars)
    return CdecInput(_lattice(source), reference, paths, None if number is None else int(number))


def _without_tags(line: str) -> tuple[dict[str, str], str]:
    """Return the attributes of the line's <seg>, and the line with spaces in place of its tags."""
    if not (opening := _OPENING.match(line)):
        return {}, line
    attributes, place = {}, opening.end()
    while found := _ATTRIBUTE.match(line, place):
        attributes[found[1].lower()] = found[2] or found[3] or found[4] or ""
        place = found.end()
    if not (end := _TAG_END.match(line, place)):
        raise InputError("bad <seg>: expected name=\"value\" or '>'", None, 1, place + 1)
    return attributes, _CLOSING.sub(" " * len("</seg>"), line[end.end() :]).rjust(len(line))


def _lattice(text: str) -> Lattice:
    if _PLF.match(text):
        return parse_plf(text)
    if "|||" in text:
        raise InputError("||| needs a space on each side", None, 1, text.index("|||") + 1)
    return Lattice.of(split_words(text))
