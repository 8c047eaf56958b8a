"""Which translation of a word its sentence calls for (after Mauser, Hasan and Ney 2009).

A rule's probabilities are the same wherever it matches. This model adds what the other source words
say: a sum of sparse weights, each for a target word and one *cue*, such as "the next word is
`bank`". It is trained on every link of the corpus, to tell the linked word from those that the same
source word is linked to elsewhere. So the sum estimates ln p(e | f, sentence) - ln p(e | f), up to
a term that is the same for all translations.

Words and cues are hashed, so the model needs no vocabulary.
"""

import math
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from deduce.io.arrays import map_array, save_arrays
from deduce.io.errors import InputError
from deduce.io.header import read_header, write_header
from deduce.io.progress import Progress, silent
from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import Ragged, end_row, new_ragged, row, row_count, starts_of
from deduce.kernels.vector import Vector
from mt.align.lexicon import NULL, count_links
from mt.text.corpus import Bitext

_FORMAT = "context model", 1
_NEAR, _FAR = 2, 10  # up to these distances a word is a cue with its place, and with its side
_EPOCHS, _RIVALS, _RATE = 3, 2, 0.03
_SLOTS, _MOST_SLOTS = 8, 1 << 23  # for each word of the corpus, and in all
_UNIT = 1 / 64  # of a stored weight
_OUTSIDE = -2  # the word before a sentence and after it
_MIXER = 0x2545F4914F6CDD1D


class PlacedRules(NamedTuple):
    """A row for each rule. Gaps and variables are negative."""

    sources: Ragged  # its words as places in the sentence
    targets: Ragged  # its words as `ids`
    links: Ragged


class _Examples(NamedTuple):
    """A linked corpus, the hashes of its words, and what each source word is linked to."""

    source: Ragged
    target: Ragged
    links: Ragged
    source_hashes: np.ndarray
    target_hashes: np.ndarray  # the last is for NULL
    partners: Ragged  # by source word, each as often as it is linked


@attrs.frozen(eq=False)
class ContextModel:
    """The weights, as int8 in a table whose size is a power of two."""

    weights: np.ndarray

    @staticmethod
    def ids(words: Iterable[str]) -> np.ndarray:
        """Return the hashes of words, which ignore case."""
        hashes = (zlib.crc32(word.lower().encode("utf-8", "replace")) >> 1 for word in words)
        return np.fromiter(hashes, np.int32)

    @staticmethod
    def bytes_needed(bitext: Bitext) -> int:
        """Return about how much memory `learn` takes."""
        return 5 * _slots(bitext) + 8 * len(bitext.source.sentences.values)

    @classmethod
    def learn(cls, bitext: Bitext, links: Ragged, progress: Progress = silent) -> "ContextModel":
        """Return the model of a linked corpus, by stochastic gradient descent."""
        source, target = bitext.source, bitext.target
        hashes = cls.ids(source.words), np.append(cls.ids(target.words), np.int32(NULL))
        partners = _partners(bitext, links)
        examples = _Examples(source.sentences, target.sentences, links, *hashes, partners)
        weights, random = np.zeros(_slots(bitext), np.float32), np.random.default_rng(0)
        for epoch in range(1, _EPOCHS + 1):
            lines = random.permutation(len(bitext))
            _learn(examples, lines, epoch, Vector(np.int32), Vector(np.int64), weights)
            progress("learning the contexts of words", epoch, _EPOCHS)
        weights /= _UNIT
        return cls(weights.round(out=weights).clip(-127, 127, out=weights).astype(np.int8))

    def of_rules(self, sentence: Sequence[str], rules: PlacedRules) -> np.ndarray:
        """Return each rule's sum over its source words. A word scores the mean over its links."""
        cues, sums = new_ragged(np.int64), np.zeros(row_count(rules.targets))
        _score(self.weights, self.ids(sentence), rules, cues, Vector(np.int32), sums)
        return _UNIT * sums

    def save(self, folder: Path) -> None:
        """Write the model to a new or empty folder."""
        write_header(folder, *_FORMAT)
        save_arrays(folder, {"weights": self.weights})

    @classmethod
    def load(cls, folder: Path) -> "ContextModel":
        """Return the model that `save` wrote."""
        read_header(folder, *_FORMAT)
        if len(weights := map_array(folder, "weights", np.int8)).bit_count() != 1:
            raise InputError("damaged: its table has an impossible size", folder)
        return cls(weights)


def _slots(bitext: Bitext) -> int:
    return min(1 << (_SLOTS * len(bitext.source.sentences.values)).bit_length(), _MOST_SLOTS)


def _partners(bitext: Bitext, links: Ragged) -> Ragged:
    counted = count_links(bitext, links)
    sources, targets, counts = counted[:, np.argsort(counted[0], kind="stable")]
    sizes = np.bincount(sources - NULL, counts, len(bitext.source.words) + 1).astype(np.int64)
    return Ragged(starts_of(sizes)[1:], np.repeat(targets, counts))


@kernel
def _learn(
    examples: _Examples,
    lines: np.ndarray,
    epoch: int,
    sentence: Vector,
    cues: Vector,
    weights: np.ndarray,
) -> None:
    """Make one pass over the lines. A word without a link is an example of NULL."""
    chance, hashes = epoch, examples.target_hashes
    for line in lines:
        words, links, link = row(examples.source, line), row(examples.links, line), 0
        sentence.resize(0)
        for word in words:
            sentence.append(examples.source_hashes[word])
        for place in range(len(words) if len(links) else 0):
            cues.resize(0)
            _add_cues(sentence.part(0, len(words)), place, cues)
            own = cues.part(0, len(cues))
            partners, first = row(examples.partners, words[place]), link
            while link < len(links) and links[link] == place:
                link += 2
            for taken in range(first, max(link, first + 1), 2):
                right = row(examples.target, line)[links[taken + 1]] if link > first else NULL
                for _ in range(_RIVALS):
                    chance = _mixed(chance, line)
                    rival = partners[chance % len(partners)]
                    if rival != right:
                        _prefer(weights, own, hashes[right], hashes[rival], _RATE / epoch)


@inline
def _prefer(weights: np.ndarray, cues: np.ndarray, right: int, rival: int, rate: float) -> None:
    """Take a step down the logistic loss of one target word against another."""
    step = rate / (1 + math.exp(_sum(weights, cues, right) - _sum(weights, cues, rival)))
    for cue in cues:
        weights[(cue + right) & (len(weights) - 1)] += step
        weights[(cue + rival) & (len(weights) - 1)] -= step


@inline
def _sum(weights: np.ndarray, cues: np.ndarray, target: int) -> float:
    total = 0.0
    for cue in cues:
        total += weights[(cue + target) & (len(weights) - 1)]
    return total


@inline
def _add_cues(sentence: np.ndarray, place: int, cues: Vector) -> None:
    """Append those of one word: the near words alone and paired with it, and the far ones."""
    for offset in range(-_FAR, _FAR + 1):
        is_inside = 0 <= place + offset < len(sentence)
        other = sentence[place + offset] if is_inside else _OUTSIDE
        if offset and abs(offset) <= _NEAR:
            cues.append(_mixed(offset, other))
            cues.append(_mixed(_mixed(offset, other), sentence[place]))
        if offset and is_inside:
            cues.append(_mixed(_FAR if offset > 0 else -_FAR, other))


@inline
def _mixed(one: int, other: int) -> int:
    """Return a hash of two numbers, which is not negative."""
    product = ((one * _MIXER) ^ other) * _MIXER
    return (product >> 20) & ((1 << 40) - 1)


@kernel
def _score(
    weights: np.ndarray,
    sentence: np.ndarray,
    rules: PlacedRules,
    cues: Ragged,
    words: Vector,
    sums: np.ndarray,
) -> None:
    for place in range(len(sentence)):
        _add_cues(sentence, place, cues.values)
        end_row(cues)
    for rule in range(len(sums)):
        words.resize(0)
        for symbol in row(rules.targets, rule):
            if symbol >= 0:
                words.append(symbol)
        links, terminal = row(rules.links, rule), 0
        for place in row(rules.sources, rule):
            if place < 0:
                continue
            total, partners = 0.0, 0
            for link in range(0, len(links), 2):
                if links[link] == terminal:
                    total += _sum(weights, row(cues, place), words[links[link + 1]])
                    partners += 1
            sums[rule] += total / partners if partners else _sum(weights, row(cues, place), NULL)
            terminal += 1
