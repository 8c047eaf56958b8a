"""Sentences that are parsed once and searched under many weights."""

import logging
import zlib
from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from deduce.io.errors import InputError, LimitError
from deduce.io.mapped import pieces_of
from deduce.kernels.fingerprint import fingerprint
from deduce.kernels.ragged import ragged
from deduce.pools.threads import ordered_map
from mt.decode.decoder import Decoder
from mt.decode.problem import Problem
from mt.tune.bleu import statistics
from mt.tune.pool import Hypotheses

log = logging.getLogger(__name__)

Sentence = Sequence[str]
Wish = tuple[Mapping[str, float], int]
"""Weights, and how many translations to find with them."""


@attrs.frozen(eq=False)
class DevSet:
    """Sources and, for each, its references. A source is parsed when it is first needed."""

    decoder: Decoder
    sources: Sequence[Sentence]
    references: Sequence[Sequence[Sentence]]
    _problems: dict[int, Problem | None] = attrs.field(factory=dict, init=False)

    def __attrs_post_init__(self) -> None:
        if len(self.sources) != len(self.references):
            counts = f"{len(self.sources)} sources, but references for {len(self.references)}"
            raise InputError(f"the development set has {counts}")
        if not all(self.references):
            raise InputError("each sentence of the development set needs a reference")
        if not any(s and any(own) for s, own in zip(self.sources, self.references, strict=True)):
            raise InputError("no line of the development set has words on both sides")

    def digest(self) -> str:
        """Return what changes with the text, the grammars, the language model or the limits."""
        decoder, lm = self.decoder, self.decoder.lm
        arrays = [a for g in decoder.grammars for a in (g.sources[1], g.targets[1], g.features)]
        return fingerprint(
            self.sources,
            self.references,
            list(map(_checksum, arrays)),
            lm and [lm.score(own[0]) for own in self.references],
            (decoder.pop_limit, decoder.max_span, decoder.gap_ratio, decoder.pass_through),
            decoder.fair_blocks,
        )

    def lists(self, wishes: Sequence[Wish], jobs: int | None = None) -> Iterator[list[Hypotheses]]:
        """Yield for each sentence a list for each wish, with a column for each of its weights."""
        return ordered_map(lambda n: self._lists(n, wishes), range(len(self.sources)), jobs)

    def _lists(self, number: int, wishes: Sequence[Wish]) -> list[Hypotheses]:
        problem, references = self._problem(number), self.references[number]
        if problem is None:  # an empty translation, which still counts towards the length
            empty = statistics(ragged([[]]), ragged([[0] * len(words) for words in references]))
            return [Hypotheses(np.zeros((1, len(own)), np.float32), empty) for own, _ in wishes]
        choices = self.decoder.choices(problem, {name for own, _ in wishes for name in own})
        wanted, lists = ragged([choices.ids(words).tolist() for words in references]), []
        for own, k in wishes:
            found = self.decoder.kbest(choices, own, k)
            features = found.features(list(own)).astype(np.float32)
            lists.append(Hypotheses(features, statistics(found.words, wanted)))
        return lists

    def _problem(self, number: int) -> Problem | None:
        if number not in self._problems:
            try:
                problem = self.decoder.prepare(self.sources[number])
                self._problems[number] = problem if problem.has_parse else None
            except LimitError as error:
                log.warning("line %d of the development set: no translation: %s", number + 1, error)
                self._problems[number] = None
        return self._problems[number]


def _checksum(array: np.ndarray) -> int:
    checksum = 0
    for piece in pieces_of(array):
        checksum = zlib.crc32(np.ascontiguousarray(piece).data, checksum)
    return checksum
