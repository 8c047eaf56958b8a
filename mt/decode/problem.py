"""All that the search needs for one input. It does not depend on the weights' values."""

from collections.abc import Collection, Mapping, Sequence

import attrs
import numpy as np

from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.parser import Parse, Part
from deduce.formalisms.slcfrs.rule import Rule
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.ragged import Ragged, join_rows, members, row, starts_of, take_rows
from mt.decode.features import OF_EDGES, OF_RULES, Shapes
from mt.lm import LanguageModel

_NO_WORD = np.iinfo(np.int32).max


@attrs.frozen(eq=False)
class Columns:
    """Values of named features, a row for each rule or edge."""

    names: tuple[str, ...]
    values: np.ndarray

    def scores(self, weights: Mapping[str, float]) -> np.ndarray:
        """Return each row's weighted sum; a feature without a weight has 0."""
        # Not `@`, which would start threads of its own beside ours.
        return np.einsum("rf,f->r", self.values, [weights.get(name, 0.0) for name in self.names])


@attrs.frozen(eq=False)
class Problem:
    """A parse, and the rules of its bundles, numbered anew across all grammars."""

    parts: Sequence[Part]
    lattice: Lattice
    parse: Parse
    bundle_of_label: np.ndarray
    first_rule: np.ndarray  # by bundle
    origins: np.ndarray  # by rule: its part, and its number there
    words: Vocabulary
    targets: Ragged  # by rule, over `words`
    lm_targets: Ragged  # the same over the language model's ids
    rule_features: Columns
    edge_features: Columns

    @classmethod
    def of(
        cls,
        parts: Sequence[Part],
        lattice: Lattice,
        parse: Parse,
        lm: LanguageModel | None,
        features: Collection[str],
    ) -> "Problem":
        """Return the problem with the grammars' features, and the decoder's that are named."""
        labels = np.flatnonzero(np.bincount(parse.graph.labels))
        bundle_of_label = np.zeros(len(parse.instances.bundles), np.int64)
        words, sizes, chosen, targets = Vocabulary(), np.zeros(0, np.int64), [], []
        for number, (grammar, *_) in enumerate(parts):
            own = labels[parse.instances.parts[labels] == number]
            bundles, places = np.unique(parse.instances.bundles[own], return_inverse=True)
            bundle_of_label[own] = len(sizes) + places
            starts, rules = members(grammar.first_rule, bundles)
            sizes = np.concatenate([sizes, np.diff(starts)])
            chosen.append(rules)
            targets.append(
                _reworded(take_rows(grammar.targets, rules), grammar.target_words, words)
            )
        part_of_rule = np.repeat(np.arange(len(parts)), [len(rules) for rules in chosen])
        lm_targets = joined = join_rows(targets)
        if lm:
            lm_targets = _renumbered(joined, lm.ids(words))
        is_glue = np.array([part.is_anchored for part in parts])[part_of_rule]
        shapes = Shapes(lm_targets, lm.unknown if lm else _NO_WORD, is_glue)
        return cls(
            parts,
            lattice,
            parse,
            bundle_of_label,
            starts_of(sizes),
            np.stack([part_of_rule, np.concatenate(chosen)], axis=1),
            words,
            joined,
            lm_targets,
            _rule_features(
                parts, chosen, {n: f(shapes) for n, f in OF_RULES.items() if n in features}
            ),
            _edge_features(
                lattice, parse, {n: f(parse) for n, f in OF_EDGES.items() if n in features}
            ),
        )

    def rule(self, number: int) -> Rule:
        """Return a rule as its grammar has it."""
        part, rule = self.origins[number]
        return self.parts[part].grammar.rule(rule)

    def why_no_parse(self) -> str:
        """Return the likely cause, for a problem whose parse has no root."""
        for word in self.lattice.words:
            if not any(word in part.grammar.source_words for part in self.parts):
                return f"no rule has the word {word!r}"
        return "the rules do not cover the input within the span limit"


def _reworded(targets: Ragged, old: Vocabulary, new: Vocabulary) -> Ragged:
    ids = np.zeros(len(old), np.int32)
    ids[targets.values[targets.values >= 0]] = 1
    used = np.flatnonzero(ids)
    ids[used] = [new.add(old[word]) for word in used.tolist()]
    return _renumbered(targets, ids)


def _renumbered(targets: Ragged, ids: np.ndarray) -> Ragged:
    if not len(ids):
        return targets
    symbols = targets.values
    return Ragged(targets.starts, np.where(symbols < 0, symbols, ids.take(symbols, mode="clip")))


def _rule_features(
    parts: Sequence[Part], chosen: list[np.ndarray], computed: Mapping[str, np.ndarray]
) -> Columns:
    names = Vocabulary(
        [*(name for part in parts for name in part.grammar.feature_names), *computed]
    )
    first = starts_of([len(rules) for rules in chosen])
    values = np.zeros((first[-1], len(names)))
    for (grammar, *_), rules, start in zip(parts, chosen, first, strict=False):
        values[start : start + len(rules), names.ids(grammar.feature_names)] = grammar.features[
            rules
        ]
    for name, column in computed.items():
        values[:, names.add(name)] += column
    return Columns(tuple(names), values)


def _edge_features(lattice: Lattice, parse: Parse, computed: Mapping[str, np.ndarray]) -> Columns:
    names = Vocabulary([*computed, *(name for features in lattice.features for name in features)])
    values = np.zeros((parse.graph.edge_count, len(names)))
    if any(lattice.features):
        of_arcs = np.array([[arc.get(name, 0.0) for name in names] for arc in lattice.features])
        for edge, label in enumerate(parse.graph.labels):
            side = row(parse.instances.sides, label)
            values[edge] = of_arcs[side[side >= 0]].sum(axis=0)
    for name, column in computed.items():
        values[:, names.add(name)] += column
    return Columns(tuple(names), values)
