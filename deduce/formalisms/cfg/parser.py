"""From a context-free grammar to the facts of CKY."""

import functools
from typing import Any

import numpy as np

from deduce.engine.forest import Answers
from deduce.engine.running.run import Limits
from deduce.engine.system import System
from deduce.formalisms.cfg.prefixes import Prefixes, PrefixParser
from deduce.formalisms.cfg.system import cky
from deduce.formalisms.phrase_structure.binary import BinaryGrammar, Production, Symbol
from deduce.formalisms.phrase_structure.grammar import Grammar, GrammarRule
from deduce.formalisms.phrase_structure.parser import TreeParser
from deduce.formalisms.phrase_structure.words import Words
from deduce.formalisms.sentence import Sentence
from deduce.io.errors import InputError


class CfgParser(TreeParser):
    """Parses with a grammar of fan-out 1; see `TreeParser` for the options."""

    def __init__(
        self, grammar: Grammar, guess_unknown: bool = False, keep_binarised: bool = False
    ) -> None:
        if grammar.fanout > 1:
            raise InputError(f"a grammar of fan-out {grammar.fanout} is no CFG", grammar.path)
        binary = BinaryGrammar.of(map(_production, grammar.rules), Symbol(grammar.start))
        super().__init__(grammar, binary, guess_unknown, keep_binarised)
        facts: dict[str, Any] = {
            name: [(rule.lhs, *rule.children, rule.weight) for rule in binary.of_rank(rank)]
            for rank, name in enumerate(["empty", "unary", "binary"])
        }
        self._has_empty_rules = bool(facts["empty"])
        if not self._has_empty_rules:
            del facts["empty"]
        facts |= {"lexical": self.lexicon.facts, "start": 0}
        self.system = cky(self._has_empty_rules).with_facts(facts)
        self._binary, self.grammar_facts = binary, facts

    def prefixes(self, given: Any, /, limits: Limits | None = None) -> Prefixes:
        """Return the prefix probabilities of whatever `Sentence.of` takes, except a lattice."""
        return self.prefix_parser.prefixes(Sentence.of(given), limits)

    @functools.cached_property
    def prefix_parser(self) -> PrefixParser:
        """What all prefixes share. A grammar whose weights have no finite sum is refused."""
        return PrefixParser(self._binary, self.lexicon, self.grammar_facts, self.grammar.path)

    def facts(self, words: Words) -> dict[str, Any]:
        positions = {"position": np.arange(words.length + 1)} if self._has_empty_rules else {}
        return words.facts() | positions

    def answers(self, system: System, words: Words, limits: Limits | None) -> Answers:
        return system.sweep(self.facts(words), limits=limits)


def _production(rule: GrammarRule) -> Production:
    parts = (p if isinstance(p, str) else Symbol(rule.children[p.child]) for p in rule.blocks[0])
    return Production(Symbol(rule.lhs), tuple(parts), (), rule.weight)  # CKY needs no pattern
