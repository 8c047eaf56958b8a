"""The target trees of a corpus, as a model stores them beside its index."""

from pathlib import Path

import attrs
import numpy as np

from deduce.io.arrays import map_array, save_arrays
from deduce.io.errors import InputError
from deduce.io.header import read_header, write_header
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.ragged import Ragged, are_starts, row_count
from mt.extract.trees.nodes import CONTINUED, WIDTH
from mt.extract.trees.phrases import LABELS

_FORMAT = "target trees", 1
_ROWS = "nodes", "categories"


@attrs.frozen(eq=False)
class CorpusTrees:
    """A row of `nodes` for each pair, and the key of each category that their rules can have."""

    labels: Vocabulary
    nodes: Ragged
    categories: Ragged

    def save(self, folder: Path) -> None:
        """Write the trees into a new folder."""
        write_header(folder, *_FORMAT)
        self.labels.save(folder / "labels.json")
        for name, rows in zip(_ROWS, (self.nodes, self.categories), strict=True):
            save_arrays(folder, {f"{name}.starts": rows.starts, name: rows.values})

    @classmethod
    def load(cls, folder: Path) -> "CorpusTrees":
        """Return the trees that `save` wrote, mapped. See `check`."""
        read_header(folder, *_FORMAT)
        rows = (
            Ragged(map_array(folder, f"{name}.starts", np.int64), map_array(folder, name, np.int32))
            for name in _ROWS
        )
        return cls(Vocabulary.load(folder / "labels.json"), *rows)

    def check(self, lengths: np.ndarray, folder: Path) -> None:
        """Raise an error unless kernels may trust these as trees of sentences of these lengths."""
        if not (self._has_sound_nodes(lengths) and self._has_sound_categories()):
            raise InputError("damaged: its tables do not fit together", folder)

    def _has_sound_nodes(self, lengths: np.ndarray) -> bool:
        starts, values = self.nodes
        if row_count(self.nodes) != len(lengths) or not are_starts(starts, len(values)):
            return False
        if (starts % WIDTH).any():
            return False
        labels, first, end = values.reshape(-1, WIDTH).T
        return bool(
            ((labels >= CONTINUED) & (labels < len(self.labels))).all()
            and (first >= 0).all()
            and ((first < end) & (end <= np.repeat(lengths, np.diff(starts) // WIDTH))).all()
        )

    def _has_sound_categories(self) -> bool:
        starts, values = self.categories
        if not are_starts(starts, len(values)) or (np.diff(starts) <= LABELS).any():
            return False
        is_label = np.arange(len(values)) - np.repeat(starts[:-1], np.diff(starts)) >= LABELS
        return bool(
            np.where(is_label, (values >= 0) & (values < len(self.labels)), values > 0).all()
        )
