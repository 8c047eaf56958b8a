"""One decoder for every model: parse, trim, then search with the language model."""

import functools
import math
from collections.abc import Collection, Mapping, Sequence

import attrs
import numpy as np

from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.parser import Part, parse
from deduce.io.text import split_words
from mt.align.context import ContextModel
from mt.decode.features import CHARACTER_RISK, CONTEXT, NEURAL, RISK
from mt.decode.parsing.glue import SENTENCE, Forced, forced_rule, glue_grammar, pass_through_grammar
from mt.decode.parsing.problem import Problem
from mt.decode.parsing.productive import productive
from mt.decode.parsing.shortlist import shortlist
from mt.decode.parsing.stand_ins import StandIns
from mt.decode.results.consensus import character_risks, risks
from mt.decode.results.kbest import KBest
from mt.decode.results.rescoring import Rescorer, rescored
from mt.decode.results.translation import Translation
from mt.decode.search.derivations import Effort, search
from mt.decode.search.rule_table import RuleTable
from mt.decode.wei_xu.complement import Complement, where_unmatched
from mt.extract.source import RuleSource, rules_for
from mt.lm import LanguageModel, StatefulFeature

Source = str | Sequence[str] | Lattice
"""A tokenised line, its words, or a lattice."""

POP_LIMIT = 200

RESCORE = 100
"""The translations that a rescorer reorders, by default."""

_RISKS = {RISK: risks, CHARACTER_RISK: character_risks}
_FEW_CATEGORIES = 256  # the parser itself sorts out so many as quickly
_GAPPED_BUNDLES = 32  # for each word, at a gap ratio of 1


@attrs.frozen(eq=False)
class Decoder:
    """Grammars, weights and perhaps a language model. Threads may share it.

    - `max_span` limits an item's extent, gaps included, and `pop_limit` the candidates that a node
      takes in cube pruning; `gap_ratio` is how many items with a gap it gets for each one without.
      0 lifts a limit, and a pop limit of 0 the ratio too.
    - With `pass_through`, any word may translate as itself; one that has no rule does so under the
      `unknown_labels`, which have probabilities.
    - `stand_ins` lend an unknown word the rules of a known form of it, or of its parts.
    - `fair_blocks` credits later target blocks for their missing context (`block_credits`).
    - If the weights name Risk or CharacterRisk, it is measured among the `mbr` best translations.
    - The weights `guide` make a `shortlist`. They never change, so one parse serves all of tuning.
    - A `complement` has further rules, for where no other rule matches.
    - `stateful` has features with state besides the language model, used if the weights name them.
    - If the weights name Context, the `context` scores each rule by the sentence around it.
    - If the weights name Neural, the `rescorer` steers the search and reorders its `rescore` best.
    """

    grammars: Sequence[Grammar | RuleSource]
    weights: Mapping[str, float]
    lm: LanguageModel | None = None
    pop_limit: int = attrs.field(default=POP_LIMIT, kw_only=True, validator=attrs.validators.ge(0))
    max_span: int = attrs.field(default=10, kw_only=True, validator=attrs.validators.ge(0))
    gap_ratio: float = attrs.field(default=1.0, kw_only=True, validator=attrs.validators.ge(0))
    pass_through: bool = attrs.field(default=True, kw_only=True)
    fair_blocks: bool = attrs.field(default=False, kw_only=True)
    mbr: int = attrs.field(default=100, kw_only=True, validator=attrs.validators.ge(0))
    guide: Mapping[str, float] | None = attrs.field(default=None, kw_only=True)
    complement: Complement | None = attrs.field(default=None, kw_only=True)
    stateful: Mapping[str, StatefulFeature] = attrs.field(factory=dict, kw_only=True)
    context: ContextModel | None = attrs.field(default=None, kw_only=True)
    stand_ins: StandIns | None = attrs.field(default=None, kw_only=True)
    rescorer: Rescorer | None = attrs.field(default=None, kw_only=True)
    rescore: int = attrs.field(default=RESCORE, kw_only=True, validator=attrs.validators.ge(0))
    unknown_labels: Mapping[str, float] = attrs.field(factory=dict, kw_only=True)

    def translate(self, source: Source, k: int = 1) -> list[Translation]:
        """Return up to k distinct translations, best first; none if the input has no parse."""
        return self.search(self.prepare(source), k)

    def prepare(self, source: Source, forced: Forced | None = None) -> Problem:
        """Return the parse, which serves any weights.

        A word that no grammar has can be `forced` to pass through as other words.
        """
        if not isinstance(source, Lattice):
            source = Lattice.of(split_words(source) if isinstance(source, str) else source)
        select = None
        if self.guide and self.pop_limit and self.gap_ratio:
            most = math.ceil(min(self.gap_ratio * _GAPPED_BUNDLES * source.size, 1 << 62))
            select = functools.partial(shortlist, self.guide, most)
        grammars = [rules_for(grammar, source, self.max_span) for grammar in self.grammars]
        parts = [Part(grammar, self.max_span, select=select) for grammar in grammars]
        if self.pass_through:
            copies = pass_through_grammar(source.words, grammars, self.unknown_labels, forced or {})
            parts.append(Part(copies))
        if self.stand_ins:
            parts.append(Part(self.stand_ins.rules(source.words)))
        if sum(len(own.categories) for own in grammars) > _FEW_CATEGORIES and not self.complement:
            parts = productive(parts, source)  # so that only the categories left need glue
        glue = glue_grammar(frozenset(c for part in parts for c in part.grammar.categories))
        parts.append(Part(glue, is_anchored=True))
        ordinary = len(parts)
        if self.complement:
            parts += self.complement.parts(source, self.max_span)
        return Problem(parts, source, where_unmatched(parse(parts, source, SENTENCE), ordinary))

    def prepare_as(self, source: Sequence[str], target: Sequence[str]) -> Problem:
        """Return a parse whose only translation is the given one."""
        lattice, rule = Lattice.of(source), Grammar.of([forced_rule(source, target)])
        parts = [Part(rule), Part(glue_grammar(frozenset()), is_anchored=True)]
        return Problem(parts, lattice, parse(parts, lattice, SENTENCE))

    def search(self, problem: Problem, k: int = 1) -> list[Translation]:
        """Return what `translate` does, for an input that is already prepared."""
        if not problem.has_parse:
            return []
        return self.best(self.rule_table(problem, self.weights), self.weights, k)

    def best(
        self, rule_table: RuleTable, weights: Mapping[str, float], k: int
    ) -> list[Translation]:
        """Return what `search` does, under any weights."""
        kinds_of_risk = [name for name in _RISKS if self.mbr and weights.get(name)]
        length = max(k, self.mbr if kinds_of_risk else 0)
        if self.rescorer and self.rescore and weights.get(NEURAL):
            listed = functools.partial(self.kbest, k=max(length, self.rescore))
            found = rescored(rule_table, weights, listed, self.rescorer)
        else:
            found = self.kbest(rule_table, weights, length)
        for name, values in [(name, _RISKS[name](found)) for name in kinds_of_risk]:
            found = found.rescored(name, values, weights[name])
        return list(map(found.translation, np.argsort(-found.scores, kind="stable")[:k]))

    def rule_table(self, problem: Problem, features: Collection[str]) -> RuleTable:
        """Return the rules for a problem that has a parse, with the named features."""
        context = self.context if CONTEXT in features else None
        return RuleTable.of(problem, self.lm, features, self.fair_blocks, self.stateful, context)

    def kbest(self, rule_table: RuleTable, weights: Mapping[str, float], k: int) -> KBest:
        """Return the k best distinct translations under any weights, as arrays, without Risk."""
        return search(rule_table, weights, Effort(self.pop_limit, self.gap_ratio), k)
