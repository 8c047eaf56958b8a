"""A trained word aligner: it links the words of any text, and is saved as a folder."""

import functools
import logging
from pathlib import Path

import attrs
import numpy as np

from deduce.io.arrays import map_array, save_arrays
from deduce.io.atomic import replacing
from deduce.io.errors import FilePath, InputError
from deduce.io.header import read_header, write_header
from deduce.io.progress import Progress, silent
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.ragged import Ragged, starts_of
from deduce.kernels.table import Table, new_table
from deduce.pools.threads import ordered_map
from mt.align.batches import LineBatch, batches_of, is_empty, is_overlong
from mt.align.diagonal import Diagonal
from mt.align.grids import Grids, pair_grids
from mt.align.hmm import JUMPS, MAX_LENGTH, Hmm
from mt.align.lexicon import number_pairs
from mt.align.symmetrise import BACKWARD, FORWARD, symmetrise
from mt.text.corpus import Bitext

log = logging.getLogger(__name__)

_FORMAT = "word aligner", 1
_PROBABLE, _BOTH_NEW = 0.003, 0.01
THRESHOLD = 0.3  # the posterior from which a direction proposes a link


@attrs.frozen(eq=False)
class Aligner:
    """Two models, of which the first generates the target and the second the source.

    `pairs` numbers the pairs of stems that have met, NULL included. `translation` has each model's
    probability for each pair, and in its last column that for a pair which is ABSENT.
    """

    stem_length: int
    stems: Vocabulary
    pairs: Table
    translation: np.ndarray
    distortions: tuple[Diagonal | Hmm, ...]

    def align(
        self,
        bitext: Bitext,
        jobs: int | None = None,
        progress: Progress = silent,
        threshold: float = THRESHOLD,
    ) -> Ragged:
        """Return a row of links for each line. That of an empty or overlong pair is empty."""
        _warn_of_skipped(is_empty(bitext), "an empty side")
        _warn_of_skipped(is_overlong(bitext), f"a side of more than {MAX_LENGTH} words")
        batches = batches_of(bitext, self.stems, self.stem_length)
        lengths, values = np.zeros(len(bitext), np.int64), [np.empty(0, np.int16)]
        link = functools.partial(self._links, threshold)
        for number, links in enumerate(ordered_map(link, batches, jobs)):
            lengths[batches[number].lines] = np.diff(links.starts)
            values.append(links.values)
            progress("linking words", number + 1, len(batches))
        return Ragged(starts_of(lengths), np.concatenate(values))

    def infer(self, batch: LineBatch) -> tuple[Grids, np.ndarray, list[np.ndarray]]:
        """Return each cell's pair, and each model's posteriors and statistics of distortion."""
        grids = pair_grids(self.pairs, batch.source, batch.target)
        posteriors = self.translation.take(grids.values, axis=1)
        statistics = [
            distortion.infer(grids._replace(values=posteriors[side]), swapped=bool(side))
            for side, distortion in enumerate(self.distortions)
        ]
        return grids, posteriors, statistics

    def _links(self, threshold: float, batch: LineBatch) -> Ragged:
        grids, posteriors, _ = self.infer(batch)
        forward, backward = (posteriors > threshold).view(np.uint8)
        return symmetrise(grids._replace(values=FORWARD * forward | BACKWARD * backward))

    def pruned(self) -> "Aligner":
        """Return a far smaller aligner for later text, without the pairs that are improbable.

        In it a new word is likelier to translate a new word than one that is known.
        """
        keys, new = self.pairs.keys.array().reshape(-1, 2).T, len(self.stems)
        kept = np.flatnonzero((self.translation[:, :-1] > _PROBABLE).any(axis=0))
        pairs, keys = new_table(), np.insert(keys[:, kept], len(kept), new, axis=1)
        number_pairs(pairs, keys[0].copy(), keys[1].copy(), np.empty(len(kept) + 1, np.int64))
        translation = np.insert(
            self.translation[:, np.append(kept, -1)], len(kept), _BOTH_NEW, axis=1
        )
        return attrs.evolve(self, pairs=pairs, translation=np.ascontiguousarray(translation))

    def save(self, folder: FilePath) -> None:
        """Write the aligner to a new or empty folder."""
        arrays = {
            "pairs": self.pairs.keys.array().reshape(-1, 2).T.copy(),
            "translation": self.translation,
            "distortions": np.vstack([attrs.astuple(model) for model in self.distortions]),
        }
        with replacing(folder) as scratch:
            write_header(scratch, *_FORMAT, stem_length=self.stem_length)
            self.stems.save(scratch / "stems.json")
            save_arrays(scratch, arrays)

    @classmethod
    def load(cls, folder: FilePath) -> "Aligner":
        """Return the aligner that `save` wrote."""
        folder = Path(folder)
        stem_length = read_header(folder, *_FORMAT).get("stem_length")
        keys = map_array(folder, "pairs", np.int32, 2)
        translation = map_array(folder, "translation", np.float64, 2)
        weights = map_array(folder, "distortions", np.float64, 2)
        if not (
            isinstance(stem_length, int)
            and translation.shape == (2, keys.shape[1] + 1)
            and len(keys) == 2
            and weights.shape in ((2, 1), (2, JUMPS))
            and all(0 < a.min() <= a.max() < np.inf for a in (translation, weights))
        ):
            raise InputError("damaged: its tables do not fit together", folder)
        pairs = new_table()
        number_pairs(pairs, keys[0], keys[1], np.empty(keys.shape[1], np.int64))
        distortions = tuple(Hmm(w) if len(w) == JUMPS else Diagonal(w.item()) for w in weights)
        stems = Vocabulary.load(folder / "stems.json")
        return cls(stem_length, stems, pairs, translation, distortions)


def _warn_of_skipped(skipped: np.ndarray, cause: str) -> None:
    if count := skipped.sum():
        first = skipped.argmax() + 1
        log.warning("pairs with %s get no links: %d, the first on line %d", cause, count, first)
