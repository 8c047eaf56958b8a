"""The ARPA text format."""

import itertools
import logging
import re
from collections.abc import Iterator
from typing import NamedTuple, TextIO

import numpy as np

from deduce.io.errors import FilePath, InputError
from deduce.io.text import display_name, read_blocks
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.ragged import starts_of
from mt.lm.automaton import IMPOSSIBLE, Section, build, entry_lengths
from mt.lm.model import BackoffModel, LanguageModel
from mt.lm.words import END, MARKERS, START, UNKNOWN

log = logging.getLogger(__name__)

_HEADING = re.compile(rb"\n[ \t]*(\\\S*)[ \t]*(?=\n)")
_COUNT = re.compile(rb"\s*ngram\s+(\d{1,9})\s*=\s*(\d{1,18})\s*")
_MISSING_UNKNOWN = -100.0  # as in KenLM
_BATCH = 1 << 16


class _Run(NamedTuple):
    """Consecutive lines, from number `line`, under the heading on line `heading_line`."""

    heading_line: int
    heading: str
    line: int
    lines: list[bytes]


def write_arpa(model: LanguageModel, stream: TextIO) -> None:
    """Write the model, with enough digits to be read back exactly."""
    if not isinstance(model, BackoffModel):
        raise InputError("a KenLM binary cannot list its n-grams, so it has no ARPA form")
    lengths, keys = entry_lengths(model.ngrams, model.order), model.ngrams.keys.reshape(-1, 2)
    levels = {n: np.flatnonzero(lengths == n) for n in range(1, model.order + 1)}
    spellings = np.array(list(model.words), object)
    stream.write("\\data\\\n")
    stream.writelines(f"ngram {n}={len(level)}\n" for n, level in levels.items())
    for n, level in levels.items():
        stream.write(f"\n\\{n}-grams:\n")
        layout = "{0:.9g}\t{1}\t{2:.9g}\n" if n < model.order else "{0:.9g}\t{1}\n"
        for start in range(0, len(level), _BATCH):
            numbers = level[start : start + _BATCH]
            entries, columns = model.entries[numbers], []
            for _ in range(n):
                numbers, words = keys[numbers].T
                columns.append(spellings[words])
            ngrams = map(" ".join, zip(*reversed(columns), strict=True))
            probability, backoff = entries["probability"].tolist(), entries["backoff"].tolist()
            stream.write("".join(map(layout.format, probability, ngrams, backoff)))
    stream.write("\n\\end\\\n")


def read_arpa(path: FilePath) -> BackoffModel:
    """Return the model in an ARPA file, which may be pruned and may lack `<unk>`."""
    ids = {marker.encode(): number for number, marker in enumerate(MARKERS)}
    try:
        sections = _read_sections(_runs(path), ids)
        sections[0] = _complete_unigrams(sections[0])
    except InputError as error:
        raise error.at(display_name(path)) from None
    return BackoffModel(len(sections), Vocabulary(map(bytes.decode, ids)), *build(sections))


def _runs(path: FilePath) -> Iterator[_Run]:
    """Yield the file in runs. Lines are bytes, whose `split` knows only ASCII white space."""
    heading_line, heading, line = 0, "", 1
    for block in read_blocks(path):
        for place, piece in enumerate(_HEADING.split(b"\n" + block.encode())):
            if place % 2:
                heading_line, heading, line = line, piece.decode(), line + 1
                yield _Run(heading_line, heading, line, [])
            else:
                lines = piece.split(b"\n")[1:]
                yield _Run(heading_line, heading, line, lines)
                line += len(lines)
        line -= 1  # nothing follows the block's last line feed


def _read_sections(runs: Iterator[_Run], ids: dict[bytes, int]) -> list[Section]:
    runs = itertools.dropwhile(lambda run: run.heading != "\\data\\", runs)
    groups = itertools.groupby(runs, lambda run: (run.heading_line, run.heading))
    if (header := next(groups, None)) is None:
        raise InputError("not a language model: found no \\data\\ line", line=1)
    (line, _), group = header
    counts = _read_counts(group)
    if not counts:
        raise InputError("expected 'ngram 1=COUNT' after this line", line=line)
    sections: list[Section] = []
    for n, ((line, heading), group) in enumerate(groups, 1):
        expected = f"\\{n}-grams:" if n <= len(counts) else "\\end\\"
        if heading != expected:
            raise InputError(f"expected {expected}, found {heading}", line=line)
        if n > len(counts):
            return sections
        parts = [_read_ngrams(run, n, ids) for run in group]
        sections.append(Section(*map(np.concatenate, zip(*parts, strict=True))))
        if (found := len(sections[-1].words)) != counts[n - 1]:
            cause = f"the header promises {counts[n - 1]} {n}-grams, but this section has {found}"
            raise InputError(cause, line=line)
    raise InputError("the file is cut short: no \\end\\ follows this section", line=line)


def _read_counts(runs: Iterator[_Run]) -> list[int]:
    counts: list[int] = []
    for run in runs:
        for line, text in enumerate(run.lines, run.line):
            if (match := _COUNT.fullmatch(text)) and int(match[1]) == len(counts) + 1:
                counts.append(int(match[2]))
            elif text.strip():
                raise InputError(f"expected 'ngram {len(counts) + 1}=COUNT'", line=line)
    return counts


def _read_ngrams(run: _Run, n: int, ids: dict[bytes, int]) -> Section:
    """Return the n-grams of a run. Unigrams add their words to `ids`."""
    widths = np.fromiter(map(len, map(bytes.split, run.lines)), np.int64)
    lines, widths = run.line + np.flatnonzero(widths), widths[widths > 0]
    if (wrong := (widths != n + 1) & (widths != n + 2)).any():
        cause = f"expected a log probability, a {n}-gram and perhaps a back-off weight"
        raise InputError(cause, line=int(lines[wrong][0]))
    fields, firsts = np.array(b" ".join(run.lines).split(), object), starts_of(widths)[:-1]

    probability = _read_weights(fields[firsts], lines)
    backoff, given = np.zeros_like(probability), widths == n + 2
    backoff[given] = _read_weights(fields[firsts[given] + n + 1], lines[given])

    spellings = fields[firsts[:, None] + np.arange(1, n + 1)].ravel()
    spellings[spellings == b"<UNK>"] = b"<unk>"
    if n == 1:
        for word in spellings:
            ids.setdefault(word, len(ids))
    try:
        words = np.fromiter(map(ids.__getitem__, spellings), np.int32)
    except KeyError as error:
        (word,) = error.args
        line = int(lines[spellings.tolist().index(word) // n])
        raise InputError(f"{word.decode()!r} is not among the 1-grams", line=line) from None
    return Section(words.reshape(-1, n), probability, backoff)


def _read_weights(fields: np.ndarray, lines: np.ndarray) -> np.ndarray:
    weights = np.fromiter(map(_number, fields), np.float64)
    weights[weights == -np.inf] = IMPOSSIBLE
    if (wrong := ~(np.abs(weights) <= np.finfo(np.float32).max)).any():
        cause = f"expected a log10 weight, found {fields[wrong][0].decode()!r}"
        raise InputError(cause, line=int(lines[wrong][0]))
    return weights.astype(np.float32)


def _number(field: bytes) -> float:
    try:
        return float(field)
    except ValueError:
        return np.nan


def _complete_unigrams(unigrams: Section) -> Section:
    """Return the unigrams in the order of their ids, with `<unk>` among them."""
    for marker in (START, END):
        if marker not in unigrams.words:
            raise InputError(f"{MARKERS[marker]} is not among the 1-grams")
    if UNKNOWN not in unigrams.words:
        log.warning("the model has no <unk>; unknown words get log10 p = %g", _MISSING_UNKNOWN)
        added = zip(unigrams, (UNKNOWN, _MISSING_UNKNOWN, 0), strict=True)
        unigrams = Section(*(np.insert(column, 0, value, axis=0) for column, value in added))
    by_id = np.argsort(unigrams.words[:, 0], kind="stable")
    return Section(*(column[by_id] for column in unigrams))
