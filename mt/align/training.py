"""Training both directions together, by agreement (Liang, Taskar and Klein 2006).

This is EM in which a link counts with the product of its posteriors in the two directions, so a
rare word cannot collect the words that its sentence leaves unexplained.
"""

import functools
from collections.abc import Iterable

import attrs
import numpy as np

from deduce.io.errors import InputError
from deduce.io.mapped import spans_of
from deduce.io.memory import spare
from deduce.io.progress import Progress, silent
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.ragged import Ragged
from deduce.kernels.table import Table, new_table
from deduce.pools.threads import ordered_map, thread_count
from mt.align.aligner import THRESHOLD, Aligner
from mt.align.batches import LineBatch, batches_of, stems_of
from mt.align.diagonal import Diagonal
from mt.align.grids import pair_grids
from mt.align.hmm import Hmm
from mt.align.lexicon import NULL, count_links, number_pairs
from mt.text.corpus import Bitext

_SMOOTHING = 1e-5  # added to the count of every pair of stems (Moore 2004)
_UNSEEN = 1e-7
_TOKEN_BYTES = 12  # its stem, and its links before and after they are joined
_SLOT_BYTES = 12  # the table takes half as much again to grow
_PAIR_BYTES = 32  # its stems, two probabilities and a count
_THREAD_BYTES = 16 << 20  # for grids

_Expectation = tuple[np.ndarray, np.ndarray, list[np.ndarray]]


@attrs.frozen
class AlignmentSettings:
    """How long each model is trained, and how many letters of a word it sees (0 for all)."""

    diagonal_iterations: int = 4
    hmm_iterations: int = 3
    stem_length: int = 5
    threshold: float = THRESHOLD

    def __attrs_post_init__(self) -> None:
        for name, value in attrs.asdict(self).items():
            if value < 0:
                raise InputError(f"{name} is at least 0, not {value}")


_DEFAULTS = AlignmentSettings()


def align(
    bitext: Bitext,
    settings: AlignmentSettings = _DEFAULTS,
    jobs: int | None = None,
    progress: Progress = silent,
    memory: int | None = None,
) -> Ragged:
    """Return the links that an aligner trained on the text finds in it."""
    aligner = train_aligner(bitext, settings, jobs, progress, memory)
    return aligner.align(bitext, jobs, progress, settings.threshold)


def train_aligner(
    bitext: Bitext,
    settings: AlignmentSettings = _DEFAULTS,
    jobs: int | None = None,
    progress: Progress = silent,
    memory: int | None = None,
) -> Aligner:
    """Return the diagonal model, or the HMM that starts from its translation probabilities.

    If that and its links would take more than `memory` bytes beside the text, it stops early on.
    """
    length = settings.stem_length
    stems = Vocabulary(stems_of(bitext.source, length) + stems_of(bitext.target, length))
    batches, pairs = batches_of(bitext, stems, length), new_table()
    for done, batch in enumerate(batches, 1):
        pair_grids(pairs, batch.source, batch.target, add=True)
        if memory is not None:
            spare(memory, _bytes_needed(bitext, pairs, jobs), "the aligner")
        progress("pairing words", done, len(batches))
    translation = np.full((2, len(pairs.keys) // 2 + 1), _UNSEEN)
    aligner = Aligner(length, stems, pairs, translation, (Diagonal(), Diagonal()))
    _normalise(aligner, np.zeros(len(pairs.keys) // 2))

    iterations = settings.diagonal_iterations + settings.hmm_iterations
    for iteration in range(iterations if batches else 0):
        if iteration == settings.diagonal_iterations:
            aligner = attrs.evolve(aligner, distortions=(Hmm(), Hmm()))
        expectations = ordered_map(functools.partial(_expect, aligner), batches, jobs, lookahead=3)
        aligner = _maximise(aligner, expectations)
        progress("training the aligner", iteration + 1, iterations)
    return aligner


def aligner_of_links(bitext: Bitext, links: Ragged, stem_length: int) -> Aligner:
    """Return an HMM whose translation probabilities are counted in links that are given."""
    sides = [stems_of(text, stem_length) for text in (bitext.source, bitext.target)]
    stems, (*words, counts) = Vocabulary(sides[0] + sides[1]), count_links(bitext, links)
    source, target = (np.append(stems.ids(s), NULL)[w] for s, w in zip(sides, words, strict=True))
    pairs, numbers = new_table(), np.empty(len(counts) + 1, np.int64)
    source, target = (np.append(own, NULL).astype(np.int32) for own in (source, target))
    number_pairs(pairs, source, target, numbers)  # NULL meets itself too, as in every grid
    translation = np.full((2, len(pairs.keys) // 2 + 1), _UNSEEN)
    aligner = Aligner(stem_length, stems, pairs, translation, (Hmm(), Hmm()))
    _normalise(aligner, np.bincount(numbers, np.append(counts, 0)))
    return aligner


def _bytes_needed(bitext: Bitext, pairs: Table, jobs: int | None) -> int:
    tokens = len(bitext.source.sentences.values) + len(bitext.target.sentences.values)
    table = _SLOT_BYTES * len(pairs.slots) + _PAIR_BYTES * len(pairs.keys) // 2
    return _TOKEN_BYTES * tokens + table + _THREAD_BYTES * thread_count(jobs)


def _expect(aligner: Aligner, batch: LineBatch) -> _Expectation:
    """Return each cell's pair and expected count, and the statistics of distortion."""
    grids, (forward, backward), statistics = aligner.infer(batch)
    return grids.values, forward * backward, statistics


def _maximise(aligner: Aligner, expectations: Iterable[_Expectation]) -> Aligner:
    """Return the next aligner. Sums go in the order of the text, so threads change nothing."""
    counts, totals = np.zeros(len(aligner.pairs.keys) // 2), np.zeros((2, 1))
    for pairs, expected, statistics in expectations:
        np.add.at(counts, pairs, expected)
        totals = totals + statistics
    distortions = (model.updated(totals[side]) for side, model in enumerate(aligner.distortions))
    _normalise(aligner, counts)
    return attrs.evolve(aligner, distortions=tuple(distortions))


def _normalise(aligner: Aligner, counts: np.ndarray) -> None:
    """Make the translation probabilities the smoothed relative frequencies, in place.

    A model never generates NULL. Such pairs get 1, which inference leaves alone, so in the product
    of posteriors an unlinked word counts as the one model that generates it has it.
    """
    words = aligner.pairs.keys.array().reshape(-1, 2).T
    for side, translation in enumerate(aligner.translation):
        given, is_word = words[side], words[1 - side] != NULL
        totals = np.zeros(len(aligner.stems) + 1)  # that of NULL is the last
        for span in spans_of(len(counts)):
            np.add.at(totals, given[span], counts[span] * is_word[span])
        totals += _SMOOTHING * np.count_nonzero(given == NULL)  # it has met every word, and itself
        for span in spans_of(len(counts)):
            frequencies = (counts[span] + _SMOOTHING) / totals[given[span]]
            translation[span] = np.where(is_word[span], frequencies, 1)
