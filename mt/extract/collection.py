"""From an aligned corpus to a grammar on disk: map over shards, count, score and write."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import attrs
import numpy as np

from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.rule import Category
from deduce.formalisms.slcfrs.storage import grammar_writer, load_grammar
from deduce.hypergraph.templates import variable
from deduce.io.errors import FilePath, InputError
from deduce.io.progress import Progress, silent
from deduce.kernels.ragged import Ragged, are_starts, row_count, take_rows
from deduce.kernels.threads import ordered_map, thread_count
from mt.align.lexicon import lexical_tables
from mt.extract.features import FEATURES, Evidence, feature_values
from mt.extract.rules import Rules, Shard
from mt.text.corpus import Bitext, check_in_step

_SHARD = 1000  # sentence pairs


@attrs.frozen(eq=False)
class Extractor:
    """A way to read rules off sentence pairs.

    `occurrences` takes a shard, and its rows of each of the `annotations`. It can be pickled.
    With `is_labelled`, the categories count as a part of a rule's target side.
    """

    occurrences: Callable[..., Iterator[Rules]]
    categories: tuple[Category, ...]  # what the numbers in signatures stand for
    rank: int  # the most children of a rule
    length: int  # the most words on a side of one
    annotations: tuple[Ragged, ...] = ()  # each has a row for each line
    features: Mapping[str, Callable[[Evidence], np.ndarray]] = FEATURES
    is_labelled: bool = False


def collect(
    bitext: Bitext,
    links: Ragged,
    folder: FilePath,
    extractor: Extractor,
    *,
    jobs: int | None = None,
    memory: int = 2 << 30,
    progress: Progress = silent,
) -> Grammar:
    """Do what `extract` does, with any extractor."""
    from mt.extract.counts import Coding, count_rules, write_occurrences  # slow to import

    _check_links(bitext, links)
    tables = lexical_tables(bitext, links)
    empty = attrs.evolve(
        Grammar.of([]),
        source_words=bitext.source.words,
        target_words=bitext.target.words,
        categories=extractor.categories,
        feature_names=tuple(extractor.features),
        features=np.empty((0, len(extractor.features)), np.float32),
    )
    lowest_symbol = variable(extractor.rank, 0) + 1
    codings = (
        Coding(lowest_symbol, len(empty.source_words)),
        Coding(0, len(empty.categories)),
        Coding(lowest_symbol, len(empty.target_words)),
        Coding(0, extractor.length),
    )
    parent = Path(folder).resolve().parent
    with (
        grammar_writer(folder, empty) as append,
        tempfile.TemporaryDirectory(".counts", ".", parent, ignore_cleanup_errors=True) as scratch,
    ):

        def write_shard(start: int) -> Path:
            path = Path(scratch, f"{start}.parquet")
            shard = _shard(bitext, links, start)
            annotations = _rows_from(start, *extractor.annotations)
            write_occurrences(extractor.occurrences(shard, *annotations), codings, path)
            return path

        paths: list[Path] = []
        for path in ordered_map(write_shard, range(0, max(len(bitext), 1), _SHARD), jobs):
            paths.append(path)
            progress("extracting rules", min(len(paths) * _SHARD, len(bitext)), len(bitext))

        progress("counting rules", 0, 1)
        spill, threads = Path(scratch, "spill"), thread_count(jobs)
        pieces = count_rules(paths, codings, extractor.is_labelled, spill, threads, memory)
        done = 0
        for rules, first_rule, counts in pieces:
            if not done:
                progress("counting rules", 1, 1)
            append(
                attrs.evolve(
                    empty,
                    sources=take_rows(rules.source, first_rule[:-1]),
                    signatures=take_rows(rules.signature, first_rule[:-1]),
                    first_rule=first_rule,
                    targets=rules.target,
                    links=Ragged(rules.links.starts, rules.links.values.astype(np.int16)),
                    features=feature_values(Evidence(rules, counts, tables), extractor.features),
                )
            )
            done += len(counts.rule)
            progress("scoring rules", done, counts.types)
    return load_grammar(folder)


def _shard(bitext: Bitext, links: Ragged, start: int) -> Shard:
    return Shard(*_rows_from(start, bitext.source.sentences, bitext.target.sentences, links))


def _rows_from(start: int, *columns: Ragged) -> list[Ragged]:
    return [take_rows(c, np.arange(start, min(start + _SHARD, row_count(c)))) for c in columns]


def _check_links(bitext: Bitext, links: Ragged) -> None:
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
