"""The rules that one parse can use, gathered from all grammars, with their features."""

import weakref
from collections.abc import Collection, Mapping, Sequence

import attrs
import numpy as np

from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.parser import Expansion
from deduce.formalisms.slcfrs.rule import Rule
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.ragged import Ragged, join_rows, members, row, starts_of, take_rows
from mt.align.context import ContextModel, PlacedRules
from mt.decode.features import CONTEXT, LANGUAGE_MODEL, OF_EDGES, OF_RULES, TargetSides
from mt.decode.parsing.problem import Problem
from mt.decode.search.block_credits import NO_CREDITS, block_credits
from mt.decode.search.estimates import score_words
from mt.lm import LanguageModel, StatefulFeature

_NO_WORD = np.iinfo(np.int32).max
_Numbering = StatefulFeature | ContextModel  # what has ids of its own for words
_known_ids: weakref.WeakKeyDictionary[Vocabulary, dict[int, tuple[_Numbering, np.ndarray]]]
_known_ids = weakref.WeakKeyDictionary()


@attrs.frozen(eq=False)
class Columns:
    """Values of named features: a row for each feature, a column for each rule or edge."""

    names: tuple[str, ...]
    values: np.ndarray

    def scores(self, weights: Mapping[str, float]) -> np.ndarray:
        """Return each rule's or edge's weighted sum; a feature without a weight has 0."""
        # Not `@`, which would start threads of its own beside ours.
        return np.einsum("fr,f->r", self.values, [weights.get(name, 0.0) for name in self.names])

    def totals(self, numbers: np.ndarray) -> dict[str, float]:
        """Return each feature's sum over some rules or edges."""
        return dict(zip(self.names, self.values[:, numbers].sum(axis=1).tolist(), strict=True))


@attrs.frozen(eq=False)
class RuleTable:
    """The bundles and rules of a parse, numbered anew across all its grammars.

    Words are numbered as in the first grammar, and those that it lacks after them.
    """

    problem: Problem
    bundle_of_label: np.ndarray
    first_rule: np.ndarray  # by bundle
    origins: np.ndarray  # by rule: its part, and its number there
    further_words: Vocabulary
    targets: Ragged  # by rule
    stateful: Mapping[str, StatefulFeature]
    symbols: np.ndarray  # for each of those, the values of `targets` in its ids
    estimates: Columns  # what each of those makes of a rule alone
    credits: np.ndarray
    rule_features: Columns
    edge_features: Columns

    @classmethod
    def of(
        cls,
        problem: Problem,
        lm: LanguageModel | None,
        features: Collection[str],
        fair_blocks: bool = False,
        further: Mapping[str, StatefulFeature] | None = None,
        context: ContextModel | None = None,
    ) -> "RuleTable":
        """Return the rule table with the grammars' features, and the decoder's that are named.

        The language model is always in use, and a `further` feature with state if it is named.
        A `context` scores a rule by where it matches, so each match then has a copy of its bundle.
        """
        stateful: dict[str, StatefulFeature] = {LANGUAGE_MODEL: lm} if lm else {}
        stateful |= {name: own for name, own in (further or {}).items() if name in features}
        parse, grammars = problem.parse, [part.grammar for part in problem.parts]
        labels = np.flatnonzero(np.bincount(parse.graph.labels))
        bundle_of_label = np.zeros(len(parse.instances.bundles), np.int64)
        sizes, chosen = np.zeros(0, np.int64), []
        for number, grammar in enumerate(grammars):
            own = labels[parse.instances.parts[labels] == number]
            bundles, places = parse.instances.bundles[own], np.arange(len(own))
            if context is None:
                bundles, places = np.unique(bundles, return_inverse=True)
            bundle_of_label[own] = len(sizes) + places
            starts, rules = members(grammar.first_rule, bundles)
            sizes = np.concatenate([sizes, np.diff(starts)])
            chosen.append(rules)
        part_of_rule = np.repeat(np.arange(len(grammars)), [len(rules) for rules in chosen])
        numberings: list[_Numbering] = [*stateful.values(), *([context] if context else [])]
        targets, symbols, further_words = _targets(grammars, chosen, numberings)
        is_glue = np.array([part.is_anchored for part in problem.parts])[part_of_rule]
        shapes = TargetSides(
            Ragged(targets.starts, symbols[0]) if lm else targets,
            lm.unknown if lm else _NO_WORD,
            is_glue,
        )
        of_rules = {name: value(shapes) for name, value in OF_RULES.items() if name in features}
        if context:
            in_order = labels[np.argsort(bundle_of_label[labels])]
            placed = PlacedRules(
                take_rows(parse.instances.sides, np.repeat(in_order, sizes)),
                Ragged(targets.starts, symbols[-1]),
                join_rows([*map(take_rows, (grammar.links for grammar in grammars), chosen)]),
            )
            of_rules[CONTEXT] = context.of_rules(problem.lattice.words, placed)
        of_edges = {name: value(parse) for name, value in OF_EDGES.items() if name in features}
        credits = block_credits(lm) if lm and fair_blocks else NO_CREDITS
        estimates = np.zeros((len(stateful), len(is_glue)))
        for number, feature in enumerate(stateful.values()):
            sides = Ragged(targets.starts, symbols[number])
            own_credits = NO_CREDITS if number else credits
            estimates[number] = score_words(sides, feature.tables(), own_credits)
        return cls(
            problem,
            bundle_of_label,
            starts_of(sizes),
            np.stack([part_of_rule, np.concatenate(chosen)], axis=1),
            further_words,
            targets,
            stateful,
            symbols[: len(stateful)],
            Columns(tuple(stateful), estimates),
            credits,
            _rule_features(grammars, chosen, of_rules),
            _edge_features(problem, of_edges),
        )

    def with_stateful(self, name: str, feature: StatefulFeature) -> "RuleTable":
        """Return the rule table with one more feature with state, made for this input alone."""
        used = np.unique(self.targets.values[self.targets.values >= 0])
        ids = np.zeros(used.max(initial=0) + 1, np.int32)
        ids[used] = feature.ids(map(self.word, used.tolist()))
        sides, stateful = _renumbered(self.targets, ids), {**self.stateful, name: feature}
        estimates = score_words(sides, feature.tables(), NO_CREDITS)
        return attrs.evolve(
            self,
            stateful=stateful,
            symbols=np.vstack([self.symbols, sides.values]),
            estimates=Columns(tuple(stateful), np.vstack([self.estimates.values, estimates])),
        )

    def rule(self, number: int) -> Rule:
        """Return a rule as its grammar has it."""
        part, rule = self.origins[number]
        return self.problem.parts[part].grammar.rule(rule)

    def word(self, number: int) -> str:
        """Return a word of `targets`."""
        first = self.problem.parts[0].grammar.target_words
        return first[number] if number < len(first) else self.further_words[number - len(first)]

    def ids(self, words: Sequence[str]) -> np.ndarray:
        """Return the inverse of `word`, and a negative number for a word that no grammar has."""
        first = self.problem.parts[0].grammar.target_words
        further = self.further_words.ids(words)
        return np.where(further < 0, first.ids(words), len(first) + further)

    def expand(self) -> Expansion:
        """Return the forest with an edge for each rule."""
        return self.problem.parse.expand(self.first_rule, self.bundle_of_label)


def _targets(
    grammars: Sequence[Grammar], chosen: list[np.ndarray], features: Sequence[_Numbering]
) -> tuple[Ragged, np.ndarray, Vocabulary]:
    first, further = grammars[0].target_words, Vocabulary()
    targets, symbols = [], []
    for grammar, rules in zip(grammars, chosen, strict=True):
        own, words = take_rows(grammar.targets, rules), grammar.target_words
        in_ids = [_renumbered(own, _ids_in(feature, words)).values for feature in features]
        symbols.append(np.array(in_ids, np.int32).reshape(len(features), len(own.values)))
        if words is not first:
            used = np.unique(own.values[own.values >= 0]).tolist()
            ids = np.zeros(len(words), np.int32)
            ids[used] = [
                first.add(word) if word in first else len(first) + further.add(word)
                for word in map(words.__getitem__, used)
            ]
            own = _renumbered(own, ids)
        targets.append(own)
    return join_rows(targets), np.hstack(symbols), further


def _ids_in(feature: _Numbering, words: Vocabulary) -> np.ndarray:
    """A large grammar's words are looked up once, not for each sentence."""
    known = _known_ids.setdefault(words, {})
    if id(feature) not in known:
        known[id(feature)] = feature, feature.ids(words)  # kept, so that its id is not used again
    return known[id(feature)][1]


def _renumbered(targets: Ragged, ids: np.ndarray) -> Ragged:
    if not len(ids):
        return targets
    symbols = targets.values
    return Ragged(targets.starts, np.where(symbols < 0, symbols, ids.take(symbols, mode="clip")))


def _rule_features(
    grammars: Sequence[Grammar], chosen: list[np.ndarray], computed: Mapping[str, np.ndarray]
) -> Columns:
    names = Vocabulary(
        [*(name for grammar in grammars for name in grammar.feature_names), *computed]
    )
    first = starts_of([len(rules) for rules in chosen])
    values = np.zeros((len(names), first[-1]))
    for grammar, rules, start in zip(grammars, chosen, first, strict=False):
        stored = grammar.features.take(rules, axis=0).T
        values[names.ids(grammar.feature_names), start : start + len(rules)] = stored
    for name, column in computed.items():
        values[names.add(name)] += column
    return Columns(tuple(names), values)


def _edge_features(problem: Problem, computed: Mapping[str, np.ndarray]) -> Columns:
    parse, arcs = problem.parse, problem.lattice.features
    names = Vocabulary([*computed, *(name for features in arcs for name in features)])
    values = np.zeros((len(names), parse.graph.edge_count))
    if any(arcs):
        of_arcs = np.array([[features.get(name, 0.0) for name in names] for features in arcs])
        for edge, label in enumerate(parse.graph.labels):
            side = row(parse.instances.sides, label)
            values[:, edge] = of_arcs[side[side >= 0]].sum(axis=0)
    for name, column in computed.items():
        values[names.add(name)] += column
    return Columns(tuple(names), values)
