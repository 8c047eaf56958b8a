"""Sentences that are parsed once and searched under many weights."""

import functools
import logging
from collections.abc import Callable, Iterator, Mapping, Sequence

import attrs
import numpy as np

from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.io.errors import InputError, LimitError
from deduce.io.memory import DEFAULT_MEMORY
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.fingerprint import fingerprint
from deduce.kernels.ragged import Ragged, ragged
from deduce.pools.threads import ordered_map
from mt.decode.decoder import Decoder
from mt.decode.features import RESCORING_FEATURES
from mt.decode.parsing.problem import Problem
from mt.decode.results.kbest import KBest
from mt.decode.results.ngrams import spelled
from mt.decode.results.rescoring import rescored
from mt.extract.source import RuleSource, checksum
from mt.tune import bleu, chrf
from mt.tune.metric import quality
from mt.tune.pool import Hypotheses

log = logging.getLogger(__name__)

_PROBLEM_BYTES = 20_000  # beside its arrays
_PROBED = 100  # sentences whose translations choose the metric
_LOW_BLEU = 8  # below it, a few chance matches of four words decide the score

Sentence = Sequence[str]
Wish = tuple[Mapping[str, float], int]
"""Weights, and how many translations to find with them."""


@attrs.frozen(eq=False)
class DevSet:
    """Sources and, for each, its references. A source is parsed when it is first needed.

    Parses are kept within `memory` bytes, and the others are made again for each search.
    """

    decoder: Decoder
    sources: Sequence[Sentence]
    references: Sequence[Sequence[Sentence]]
    memory: int = DEFAULT_MEMORY
    metric: str = "bleu"
    _sizes: list[int] = attrs.field(factory=list)  # `attrs.evolve` shares these two
    _problems: dict[int, Problem | None] = attrs.field(factory=dict)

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
        return fingerprint(
            self.sources,
            self.references,
            list(map(_digest, decoder.grammars)),
            lm and [lm.score(own[0]) for own in self.references],
            (decoder.pop_limit, decoder.max_span, decoder.gap_ratio, decoder.pass_through),
            (
                decoder.fair_blocks,
                self.metric,
                decoder.context and checksum(decoder.context.weights),
            ),
            {name: own.score(self.references[0][0]) for name, own in decoder.stateful.items()},
        )

    def lists(self, wishes: Sequence[Wish], jobs: int | None = None) -> Iterator[list[Hypotheses]]:
        """Yield for each sentence a list for each wish, with a column for each of its weights."""
        return ordered_map(lambda n: self._lists(n, wishes), range(len(self.sources)), jobs)

    def with_metric(self, metric: str | None, jobs: int | None = None) -> "DevSet":
        """Return the set with a metric. Without one, it is chrF if BLEU is too low to go by."""
        if metric is None and len(self.sources) >= _PROBED:
            some = range(0, len(self.sources), len(self.sources) // _PROBED)
            lists = ordered_map(lambda n: self._lists(n, [(self.decoder.weights, 1)]), some, jobs)
            if quality(np.sum([own.statistics for (own,) in lists], axis=0))[0] < _LOW_BLEU:
                log.info("BLEU is below %d, too low to tune by, so chrF is used", _LOW_BLEU)
                metric = "chrf"
        return attrs.evolve(self, metric=metric or self.metric)

    def rescored_lists(
        self, weights: Mapping[str, float], jobs: int | None = None
    ) -> Iterator[Hypotheses]:
        """Yield each sentence's list, with the search's score and the rescorer's features."""
        return ordered_map(lambda n: self._rescored(n, weights), range(len(self.sources)), jobs)

    def _lists(self, number: int, wishes: Sequence[Wish]) -> list[Hypotheses]:
        if (problem := self._problem(number)) is None:
            return [self._untranslated(number, len(own)) for own, _ in wishes]
        rule_table = self.decoder.rule_table(problem, {name for own, _ in wishes for name in own})
        lists = []
        for own, k in wishes:
            found = self.decoder.kbest(rule_table, own, k)
            lists.append(self._judged(number, found, found.features(list(own))))
        return lists

    def _rescored(self, number: int, weights: Mapping[str, float]) -> Hypotheses:
        decoder = self.decoder
        if (problem := self._problem(number)) is None or decoder.rescorer is None:
            return self._untranslated(number, 1 + len(RESCORING_FEATURES))
        search = functools.partial(decoder.kbest, k=decoder.rescore)
        found = rescored(decoder.rule_table(problem, weights), weights, search, decoder.rescorer)
        features = found.features(RESCORING_FEATURES)
        added = np.einsum("hf,f->h", features, [weights.get(n, 0.0) for n in RESCORING_FEATURES])
        return self._judged(number, found, np.column_stack([found.scores - added, features]))

    def _judged(self, number: int, found: KBest, features: np.ndarray) -> Hypotheses:
        statistics = self._statistics(
            number, found.words, found.rule_table.word, found.rule_table.ids
        )
        return Hypotheses(features.astype(np.float32), statistics)

    def _untranslated(self, number: int, features: int) -> Hypotheses:
        """Return an empty translation, which still counts towards the length."""
        statistics = self._statistics(number, ragged([[]]), str, Vocabulary().ids)
        return Hypotheses(np.zeros((1, features), np.float32), statistics)

    def _statistics(
        self,
        number: int,
        translations: Ragged,
        word: Callable[[int], str],
        ids: Callable[[Sentence], np.ndarray],
    ) -> np.ndarray:
        references = self.references[number]
        if self.metric == "bleu":
            return bleu.statistics(translations, ragged([ids(own).tolist() for own in references]))
        letters = ragged([[*map(ord, "".join(own))] for own in references])
        return chrf.statistics(spelled(translations, word), letters)

    def _problem(self, number: int) -> Problem | None:
        if number in self._problems:
            return self._problems[number]
        try:
            problem = self.decoder.prepare(self.sources[number])
        except LimitError as error:
            log.warning("line %d of the development set: no translation: %s", number + 1, error)
            problem = None
        if problem is None or not problem.has_parse:
            self._problems[number] = None
            return None
        for part, grammar in enumerate(self.decoder.grammars):
            if not isinstance(grammar, Grammar):
                problem = problem.trimmed(part)
        if sum(self._sizes) + (size := _own_bytes(problem, self.decoder)) <= self.memory:
            self._problems[number] = problem
            self._sizes.append(size)
        return problem


def _own_bytes(problem: Problem, decoder: Decoder) -> int:
    """Return the size of the arrays that a problem does not share with the decoder."""
    grammars = [part.grammar for part in problem.parts if part.grammar not in decoder.grammars]
    return _PROBLEM_BYTES + sum(array.nbytes for array in _arrays([problem.parse, grammars]))


def _arrays(value: object) -> Iterator[np.ndarray]:
    """Yield the arrays within lists, tuples and attrs classes."""
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, list | tuple):
        yield from (array for member in value for array in _arrays(member))
    elif attrs.has(type(value)):
        yield from _arrays(attrs.astuple(value, recurse=False))  # type: ignore[arg-type]


def _digest(grammar: Grammar | RuleSource) -> object:
    if isinstance(grammar, Grammar):
        return list(
            map(checksum, (grammar.sources.values, grammar.targets.values, grammar.features))
        )
    return grammar.digest()
