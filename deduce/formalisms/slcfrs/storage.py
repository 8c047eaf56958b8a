"""A grammar on disk: a folder of arrays that are mapped, so that opening it reads no rule."""

import contextlib
import json
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.rule import Category
from deduce.hypergraph.templates import GAP, block_of, child_of, is_variable, variable
from deduce.io.array_file import ArrayFile
from deduce.io.arrays import map_array
from deduce.io.atomic import replacing
from deduce.io.errors import FilePath, InputError
from deduce.io.mapped import pieces_of, spans_of
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.jit import inline, kernel, subroutine
from deduce.kernels.ragged import Ragged, row, row_count

VERSION = 1
_MALFORMED = -1
_MANIFEST, _STARTS = "grammar.json", ".starts"
_ROWS = {"sources": np.int32, "signatures": np.int32, "targets": np.int32, "links": np.int16}


def save_grammar(grammar: Grammar, folder: FilePath) -> None:
    """Write a grammar to a folder that is new, empty, or holds a grammar to be replaced."""
    with grammar_writer(folder, grammar) as append:
        append(grammar)


@contextlib.contextmanager
def grammar_writer(folder: FilePath, like: Grammar) -> Iterator[Callable[[Grammar], None]]:
    """Yield a function that appends bundles, for a grammar that need not fit in memory.

    The pieces come in order, and share the words, categories and feature names of `like`. The
    folder changes only if the block ends without an error.
    """
    folder = Path(folder).resolve()
    with replacing(folder) as scratch:
        scratch.mkdir(parents=True)
        like.source_words.save(scratch / "source_words.json")
        like.target_words.save(scratch / "target_words.json")
        manifest = {
            "version": VERSION,
            "categories": like.categories,
            "features": like.feature_names,
        }
        (scratch / _MANIFEST).write_text(json.dumps(manifest), encoding="utf-8")
        files = {
            name: ArrayFile(scratch / f"{name}.npy", array[: name.endswith(_STARTS)])
            for name, array in _arrays(like).items()
        }
        if folder.exists() and not all((scratch / p.name).exists() for p in folder.iterdir()):
            raise InputError("will not replace a folder that holds other files", folder)

        def append(piece: Grammar) -> None:
            for name, array in _arrays(piece).items():
                file = files[name]
                is_starts = name.endswith(_STARTS)  # those go on from the piece before
                file.extend(array[1:] + file.read(len(file) - 1) if is_starts else array)

        yield append
        old = scratch.with_suffix(".old")
        if folder.exists():  # a folder that holds files cannot be renamed over
            folder.replace(old)
    shutil.rmtree(old, ignore_errors=True)


def load_grammar(folder: FilePath) -> Grammar:
    """Return the grammar in a folder, mapped. Only sizes are checked; see `check_grammar`."""
    folder = Path(folder)
    categories, feature_names = _read_manifest(folder / _MANIFEST)
    rows = {
        name: Ragged(map_array(folder, f"{name}.starts", np.int64), map_array(folder, name, dtype))
        for name, dtype in _ROWS.items()
    }
    grammar = Grammar(
        Vocabulary.load(folder / "source_words.json"),
        Vocabulary.load(folder / "target_words.json"),
        categories,
        feature_names,
        first_rule=map_array(folder, "rules.starts", np.int64),
        features=map_array(folder, "features", np.float32, ndim=2),
        weights=None,
        **rows,
    )
    if not _sizes_agree(grammar):
        raise InputError("damaged: the sizes of the grammar's arrays disagree", folder)
    return grammar


def check_grammar(grammar: Grammar) -> None:
    """Raise InputError unless all holds that `Grammar` and `Rule` promise, and kernels trust."""
    if not _sizes_agree(grammar) or not all(_never_falls(starts) for starts, _ in _cuts(grammar)):
        raise InputError("damaged: the grammar's arrays do not divide into rows")
    fanouts = np.array([category[2:] for category in grammar.categories], np.int64).reshape(-1, 2)
    for labels in pieces_of(grammar.signatures.values):
        if not 0 <= labels.min() <= labels.max() < len(fanouts):
            raise InputError("damaged: a rule has a category that the grammar lacks")
    if not all(np.isfinite(features).all() for features in pieces_of(grammar.features)):
        raise InputError("damaged: a feature's value is not finite")
    source = _Side(grammar.sources, fanouts[:, 0].copy(), len(grammar.source_words), True)
    target = _Side(grammar.targets, fanouts[:, 1].copy(), len(grammar.target_words), False)
    rest = grammar.signatures, grammar.first_rule, grammar.links
    for span in spans_of(row_count(grammar.sources), *_arrays(grammar).values()):
        bundle = _first_bad_bundle(span.start, span.stop, source, target, *rest)
        if bundle < span.stop:
            raise InputError(f"damaged: bundle {bundle} is malformed or out of order")


def _never_falls(starts: np.ndarray) -> bool:
    return all((piece[1:] >= piece[:-1]).all() for piece in pieces_of(starts, overlap=1))


class _Side(NamedTuple):
    templates: Ragged
    fanouts: np.ndarray  # of each category
    words: int
    is_source: bool


@kernel
def _first_bad_bundle(
    start: int,
    stop: int,
    source: _Side,
    target: _Side,
    signatures: Ragged,
    first_rule: np.ndarray,
    links: Ragged,
) -> int:
    """Return the first bundle in a range that has a fault, or else `stop`."""
    for bundle in range(start, stop):
        signature = row(signatures, bundle)
        if not len(signature) or first_rule[bundle] == first_rule[bundle + 1]:
            return bundle
        if bundle and _precedes(row(source.templates, bundle), row(source.templates, bundle - 1)):
            return bundle
        source_words = _count_words(source, bundle, signature)
        for rule in range(first_rule[bundle], first_rule[bundle + 1]):
            target_words, ends = _count_words(target, rule, signature), row(links, rule)
            if min(source_words, target_words) == _MALFORMED or len(ends) % 2:
                return bundle
            for index in range(len(ends)):
                if not 0 <= ends[index] < (target_words if index % 2 else source_words):
                    return bundle
    return stop


@subroutine
def _count_words(side: _Side, number: int, signature: np.ndarray) -> int:
    """Return the number of words in a template, or _MALFORMED if it does not fit the signature."""
    symbols = row(side.templates, number)
    words, blocks, variables, previous = 0, 1, 0, GAP
    for index in range(len(symbols)):
        symbol = symbols[index]
        if symbol >= side.words or (side.is_source and symbol == previous == GAP):
            return _MALFORMED
        if is_variable(symbol):
            child, block = child_of(symbol), block_of(symbol)
            if child + 1 >= len(signature) or block >= side.fanouts[signature[child + 1]]:
                return _MALFORMED
            needed = variable(child, block - 1) if block else variable(child - 1, 0)
            in_order = not side.is_source or child + block == 0 or _occurs(needed, symbols, index)
            if not in_order or _occurs(symbol, symbols, index):
                return _MALFORMED
            variables += 1
        words, blocks, previous = words + (symbol >= 0), blocks + (symbol == GAP), symbol
    for place in range(1, len(signature)):
        if side.fanouts[signature[place]] < 1:
            return _MALFORMED
        variables -= side.fanouts[signature[place]]
    if variables or blocks != side.fanouts[signature[0]] or (side.is_source and previous == GAP):
        return _MALFORMED
    return words


@inline
def _occurs(symbol: int, symbols: np.ndarray, stop: int) -> bool:
    index = 0
    while index < stop and symbols[index] != symbol:
        index += 1
    return index < stop


@inline
def _precedes(one: np.ndarray, other: np.ndarray) -> bool:
    for index in range(min(len(one), len(other))):
        if one[index] != other[index]:
            return one[index] < other[index]
    return len(one) < len(other)


def _cuts(grammar: Grammar) -> list[tuple[np.ndarray, int]]:
    """Return each array of starts, with the number of things that it divides."""
    rows = [getattr(grammar, name) for name in _ROWS]
    return [*((starts, len(values)) for starts, values in rows), (grammar.first_rule, len(grammar))]


def _sizes_agree(grammar: Grammar) -> bool:
    return (
        len(grammar.targets.starts) > 0
        and all(len(starts) and (starts[0], starts[-1]) == (0, n) for starts, n in _cuts(grammar))
        and len(grammar.first_rule) == len(grammar.sources.starts) == len(grammar.signatures.starts)
        and row_count(grammar.links) == len(grammar)
        and grammar.features.shape == (len(grammar), len(grammar.feature_names))
    )


def _arrays(grammar: Grammar) -> dict[str, np.ndarray]:
    arrays = {"rules.starts": grammar.first_rule, "features": grammar.features}
    for name in _ROWS:
        arrays[f"{name}.starts"], arrays[name] = getattr(grammar, name)
    return arrays


def _read_manifest(path: Path) -> tuple[tuple[Category, ...], tuple[str, ...]]:
    try:
        manifest: Any = json.loads(path.read_text(encoding="utf-8"))
        if (version := manifest["version"]) == VERSION:
            categories = tuple(
                Category(str(source), str(target), int(source_fanout), int(target_fanout))
                for source, target, source_fanout, target_fanout in manifest["categories"]
            )
            return categories, tuple(map(str, manifest["features"]))
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"missing or damaged: {error}", path) from None
    raise InputError(f"the grammar has format {version}, and this release reads {VERSION}", path)
