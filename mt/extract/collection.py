"""From an aligned corpus to a grammar on disk: map over shards, count, score and write."""

import functools
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.rule import Category
from deduce.formalisms.slcfrs.storage import grammar_writer, load_grammar
from deduce.hypergraph.templates import variable
from deduce.io.errors import FilePath, InputError
from deduce.io.memory import DEFAULT_MEMORY, spare
from deduce.io.progress import Progress, silent
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.ragged import Ragged, are_starts, row_count, take_rows
from deduce.pools.threads import ordered_map, thread_count
from mt.align.lexicon import LexicalTables, lexical_tables
from mt.extract.constraints import PhraseLimits
from mt.extract.counts import CountedPart, Counting
from mt.extract.features import FEATURES, Evidence, Features, feature_values
from mt.extract.keys import Coding, Codings
from mt.extract.rules import Matches, Rules, Shard
from mt.extract.runs import Sampled
from mt.text.corpus import Bitext, check_in_step

_SHARD = 1000  # sentence pairs
_TASKS = 256  # of extraction, at most; fewer and longer runs are cheaper to divide
_THREAD_MEMORY = 96 << 20  # with less, one batch of occurrences would not fit
_BYTES_PER_SIZE = 20  # what scoring takes for each unit of `Tally.size`, waiting results included


@attrs.frozen(eq=False)
class Extractor:
    """A way to read rules off sentence pairs.

    `occurrences` takes a shard, and its rows of each of the `annotations`. It can be pickled.
    With `is_labelled`, the categories count as a part of a rule's target side.

    One that can serve a single input has `occurrences_at`, for the rules of given source words,
    and the `limits` that say which words to ask for.
    """

    occurrences: Callable[..., Iterator[Rules]]
    categories: tuple[Category, ...]  # what the numbers in signatures stand for
    rank: int  # the most children of a rule
    length: int  # the most words on a side of one
    annotations: tuple[Ragged, ...] = ()  # each has a row for each line
    features: Features = FEATURES
    is_labelled: bool = False
    occurrences_at: Callable[[Shard, Matches], tuple[Rules, np.ndarray]] | None = None
    limits: PhraseLimits | None = None


def collect(
    bitext: Bitext,
    links: Ragged,
    folder: FilePath,
    extractor: Extractor,
    *,
    jobs: int | None = None,
    memory: int = DEFAULT_MEMORY,
    progress: Progress = silent,
) -> Grammar:
    """Do what `extract` does, with any extractor."""
    check_links(bitext, links)
    tables = lexical_tables(bitext, links)
    held = sum(array.nbytes for array in (*links, *tables.pairs, tables.forward, tables.backward))
    room = spare(memory, held + _THREAD_MEMORY, "counting rules") + _THREAD_MEMORY
    jobs = min(thread_count(jobs), room // _THREAD_MEMORY)
    limit = room // jobs // _BYTES_PER_SIZE
    words = bitext.source.words, bitext.target.words
    empty = empty_grammar(*words, extractor.categories, tuple(extractor.features))
    parent = Path(folder).resolve().parent
    with (
        grammar_writer(folder, empty) as append,
        tempfile.TemporaryDirectory(".counts", ".", parent, ignore_cleanup_errors=True) as scratch,
    ):
        codings = codings_of(*words, extractor)
        counting = Counting(Path(scratch), limit, codings, extractor.is_labelled)
        runs = _extract(bitext, links, extractor, counting, jobs, progress)
        parts = counting.count(runs, jobs, progress)
        score = functools.partial(_score, counting, tables, extractor.features)
        for number, arrays in enumerate(ordered_map(score, parts, jobs, lookahead=2)):
            append(attrs.evolve(empty, **arrays))
            parts[number].rules.remove()
            progress("scoring rules", number + 1, len(parts))
    return load_grammar(folder)


def empty_grammar(
    source_words: Vocabulary,
    target_words: Vocabulary,
    categories: tuple[Category, ...],
    feature_names: tuple[str, ...],
) -> Grammar:
    """Return a grammar that has these, and no rules yet."""
    return attrs.evolve(
        Grammar.of([]),
        source_words=source_words,
        target_words=target_words,
        categories=categories,
        feature_names=feature_names,
        features=np.empty((0, len(feature_names)), np.float32),
        weights=None,
    )


def codings_of(source_words: Vocabulary, target_words: Vocabulary, extractor: Extractor) -> Codings:
    """Return how the extractor's rules over these words are written as keys."""
    lowest_symbol = variable(extractor.rank, 0) + 1
    return (
        Coding.between(lowest_symbol, len(source_words)),
        Coding.between(0, len(extractor.categories)),
        Coding.between(lowest_symbol, len(target_words)),
        Coding.between(0, extractor.length),
    )


def grammar_arrays(
    evidence: Evidence, first_rule: np.ndarray, features: Features
) -> dict[str, Any]:
    """Return the fields of a `Grammar` that hold some counted rules."""
    rules = evidence.rules
    return {
        "sources": take_rows(rules.source, first_rule[:-1]),
        "signatures": take_rows(rules.signature, first_rule[:-1]),
        "first_rule": first_rule,
        "targets": rules.target,
        "links": Ragged(rules.links.starts, rules.links.values.astype(np.int16)),
        "features": feature_values(evidence, features),
    }


def _extract(
    bitext: Bitext,
    links: Ragged,
    extractor: Extractor,
    counting: Counting,
    jobs: int,
    progress: Progress,
) -> list[Sampled]:
    """Return the runs of all occurrences. A task takes several shards of a large corpus."""
    columns = bitext.source.sentences, bitext.target.sentences, links, *extractor.annotations
    starts = range(0, len(bitext), _SHARD)
    size = len(starts) // _TASKS + 1
    tasks = (
        [_rows_from(start, *columns) for start in starts[first : first + size]]
        for first in range(0, len(starts), size)
    )
    write = functools.partial(_write_occurrences, counting, extractor.occurrences)
    runs = []
    for done, written in enumerate(ordered_map(write, tasks, jobs, lookahead=2), 1):
        runs += written
        progress("extracting rules", min(done * size * _SHARD, len(bitext)), len(bitext))
    return runs


def _write_occurrences(
    counting: Counting, occurrences: Callable[..., Iterator[Rules]], shards: list[list[Ragged]]
) -> list[Sampled]:
    return counting.write(
        rules for rows in shards for rules in occurrences(Shard(*rows[:3]), *rows[3:])
    )


def _score(
    counting: Counting, tables: LexicalTables, features: Features, part: CountedPart
) -> dict[str, Any]:
    rules, first_rule, counts = counting.read(part)
    return grammar_arrays(Evidence(rules, counts, tables), first_rule, features)


def _shard(bitext: Bitext, links: Ragged, start: int) -> Shard:
    return Shard(*_rows_from(start, bitext.source.sentences, bitext.target.sentences, links))


def _rows_from(start: int, *columns: Ragged) -> list[Ragged]:
    return [take_rows(c, np.arange(start, min(start + _SHARD, row_count(c)))) for c in columns]


def check_links(bitext: Bitext, links: Ragged) -> None:
    """Raise an error unless each line has a sorted row of links within its sentences."""
    starts, values = links
    if values.dtype != np.int16 or not are_starts(starts, len(values)) or (starts % 2).any():
        raise InputError("links must be rows of int16 pairs")
    check_in_step([(bitext.source.name, len(bitext)), ("the alignment", row_count(links))])
    for start in range(0, len(bitext), _SHARD):
        shard = _shard(bitext, links, start)
        line = np.repeat(np.arange(row_count(shard.links)), np.diff(shard.links.starts) // 2)
        i, j = shard.links.values.reshape(-1, 2).T.astype(np.int64)
        wrong = (i < 0) | (i >= np.diff(shard.source.starts)[line])
        wrong |= (j < 0) | (j >= np.diff(shard.target.starts)[line])
        wrong[1:] |= np.diff(line << 32 | i << 16 | j) <= 0
        if wrong.any():
            at = wrong.argmax()
            cause = f"link {i[at]}-{j[at]} is beyond the sentence, repeated or out of order"
            raise InputError(cause, line=start + int(line[at]) + 1)
