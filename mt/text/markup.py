"""The parts of a line that are not language: placeholders, tags, code and addresses.

Every pattern here fails after a bounded stretch or at the next character of its own kind, so the
time to scan a line is linear in its length.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import regex

from mt.text.sentence import LITERAL, PLACEHOLDER, Role

_NESTING = 5  # of braces


def _braces(depth: int) -> str:
    return rf"\{{(?:[^{{}}]++{'|' + _braces(depth - 1) if depth else ''})*+\}}"


_PRINTF = (
    r"%(?:\d+\$|\([\w.-]+\)|<\w+>|\[\d+\])?[-+#0'_^]*(?:\d+|\*(?:\d+\$)?)?(?:\.(?:\d+|\*(?:\d+\$)?)?)?"
    r"(?:(?:hh|ll|I64|I32|[hlLqjzt])(?=[diouxXeEfFgGaAcsn]))?(?:[a-zA-Z@]|<PRI\w+>)"
)
_PLACEHOLDERS = (
    r"<(?P<code>code|kbd|samp|tt|pre|codeph|script|style)\b[^<>]*>.{0,1000}?</(?P=code)>",
    r"<!--.{0,1000}?-->|<\?[^<>]*\?>|<!\[CDATA\[.{0,1000}?\]\]>|<%[^<>]*%>",
    r"(?::[a-z][\w:+-]{0,30}:)?(?:``[^`]+``|`(?!\s)(?:(?!'(?!\w))[^`])+`_{0,2})",  # inline code
    rf"[$%#]?{_braces(_NESTING)}",  # Python, ICU, Fluent, Ruby, shell, templates
    r"%%|%L(?:\d+|n)|%[A-Z_][A-Z_\d]+%|%#@\w+@|%[A-Z]{4,}\b",
    rf"(?!(?<=\d)%\p{{L}}{{2}}){_PRINTF}",  # but not the percentage in 100%ig
    r"%\d+",  # Qt
    r"\$\([\w.-]+\)|\$[A-Za-z_][A-Za-z_\d]*\$?|\$[0-4](?![.,]?\d)|\$[@*#?]",  # $5 is a price
    r"@[A-Za-z_]+@|\[\[[^\[\]]+\]\]",
    r"&(?!(?:amp|quot|apos|lt|gt);)(?:[A-Za-z][\w.]{1,40}|#\d+|#x[\dA-Fa-f]+);|\\[nrt]",
)
_LITERALS = (
    r"(?<![A-Za-z])(?:[a-z][a-z\d+]{1,15}://|mailto:|www\.)(?:[!#-&(-;=?-~\p{Latin}]*[\w/#=}](?<!\p{Han}))",
    r"(?<!\w)(?:[A-Za-z]:|\\)\\[!#-;=?-~\p{Latin}]*[\w\\]",  # paths of Windows
    r"&(?:amp|quot|apos|lt|gt);",
)
_TAGS = (
    r"""<(?P<close>/)?(?P<name>[\p{L}_\d][\w:.-]*+)(?:\s(?:[^<>"']|"[^"<]*"|'[^'<]*')*+)?(?P<empty>/)?>""",
    r"(?P<name>\[)(?=[^\[\]]+\]\([^()\s]+\))|(?P<close>(?P<name>\]))\([^()\s]+\)",  # Markdown
    r"(?<![\w*])(?P<name>\*\*)(?=[^\s*])|(?<=[^\s*])(?P<close>(?P<name>\*\*))(?![\w*])",
)
_MARKUP = regex.compile(
    f"(?:(?P<literal>{'|'.join(_LITERALS)})|{'|'.join((*_PLACEHOLDERS, *_TAGS))})(?!\\p{{M}})",
    regex.DOTALL,
)
_MAY_HAVE_MARKUP = regex.compile(r"[%{<$`&\\\[*@]|://|www\.|mailto:")
_BREAKS = {"br", "hr", "wbr"}

_NUMBERED = regex.compile(r"%(?:\d+\$|[(<\[]|L?\d+(?![\w.]))")
_POSITIONAL = regex.compile(r"%(\d{1,4})\$(.*)")
_IN_ORDER = regex.compile(rf"{_PRINTF}|\{{(?:[:!][^{{}}]*)?\}}|^</?[\w:.-]+(?:\s[^<>]*)?(?<!/)>$")
_CHOICE = regex.compile(r"\{\s*[\w.]+\s*,\s*(?P<kind>plural|select|selectordinal)\s*,")
_BRANCH = regex.compile(_braces(_NESTING - 1))


class Span(NamedTuple):
    """A part of a line, and what it is: the word of its class, or else the role of a tag."""

    start: int
    stop: int
    word: str
    role: Role = Role.PLAIN


def find_markup(line: str) -> list[Span]:
    """Return the markup of a line, in order. Tags come in nested pairs, or are line breaks.

    A tag that has no partner, such as the <file> of a usage message, is a placeholder.
    """
    spans: list[Span] = []
    waiting: dict[str, list[int]] = {}  # the opening tags of each name
    unclosed: list[tuple[str, int]] = []
    for found in _MARKUP.finditer(line) if _MAY_HAVE_MARKUP.search(line) else ():
        name = (found["name"] or "").lower().replace("]", "[")
        spans.append(Span(*found.span(), LITERAL if found["literal"] else PLACEHOLDER))
        if name in _BREAKS:
            spans[-1] = spans[-1]._replace(word="", role=Role.BREAK)
        elif name and not found["close"] and not found[0].endswith("/>"):
            waiting.setdefault(name, []).append(len(unclosed))
            unclosed.append((name, len(spans) - 1))
        elif found["close"] and waiting.get(name):
            depth = waiting[name][-1]
            spans[unclosed[depth][1]] = spans[unclosed[depth][1]]._replace(
                word="", role=Role.OPENING
            )
            spans[-1] = spans[-1]._replace(word="", role=Role.CLOSING)
            while len(unclosed) > depth:
                waiting[unclosed.pop()[0]].pop()
    return spans


def must_keep_order(text: str) -> bool:
    """Return whether a placeholder gets its meaning from its place among others, as %s does."""
    return any(
        not _NUMBERED.match(found[0]) for found in _IN_ORDER.finditer(text.replace("%%", ""))
    )


def directives(text: str) -> tuple[list[str], ...]:
    """Return what a program that formats a text sees in it. A translation must have the same."""
    spans = find_markup(text)
    found = [
        text[start:stop]
        for start, stop, word, _ in spans
        if word == PLACEHOLDER or "%" in text[start:stop]
    ]
    found = [own for own in found if regex.search(r"[%{$]", own)]
    numbered = sorted(
        (int(own[1]), "%" + own[2]) for own in map(_POSITIONAL.fullmatch, found) if own
    )
    others = [own for own in found if not _POSITIONAL.fullmatch(own)]
    rest = "\n".join(text[start:stop] for start, stop in outside(spans, len(text)))
    return (
        [*filter(must_keep_order, others), *(own for _, own in numbered)],
        sorted(own.partition(",")[0] for own in others if not must_keep_order(own)),
        regex.findall(r"%[ ]*.?|[{}]", rest),
    )


def with_branches_translated(placeholder: str, translate: Callable[[str], str]) -> str:
    """Return a placeholder; in an ICU plural or select, each branch is translated."""
    if not (choice := _CHOICE.match(placeholder)):
        return placeholder

    def branch(found: regex.Match[str]) -> str:
        message = found[0][1:-1]
        if choice["kind"] == "select":
            return f"{{{translate(message)}}}"
        return f"{{{translate(message.replace('#', '{#}')).replace('{#}', '#')}}}"

    return choice[0] + _BRANCH.sub(branch, placeholder[choice.end() : -1]) + placeholder[-1]


def outside(spans: list[Span], length: int) -> Iterator[tuple[int, int]]:
    """Yield the stretch before each span, and the one after the last."""
    starts, stops = [0, *(span.stop for span in spans)], [*(span.start for span in spans), length]
    return zip(starts, stops, strict=True)
