"""A synchronous grammar as flat arrays, which can be mapped from disk."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import attrs
import numpy as np

from deduce.formalisms.slcfrs.rule import WEIGHT, Category, Rule
from deduce.formalisms.slcfrs.symbols import decode, encode
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.distinct import distinct_rows
from deduce.kernels.ragged import Ragged, members, ragged, row, row_count, take_rows
from deduce.semirings import Weights


class RuleArrays(NamedTuple):
    """The arrays of a `Grammar` before bundling: each has a row for each rule."""

    sources: Ragged
    signatures: Ragged
    targets: Ragged
    links: Ragged
    features: np.ndarray
    weights: Weights


@attrs.frozen(eq=False)
class Grammar:
    """Rules in bundles: those that share a source side and all categories parse alike.

    Bundles are in lexicographic order of their source symbols, shorter first, so those with a
    common prefix are a range, and the array serves as a trie. Bundle b owns the rules
    `first_rule[b] .. first_rule[b + 1] - 1`. For symbols, see `symbols`.
    """

    source_words: Vocabulary
    target_words: Vocabulary
    categories: tuple[Category, ...]
    feature_names: tuple[str, ...]
    sources: Ragged  # int32, for each bundle
    signatures: Ragged  # int32, for each bundle: its own category, then its children's
    first_rule: np.ndarray  # int64
    targets: Ragged  # int32, for each rule
    links: Ragged  # int16, for each rule: source terminal, target terminal, source terminal, ...
    features: np.ndarray  # float32, a row for each rule
    weights: Weights | None = None  # for each rule, in full precision; not kept in storage

    @classmethod
    def of(cls, rules: Iterable[Rule]) -> "Grammar":
        """Return the grammar of these rules. Within a bundle they keep their order."""
        source_words, target_words = Vocabulary(), Vocabulary()
        categories: dict[Category, int] = {}
        rules = list(rules)
        signatures = [
            [categories.setdefault(c, len(categories)) for c in (rule.lhs, *rule.children)]
            for rule in rules
        ]
        names = tuple(dict.fromkeys(name for rule in rules for name in rule.features))
        features = [[rule.features.get(name, 0.0) for name in names] for rule in rules]
        arrays = RuleArrays(
            sources=ragged([encode(rule.source, source_words) for rule in rules]),
            signatures=ragged(signatures),
            targets=ragged([encode(rule.target, target_words) for rule in rules]),
            links=ragged([sum(rule.links, ()) for rule in rules], np.int16),
            features=np.array(features, np.float32).reshape(len(rules), len(names)),
            weights=Weights.of(rule.features.get(WEIGHT) for rule in rules),
        )
        return cls.bundled(source_words, target_words, tuple(categories), names, arrays)

    @classmethod
    def bundled(
        cls,
        source_words: Vocabulary,
        target_words: Vocabulary,
        categories: tuple[Category, ...],
        feature_names: tuple[str, ...],
        rules: RuleArrays,
    ) -> "Grammar":
        """Return the grammar of rules in any order. Within a bundle they keep their order."""
        keys = _ranks(rules.sources) << 32 | _ranks(rules.signatures)
        order = np.argsort(keys, kind="stable")
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        return cls(
            source_words,
            target_words,
            categories,
            feature_names,
            sources=take_rows(rules.sources, order[firsts]),
            signatures=take_rows(rules.signatures, order[firsts]),
            first_rule=np.append(firsts, len(order)),
            targets=take_rows(rules.targets, order),
            links=take_rows(rules.links, order),
            features=rules.features[order],
            weights=rules.weights.take(order),
        )

    def __len__(self) -> int:
        return row_count(self.targets)

    def __iter__(self) -> Iterator[Rule]:
        return map(self.rule, range(len(self)))

    def take(self, bundles: np.ndarray) -> "Grammar":
        """Return a copy of some bundles, which must be given in the order that a grammar has."""
        first_rule, rules = members(self.first_rule, bundles)
        return attrs.evolve(
            self,
            sources=take_rows(self.sources, bundles),
            signatures=take_rows(self.signatures, bundles),
            first_rule=first_rule,
            targets=take_rows(self.targets, rules),
            links=take_rows(self.links, rules),
            features=self.features.take(rules, axis=0),
            weights=None if self.weights is None else self.weights.take(rules),
        )

    def weights_of(self, rules: np.ndarray) -> Weights:
        """Return the weights of some rules. A rule that has none weighs the semiring's one."""
        if self.weights is not None:
            return self.weights.take(rules)
        if WEIGHT not in self.feature_names:
            return Weights.ones(len(rules))
        stored = self.features[rules, self.feature_names.index(WEIGHT)]
        return Weights(np.where(stored == 0, np.nan, stored).astype(np.float64))

    def rule(self, number: int) -> Rule:
        """Return one rule, without the features that are 0."""
        bundle = int(np.searchsorted(self.first_rule, number, side="right")) - 1
        lhs, *children = (self.categories[c] for c in row(self.signatures, bundle))
        links = row(self.links, number).tolist()
        values = zip(self.feature_names, self.features[number], strict=True)
        return Rule(
            lhs,
            tuple(children),
            decode(row(self.sources, bundle).tolist(), self.source_words),
            decode(row(self.targets, number).tolist(), self.target_words),
            # By way of the shortest decimal form, so that 0.1 comes back as 0.1.
            {name: float(str(value)) for name, value in values if value},
            tuple(zip(links[::2], links[1::2], strict=True)),
        )


def _ranks(rows: Ragged) -> np.ndarray:
    """Return each row's place among the distinct rows, in lexicographic order."""
    distinct, numbers = distinct_rows(rows)
    return np.argsort(sorted(range(len(distinct)), key=distinct.__getitem__))[numbers]
