"""Scanned rules grouped by shape, so that Python parses each shape and never sees each rule."""

import itertools
from typing import NamedTuple

import numpy as np

from deduce.formalisms.slcfrs.formats.dialect import WORDS, Shape
from deduce.formalisms.slcfrs.formats.scanner import HEAD, LINKS, SOURCE, TARGET, ScannedRules
from deduce.io.errors import InputError
from deduce.kernels.jit import kernel, subroutine
from deduce.kernels.ragged import Ragged, as_arrays, end_row, new_ragged, row, row_count
from deduce.kernels.table import Sequences, intern_sequence, new_sequences
from deduce.kernels.vector import Vector

SYNTAX = -1
"""The word id of a token that is not a word."""

_RUN, _END = -1, -2  # in a key: a run of words, and the end of a field


class Shapes(NamedTuple):
    """The distinct shapes in order of first use, each rule's, and each rule's links of words."""

    distinct: list[Shape]
    numbers: np.ndarray
    links: Ragged


class _Output(NamedTuple):
    keys: Sequences  # the tokens of HEAD, SOURCE and TARGET, then links that are not of words
    key: Vector
    numbers: Vector
    links: Ragged


def find_shapes(scan: ScannedRules, word_ids: tuple[np.ndarray, ...], count_syntax: bool) -> Shapes:
    """Return the rules' shapes, given the id of each token of HEAD, SOURCE and TARGET.

    `count_syntax` tells whether written links count all tokens of a side, or only its words.
    """
    output = _Output(new_sequences(), Vector(np.int32), Vector(np.int64), new_ragged(np.int16))
    i, j = _find_shapes(scan.fields, word_ids, count_syntax, output)
    if len(output.numbers) < len(scan.lines):
        cause = "joins a word to a non-terminal, or is beyond the rule"
        cause = cause if count_syntax else "is beyond the rule's words, which count from 0"
        raise InputError(f"link {i}-{j} {cause}", None, int(scan.lines[len(output.numbers)]))
    keys = output.keys.values.array().tolist()
    bounds = itertools.pairwise(output.keys.starts.array().tolist())
    distinct = [_shape(keys[start:stop], scan) for start, stop in bounds]
    return Shapes(distinct, output.numbers.array(), as_arrays(output.links))


def _shape(key: list[int], scan: ScannedRules) -> Shape:
    fields = []
    for tokens in scan.tokens[: TARGET + 1]:
        end = key.index(_END)
        fields.append(tuple([WORDS if token == _RUN else tokens[token] for token in key[:end]]))
        key = key[end + 1 :]
    head, source, target = fields
    return Shape(head, source, target, tuple(zip(key[::2], key[1::2], strict=True)))


@kernel
def _find_shapes(
    fields: tuple[Ragged, ...],
    word_ids: tuple[np.ndarray, ...],
    count_syntax: bool,
    output: _Output,
) -> tuple[int, int]:
    """Stop early at a bad link, and return it."""
    key = output.key
    for rule in range(row_count(fields[HEAD])):
        key.resize(0)
        for field in range(TARGET + 1):
            in_run = False
            for token in row(fields[field], rule):
                is_word = word_ids[field][token] != SYNTAX
                if not (is_word and in_run):
                    key.append(_RUN if is_word else token)
                in_run = is_word
            key.append(_END)
        source, target = row(fields[SOURCE], rule), row(fields[TARGET], rule)
        links = row(fields[LINKS], rule)
        for link in range(0, len(links), 2):
            i, from_word = _locate(source, word_ids[SOURCE], links[link], count_syntax)
            j, to_word = _locate(target, word_ids[TARGET], links[link + 1], count_syntax)
            if i < 0 or j < 0 or from_word != to_word:
                return links[link], links[link + 1]
            if from_word:
                output.links.values.append(i)
                output.links.values.append(j)
            else:
                key.append(i)
                key.append(j)
        end_row(output.links)
        output.numbers.append(intern_sequence(output.keys, key.part(0, len(key))))
    return 0, 0


@subroutine
def _locate(
    tokens: np.ndarray, word_ids: np.ndarray, index: int, count_syntax: bool
) -> tuple[int, bool]:
    """Return a linked token's place among those of its kind, or -1, and whether it is a word."""
    words = 0
    for place in range(len(tokens)):
        is_word = word_ids[tokens[place]] != SYNTAX
        if place == index if count_syntax else is_word and words == index:
            return words if is_word else place - words, is_word
        words += is_word
    return -1, False
