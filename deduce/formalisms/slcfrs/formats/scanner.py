"""The scanner of all formats: UTF-8 lines of `|||` fields to numbered tokens, features and links.

Every line ends with a line feed, which stops each loop here before the end of the text.
"""

from typing import NamedTuple

import numpy as np

from deduce.formalisms.slcfrs.formats.dialect import Dialect
from deduce.io.errors import InputError
from deduce.kernels.jit import inline, kernel, subroutine
from deduce.kernels.ragged import Ragged, as_arrays, end_row, new_ragged
from deduce.kernels.table import Sequences, intern_sequence, new_sequences
from deduce.kernels.vector import Vector

HEAD, SOURCE, TARGET, FEATURES, LINKS = range(5)

_FINE, _FEW_FIELDS, _MANY_FIELDS, _BAD_FEATURE, _BAD_LINK = range(5)
_CAUSES = {
    _FEW_FIELDS: "too few fields: expected {layout}, with spaces around each |||",
    _MANY_FIELDS: "too many fields: expected {layout}",
    _BAD_FEATURE: "expected a finite number or name=number, found {token!r}, in {layout}",
    _BAD_LINK: "expected a link such as 0-1, found {token!r}, in {layout}",
}
_TAB, _LINE_FEED, _RETURN, _SPACE = b"\t\n\r "
_BAR, _HASH, _EQUALS, _SEMICOLON, _PLUS, _MINUS, _POINT, _ZERO, _NINE, _E = b"|#=;+-.09e"
_LOWER_CASE = 32
_FULL = 10**17  # an integer from here on has no room for another digit
_LARGEST_LINK = np.iinfo(np.int16).max
_POWERS = 10.0 ** np.arange(290)


class ScannedRules(NamedTuple):
    """The rules of a text, field by field.

    A row of HEAD, SOURCE or TARGET holds numbers of that field's tokens. A row of FEATURES holds
    numbers of names, or -1 - its place for a bare value. A row of LINKS holds i, j, i, j, ...
    """

    lines: np.ndarray  # for each rule, counted from 1
    fields: tuple[Ragged, ...]
    tokens: tuple[list[str], ...]  # for each field but LINKS
    values: np.ndarray  # float64, parallel to the values of FEATURES
    places: np.ndarray  # where each of these numbers starts in the text


class _Output(NamedTuple):
    lines: Vector
    fields: tuple[Ragged, ...]
    tokens: tuple[Sequences, ...]
    values: Vector
    places: Vector


def scan(text: bytes, dialect: Dialect) -> ScannedRules:
    """Return the text's rules. Blank lines are skipped, and comments: # first, and no `|||`."""
    output = _Output(
        Vector(np.int64),
        tuple(new_ragged() for _ in range(LINKS + 1)),
        tuple(new_sequences(np.uint8) for _ in range(LINKS)),
        Vector(np.float64),
        Vector(np.int64),
    )
    first_field = HEAD if dialect.has_head else SOURCE
    fault, line, place = _scan(np.frombuffer(text, np.uint8), first_field, dialect.foreign, output)
    if fault:
        token = b"".join(text[place : place + 60].split()[:1]).decode(errors="replace")
        raise InputError(_CAUSES[fault].format(layout=dialect.layout, token=token), None, line)
    return ScannedRules(
        output.lines.array(),
        tuple(map(as_arrays, output.fields)),
        tuple(map(_strings, output.tokens)),
        output.values.array(),
        output.places.array(),
    )


def _strings(tokens: Sequences) -> list[str]:
    lines = np.insert(tokens.values.array(), tokens.starts.array()[1:], _LINE_FEED)
    return lines.tobytes().decode().split("\n")[:-1]


@kernel
def _scan(
    text: np.ndarray, first_field: int, open_ended: bool, output: _Output
) -> tuple[int, int, int]:
    """Return the first fault, its line and its place in the text."""
    place, line = 0, 0
    while place < len(text):
        line += 1
        place = _after_comment(text, _after_blanks(text, place))
        if text[place] != _LINE_FEED:
            fault, place = _scan_rule(text, place, first_field, open_ended, output)
            if fault:
                return fault, line, place
            output.lines.append(line)
        place += 1
    return _FINE, line, place


@subroutine
def _scan_rule(
    text: np.ndarray, place: int, field: int, open_ended: bool, output: _Output
) -> tuple[int, int]:
    """Return a fault and its place, or else the place of the line feed."""
    while text[place] != _LINE_FEED:
        if _is_separator(text, place):
            field, stop = field + 1, place + 3
        elif field == FEATURES:
            stop = _scan_feature(text, place, output)
        elif field == LINKS:
            stop = _scan_link(text, place, output.fields[LINKS].values)
        else:
            stop = place
            while not _is_space(text[stop]):
                stop += 1
            if field < FEATURES:
                token = intern_sequence(output.tokens[field], text[place:stop])
                output.fields[field].values.append(token)
            elif not open_ended:
                return _MANY_FIELDS, place
        if stop == place:
            return _BAD_FEATURE if field == FEATURES else _BAD_LINK, place
        place = _after_blanks(text, stop)
    for rows in output.fields:
        end_row(rows)
    return _FEW_FIELDS if field < TARGET else _FINE, place


@inline
def _scan_feature(text: np.ndarray, start: int, output: _Output) -> int:
    """Return where `number` or `name=number` stops, or `start` if there is none."""
    names = output.fields[FEATURES]
    place = start
    while text[place] != _EQUALS and not _is_space(text[place]):
        place += 1
    value, stop = _number(text, start)
    if stop > start and (stop == place or text[stop] == _SEMICOLON) and text[stop] != _EQUALS:
        name = names.starts[len(names.starts) - 1] - len(names.values) - 1
    elif place > start and text[place] == _EQUALS:
        name = intern_sequence(output.tokens[FEATURES], text[start:place])
        value, stop = _number(text, place + 1)
        if stop == place + 1 or not (_is_space(text[stop]) or text[stop] == _SEMICOLON):
            return start
    else:
        return start
    names.values.append(name)
    output.values.append(value)
    output.places.append(start if name < 0 else place + 1)
    return stop + (text[stop] == _SEMICOLON)


@inline
def _scan_link(text: np.ndarray, start: int, links: Vector) -> int:
    """Return where `i-j` stops, or `start` if there is none."""
    i, dash, _ = _digits(text, start, 0)
    if dash == start or text[dash] != _MINUS:
        return start
    j, stop, _ = _digits(text, dash + 1, 0)
    if stop == dash + 1 or not _is_space(text[stop]) or i > _LARGEST_LINK or j > _LARGEST_LINK:
        return start
    links.append(i)
    links.append(j)
    return stop


@subroutine
def _number(text: np.ndarray, start: int) -> tuple[float, int]:
    """Return a decimal number and where it stops, which is `start` if there is none.

    It is right to a few units in the last place of a float64, far beyond the float32 that is kept.
    Exponents are cut to ±289, so only zero reads as 0.
    """
    sign, first = _sign(text, start)
    mantissa, place, exponent = _digits(text, first, 0)
    if text[place] == _POINT:
        first, fraction = first + 1, place + 1
        mantissa, place, dropped = _digits(text, fraction, mantissa)
        exponent -= place - fraction - dropped
    if place == first:
        return 0.0, start
    if text[place] | _LOWER_CASE == _E:
        direction, first = _sign(text, place + 1)
        written, stop, _ = _digits(text, first, 0)
        if stop > first:
            exponent, place = exponent + direction * written, stop
    power = _POWERS[min(abs(exponent), len(_POWERS) - 1)]
    return sign * (mantissa / power if exponent < 0 else mantissa * power), place


@inline
def _sign(text: np.ndarray, place: int) -> tuple[int, int]:
    if text[place] == _MINUS:
        return -1, place + 1
    return 1, place + (text[place] == _PLUS)


@inline
def _digits(text: np.ndarray, place: int, number: int) -> tuple[int, int, int]:
    """Append digits to a number; return it, where they stop, and how many had no room."""
    dropped = 0
    while _ZERO <= text[place] <= _NINE:
        if number < _FULL:
            number = 10 * number + (text[place] - _ZERO)
        else:
            dropped += 1
        place += 1
    return number, place, dropped


@inline
def _after_comment(text: np.ndarray, start: int) -> int:
    """Return the end of the line if it is a comment, else `start`: a rule may begin with #."""
    place = start
    while text[start] == _HASH and text[place] != _LINE_FEED:
        if _is_separator(text, place):
            return start
        place += 1
    return place


@inline
def _after_blanks(text: np.ndarray, place: int) -> int:
    while _is_space(text[place]) and text[place] != _LINE_FEED:
        place += 1
    return place


@inline
def _is_separator(text: np.ndarray, place: int) -> bool:
    bars = 0
    while text[place + bars] == _BAR:
        bars += 1
    return bars == 3 and _is_space(text[place + bars])


@inline
def _is_space(byte: int) -> bool:
    return (byte == _SPACE) | ((byte >= _TAB) & (byte <= _RETURN))
