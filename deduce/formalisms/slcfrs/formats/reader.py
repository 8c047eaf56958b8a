"""Grammar files to a `Grammar`: recognise the format, scan, parse each shape, fill in the words."""

import decimal
import functools
import io
import re
from collections.abc import Callable, Iterator

import numpy as np

from deduce.formalisms.slcfrs.formats.dialect import Dialect, Shape
from deduce.formalisms.slcfrs.formats.hiero import HIERO
from deduce.formalisms.slcfrs.formats.moses import MOSES
from deduce.formalisms.slcfrs.formats.scanner import (
    FEATURES,
    HEAD,
    SOURCE,
    TARGET,
    ScannedRules,
    scan,
)
from deduce.formalisms.slcfrs.formats.shapes import SYNTAX, find_shapes
from deduce.formalisms.slcfrs.formats.thesis import HEADER, THESIS, VERSION
from deduce.formalisms.slcfrs.grammar import Grammar, RuleArrays
from deduce.formalisms.slcfrs.rule import WEIGHT, Category, Rule
from deduce.formalisms.slcfrs.symbols import encode
from deduce.io.errors import FilePath, InputError
from deduce.io.text import display_name, read_blocks
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.ragged import Ragged, join_rows, ragged, starts_of, take_rows
from deduce.semirings import Weights

_BATCH_BYTES = 1 << 25
_NO_SYMBOL = np.iinfo(np.int32).min  # for a token that only names a non-terminal
_FLOAT32 = np.finfo(np.float32)
_LABEL = re.compile(rb"\[[^\s\[\]]+\]")
_LABEL_PAIR = re.compile(_LABEL.pattern * 2)
_NUMBER = re.compile(rb"[-+]?[0-9.]+([eE][-+]?[0-9]{1,15})?")
_VARIABLE_OR_GAP = re.compile(rb"\{(\d+|,)\}")


def read_grammar(*paths: FilePath) -> Grammar:
    """Return the rules of all the files as one grammar. Each file's content tells its format."""
    reader = _Reader()
    for path in paths:
        dialect = None
        for lines_before, text in _batches(path):
            try:
                dialect = dialect or recognise(text)
                reader.add(text, dialect)
            except InputError as error:
                raise error.at(display_name(path), lines_before + (error.line or 1)) from None
    return reader.grammar()


def parse_rule(line: str) -> Rule:
    """Return the rule on a line in any format, with its features as a `Grammar` keeps them."""
    reader, text = _Reader(), f"{line}\n".encode(errors="replace")
    reader.add(text, recognise(text))
    grammar = reader.grammar()
    if len(grammar) != 1:
        raise InputError(f"expected one rule, found {len(grammar)}")
    return grammar.rule(0)


def _batches(path: FilePath) -> Iterator[tuple[int, bytes]]:
    """Yield whole lines in UTF-8, with the number of lines before them."""
    lines, size, blocks = 0, 0, []
    for block in read_blocks(path):
        blocks.append(block.encode())
        size += len(blocks[-1])
        if size >= _BATCH_BYTES:
            yield lines, (text := b"".join(blocks))
            lines, size, blocks = lines + text.count(b"\n"), 0, []
    if blocks:
        yield lines, b"".join(blocks)


def recognise(text: bytes) -> Dialect:
    """Return the format of the header, or else of the first line that only one format allows."""
    for number, line in enumerate(io.BytesIO(text), 1):
        fields = [field.split() for field in line.split(b"|||")]
        if len(fields) == 1 and line.lstrip().startswith(HEADER.encode()):
            version = line.strip()[len(HEADER) :].decode()
            if version != str(VERSION):
                cause = f"the format's version is {version}, but this release reads {VERSION}"
                raise InputError(cause, None, number)
            return THESIS
        if len(fields) == 1:
            continue
        if len(fields[0]) == 1 and _LABEL.fullmatch(fields[0][0]):
            return HIERO
        tokens, features = fields[0] + fields[1], fields[2] if len(fields) > 2 else []
        if any(b"=" in feature for feature in features):
            return THESIS
        if len(features) > 1 or any(fields[4:]) or any(map(_LABEL_PAIR.fullmatch, tokens)):
            return MOSES
        if not features or any(map(_VARIABLE_OR_GAP.fullmatch, tokens)):
            return THESIS
    return THESIS


class _Reader:
    """The rules read so far, with the words, categories and feature names that they share."""

    def __init__(self) -> None:
        self.source_words, self.target_words, self.names = Vocabulary(), Vocabulary(), Vocabulary()
        self.categories: dict[Category, int] = {}
        self.parts: list[RuleArrays] = []

    def add(self, text: bytes, dialect: Dialect) -> None:
        """Add the rules on some lines. Errors count lines from the first of these."""
        found = scan(text, dialect)
        word_ids = (
            np.full(len(found.tokens[HEAD]), SYNTAX, np.int32),
            _word_ids(found, SOURCE, dialect.source_syntax, dialect.unescape, self.source_words),
            _word_ids(found, TARGET, dialect.target_syntax, dialect.unescape, self.target_words),
        )
        shapes = find_shapes(found, word_ids, dialect.foreign)
        signatures, sources, targets = [], [], []
        for number, shape in enumerate(shapes.distinct):
            try:
                categories, source, target = _parse(dialect, shape)
            except InputError as error:
                raise error.at(
                    None, int(found.lines[np.argmax(shapes.numbers == number)])
                ) from None
            signatures.append(
                [self.categories.setdefault(c, len(self.categories)) for c in categories]
            )
            sources.append(source)
            targets.append(target)

        def side(field: int, syntax: list[list[int]]) -> Ragged:
            starts, tokens = found.fields[field]
            symbols = word_ids[field][tokens]
            symbols[symbols == SYNTAX] = take_rows(ragged(syntax), shapes.numbers).values
            kept = symbols != _NO_SYMBOL
            return Ragged(starts_of(kept)[starts], symbols[kept])

        self.parts.append(
            RuleArrays(
                side(SOURCE, sources),
                take_rows(ragged(signatures), shapes.numbers),
                side(TARGET, targets),
                shapes.links,
                _features(found, dialect, self.names),
                _weights(found, text, dialect),
            )
        )

    def grammar(self) -> Grammar:
        """Return the grammar of all rules added."""
        if not self.parts:
            return Grammar.of([])
        *rows, matrices, weights = zip(*self.parts, strict=True)
        bounds = starts_of([len(matrix) for matrix in matrices])
        features = np.zeros((bounds[-1], len(self.names)), np.float32)
        for start, matrix in zip(bounds, matrices, strict=False):
            features[start : start + len(matrix), : matrix.shape[1]] = matrix
        sources, signatures, targets, links = map(join_rows, rows)
        rules = RuleArrays(sources, signatures, targets, links, features, Weights.join(weights))
        return Grammar.bundled(
            self.source_words, self.target_words, tuple(self.categories), tuple(self.names), rules
        )


@functools.lru_cache(1 << 14)
def _parse(dialect: Dialect, shape: Shape) -> tuple[tuple[Category, ...], list[int], list[int]]:
    """Return a shape's categories and, for each side, the symbol of each token of syntax."""
    rule = dialect.parse(shape)
    sides = []
    for side, tokens in ((rule.source, shape.source), (rule.target, shape.target)):
        symbols = encode(side, Vocabulary())
        sides.append([s for s in symbols if s < 0] + [_NO_SYMBOL] * (len(tokens) - len(symbols)))
    return (rule.lhs, *rule.children), sides[0], sides[1]


def _word_ids(
    found: ScannedRules,
    field: int,
    syntax: re.Pattern[str],
    unescape: Callable[[str], str],
    words: Vocabulary,
) -> np.ndarray:
    """Return the id of each of a field's distinct tokens, or SYNTAX."""
    ids = []
    for number, token in enumerate(found.tokens[field]):
        if "|||" in token:
            line = _first_line(found, field, found.fields[field].values == number)
            raise InputError(f"||| needs a space on each side, found {token!r}", None, line)
        ids.append(SYNTAX if syntax.fullmatch(token) else words.add(unescape(token)))
    return np.array(ids, np.int32)


def _features(found: ScannedRules, dialect: Dialect, names: Vocabulary) -> np.ndarray:
    """Return a row for each rule and a column for each name so far."""
    starts, keys = found.fields[FEATURES]
    named = [dialect.unescape(token) for token in found.tokens[FEATURES]]
    columns = np.zeros(len(named) - keys.min(initial=0), np.int32)  # bare values index from the end
    for key in np.unique(keys[keys < 0])[::-1].tolist():
        try:
            columns[key] = names.add(dialect.bare_name(-1 - key))
        except InputError as error:
            raise error.at(None, _first_line(found, FEATURES, keys == key)) from None
    columns[: len(named)] = [names.add(name) for name in named]
    columns, values = columns[keys], dialect.convert(found.values)
    unfit = ~(np.abs(values) <= _FLOAT32.max)
    if unfit.any():
        cause = f"the value of {names[columns[np.argmax(unfit)]]} is out of range"
        raise InputError(cause, None, _first_line(found, FEATURES, unfit))
    matrix = np.zeros((len(found.lines), len(names)), np.float32)
    matrix[np.repeat(np.arange(len(matrix)), np.diff(starts)), columns] = values
    return matrix


def _weights(found: ScannedRules, text: bytes, dialect: Dialect) -> Weights:
    """Return each rule's `Weight`, or its only number if that is bare, as exactly as written."""
    starts, keys = found.fields[FEATURES]
    rules = np.repeat(np.arange(len(found.lines)), np.diff(starts))
    is_weight = (keys == -1) & ((np.diff(starts) == 1)[rules] | (dialect is THESIS))
    if WEIGHT in found.tokens[FEATURES]:
        is_weight |= keys == found.tokens[FEATURES].index(WEIGHT)
    numbers = (_NUMBER.match(text, place) for place in found.places[is_weight].tolist())
    written = Weights.of(decimal.Decimal(number[0].decode()) for number in numbers if number)
    places = np.full(len(found.lines), len(written))
    places[rules[is_weight]] = np.arange(len(written))
    return Weights.join([written, Weights.ones(1)]).take(places)


def _first_line(found: ScannedRules, field: int, marked: np.ndarray) -> int:
    """Return the line of the first marked value of a field."""
    rule = np.searchsorted(found.fields[field].starts, np.argmax(marked), side="right") - 1
    return int(found.lines[rule])
