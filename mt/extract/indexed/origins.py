"""The pairs of a corpus that a rule was read off."""

import itertools

import numpy as np

from deduce.formalisms.slcfrs.rule import Rule, Side, terminals
from deduce.formalisms.slcfrs.symbols import encode
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.ragged import Ragged, ragged, starts_of, take_rows
from mt.extract.indexed.corpus import StoredPair
from mt.extract.indexed.grammar import CorpusGrammar
from mt.extract.indexed.patterns import BREAK


def origins(
    grammar: CorpusGrammar, rule: Rule, most: int, by_words: bool = False
) -> list[StoredPair]:
    """Return the latest pairs, so many at most, among those that the rule was counted in.

    With `by_words`, any rule with the same words will do, whatever its variables and gaps.
    """
    corpus = grammar.corpus
    source, target = _ids(rule.source, corpus.source_words), _ids(rule.target, corpus.target_words)
    if source is None or target is None:
        return []
    runs = itertools.groupby(source, lambda symbol: symbol >= 0)
    pattern = [symbol for is_word, run in runs if is_word for symbol in (*run, BREAK)][:-1]
    samples, found = grammar.sampled(ragged([pattern])), []
    extracted = zip(corpus.segments, samples, grammar.extracted(samples), strict=True)
    for segment, sample, (rules, matches) in extracted:
        if by_words:
            is_it = _equal(_words_of(rules.target), [word for word in target if word >= 0])
        else:
            is_it = _equal(rules.source, source) & _equal(rules.target, target)
        lines = np.unique(sample.matches.lines[matches[is_it]])
        found += [corpus.pair(segment, line) for line in lines[-most:].tolist()]
    return found[-most:]


def _ids(side: Side, words: Vocabulary) -> list[int] | None:
    return list(encode(side, words)) if all(word in words for word in terminals(side)) else None


def _words_of(sides: Ragged) -> Ragged:
    is_word = sides.values >= 0
    return Ragged(starts_of(is_word)[sides.starts], sides.values[is_word])


def _equal(rows: Ragged, wanted: list[int]) -> np.ndarray:
    is_equal = np.diff(rows.starts) == len(wanted)
    alike = np.flatnonzero(is_equal)
    is_equal[alike] = (
        take_rows(rows, alike).values.reshape(len(alike), len(wanted)) == wanted
    ).all(1)
    return is_equal
