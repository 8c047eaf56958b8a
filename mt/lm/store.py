"""Saving a model as a folder of mapped arrays, and opening a model of any format."""

import contextlib
import copyreg
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import cast

import numpy as np

from deduce.io.array_file import ArrayFile
from deduce.io.arrays import map_array, save_arrays
from deduce.io.atomic import replacing
from deduce.io.errors import FilePath, InputError
from deduce.io.header import read_header, write_header
from deduce.io.mapped import pieces_of, spans_of
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.checked import check_once
from deduce.kernels.table import Table
from deduce.kernels.table_file import write_slots
from mt.lm.arpa import read_arpa
from mt.lm.automaton import CLOSED, ENTRY, FLAG_BITS, ROOT, packed_states
from mt.lm.binary import KenlmModel, is_kenlm_binary
from mt.lm.model import BackoffModel, LanguageModel
from mt.lm.words import END

_KIND = "language model"
_FORMAT = _KIND, 2
_ENTRY_1 = np.dtype([*ENTRY.descr[:3], ("left", "i4"), ("right", "i4")])  # of format 1
_KENLM_FILE = "kenlm.binary"
_ARRAYS = "slots", "keys", "entries"

# A cluster's workers open the file for themselves.
copyreg.pickle(KenlmModel, lambda model: (KenlmModel, (model.path.resolve(),)))


def save(model: LanguageModel, folder: FilePath) -> None:
    """Write the model to a new or empty folder. A KenLM binary is copied into it."""
    with replacing(folder) as scratch:
        write_header(scratch, *_FORMAT, order=model.order)
        if isinstance(model, KenlmModel):
            shutil.copyfile(model.path, scratch / _KENLM_FILE)
        else:
            assert isinstance(model, BackoffModel)
            model.words.save(scratch / "words.json")
            save_arrays(scratch, {**model.ngrams._asdict(), "entries": model.entries})


def write_folder(
    folder: Path,
    order: int,
    words: Vocabulary,
    pieces: Iterable[tuple[np.ndarray, np.ndarray]],
    size: int,
) -> None:
    """Do what `save` does, given pieces of keys and entries, with about `size` slots in memory."""
    with replacing(folder) as scratch:
        write_header(scratch, *_FORMAT, order=order)
        words.save(scratch / "words.json")
        keys = ArrayFile(scratch / "keys.npy", np.empty(0, np.int32))
        entries = ArrayFile(scratch / "entries.npy", np.empty(0, ENTRY))
        for own_keys, own_entries in pieces:
            keys.extend(own_keys.ravel())
            entries.extend(own_entries)
        write_slots(keys, 2, scratch / "slots.npy", size)


def read_folder(folder: Path) -> BackoffModel:
    """Return what `write_folder` has just written, in memory and unchecked."""
    slots, keys, entries = (np.load(folder / f"{name}.npy") for name in _ARRAYS)
    order, words = read_header(folder, *_FORMAT)["order"], Vocabulary.load(folder / "words.json")
    return BackoffModel(order, words, Table(slots, keys), entries)


def load(path: FilePath) -> LanguageModel:
    """Return the model in a folder that `save` wrote, an ARPA file or a KenLM binary."""
    if Path(path).is_dir():
        return _load_folder(Path(path))
    return KenlmModel(path) if is_kenlm_binary(Path(path)) else read_arpa(path)


def _load_folder(folder: Path) -> LanguageModel:
    version = _version(folder)
    order = read_header(folder, _KIND, version).get("order")
    if (folder / _KENLM_FILE).exists():
        return KenlmModel(folder / _KENLM_FILE)
    words = Vocabulary.load(folder / "words.json")
    ngrams = Table(map_array(folder, "slots", np.int64), map_array(folder, "keys", np.int32))
    entries = _converted(folder) if version == 1 else map_array(folder, "entries", ENTRY)

    def check() -> None:
        if not (isinstance(order, int) and order > 0 and _is_safe(ngrams, entries, len(words))):
            raise InputError("damaged: its tables do not fit together", folder)

    check_once([folder / f"{name}.npy" for name in _ARRAYS], (_FORMAT, order, len(words)), check)
    return BackoffModel(cast(int, order), words, ngrams, entries)


def _version(folder: Path) -> int:
    with contextlib.suppress(InputError):
        read_header(folder, _KIND, 1)
        return 1
    return _FORMAT[1]


def _converted(folder: Path) -> np.ndarray:
    """Return the entries of format 1, in memory. It has a column for each of the two states."""
    stored = map_array(folder, "entries", _ENTRY_1)
    entries = np.empty(len(stored), ENTRY)
    for span in spans_of(len(stored), stored):
        own = stored[span]
        for name in "probability", "backoff", "suffix":
            entries[name][span] = own[name]
        entries["states"][span] = packed_states(
            own["right"], own["left"] >= 0, own["left"] & CLOSED
        )
    return entries


def _is_safe(ngrams: Table, entries: np.ndarray, words: int) -> bool:
    """Return whether every query stays inside the arrays, and ends."""
    (slots, keys), size = ngrams, len(entries)
    return bool(
        END < words < size < len(slots)
        and len(keys) == 2 * size
        and len(slots).bit_count() == 1
        and sum(map(np.count_nonzero, pieces_of(slots))) == size
        and all(_within(own[own != 0].astype(np.int32) - 1, size) for own in pieces_of(slots))
        and entries["suffix"][ROOT] == ROOT
        and all(_are_safe(keys, entries, span, words) for span in spans_of(size, keys, entries))
    )


def _are_safe(keys: np.ndarray, entries: np.ndarray, span: slice, words: int) -> bool:
    """Return whether some entries point only to earlier ones, or to themselves where they may."""
    numbers, own = np.arange(span.start, span.stop), entries[span]
    others = slice(int(span.start == ROOT), None)
    contexts, last_words = keys.reshape(-1, 2)[span][others].T
    return bool(
        _within(contexts, numbers[others])
        and _within(last_words, words)
        and _within(own["suffix"][others], numbers[others])
        and _within(own["states"] >> FLAG_BITS, numbers + 1)
    )


def _within(values: np.ndarray, limits: np.ndarray | int) -> bool:
    return bool(((values >= 0) & (values < limits)).all())
