"""Saving a model as a folder of mapped arrays, and opening a model of any format."""

import shutil
from pathlib import Path

import numpy as np

from deduce.io.arrays import map_array, save_arrays
from deduce.io.atomic import replacing
from deduce.io.errors import FilePath, InputError
from deduce.io.header import read_header, write_header
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.table import Table
from mt.lm.arpa import read_arpa
from mt.lm.automaton import ENTRY, INDEPENDENT, ROOT
from mt.lm.binary import KenlmModel, is_kenlm_binary
from mt.lm.model import BackoffModel, LanguageModel
from mt.lm.words import END

_FORMAT = "language model", 1
_KENLM_FILE = "kenlm.binary"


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


def load(path: FilePath) -> LanguageModel:
    """Return the model in a folder that `save` wrote, an ARPA file or a KenLM binary."""
    if Path(path).is_dir():
        return _load_folder(Path(path))
    return KenlmModel(path) if is_kenlm_binary(Path(path)) else read_arpa(path)


def _load_folder(folder: Path) -> LanguageModel:
    order = read_header(folder, *_FORMAT).get("order")
    if (folder / _KENLM_FILE).exists():
        return KenlmModel(folder / _KENLM_FILE)
    words = Vocabulary.load(folder / "words.json")
    ngrams = Table(map_array(folder, "slots", np.int64), map_array(folder, "keys", np.int32))
    entries = map_array(folder, "entries", ENTRY)
    if not (isinstance(order, int) and order > 0 and _is_safe(ngrams, entries, len(words))):
        raise InputError("damaged: its tables do not fit together", folder)
    return BackoffModel(order, words, ngrams, entries)


def _is_safe(ngrams: Table, entries: np.ndarray, words: int) -> bool:
    """Return whether every query stays inside the arrays, and ends."""
    (slots, keys), size = ngrams, len(entries)
    if not (END < words < size and len(keys) == 2 * size and len(slots).bit_count() == 1):
        return False
    numbers, left = np.arange(size), entries["left"]
    return bool(
        np.count_nonzero(slots) == size < len(slots)
        and _within(slots[slots != 0].astype(np.int32) - 1, size)
        and _within(keys[2::2], numbers[1:])
        and _within(keys[3::2], words)
        and entries["suffix"][ROOT] == ROOT
        and _within(entries["suffix"][1:], numbers[1:])
        and _within(entries["right"], numbers + 1)
        and ((left == INDEPENDENT) | (left >> 1 == numbers)).all()
    )


def _within(values: np.ndarray, limits: np.ndarray | int) -> bool:
    return bool(((values >= 0) & (values < limits)).all())
