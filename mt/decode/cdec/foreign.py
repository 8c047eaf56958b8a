"""Decoding with other toolkits' grammars, under cdec's conventions."""

import logging
from pathlib import Path

import attrs
import numpy as np

from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.formats import read_grammar
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.intersection import intersect
from deduce.hypergraph import Yields
from deduce.io.errors import InputError
from deduce.io.text import split_words
from deduce.io.vocabulary import Vocabulary
from deduce.semirings import COUNT
from mt.decode.cdec.inputs import CdecInput, parse_cdec_input
from mt.decode.decoder import Decoder
from mt.decode.parsing.problem import Problem
from mt.decode.search.rule_table import RuleTable
from mt.extract.source import RuleSource

log = logging.getLogger(__name__)


@attrs.frozen(eq=False)
class ForeignDecoder:
    """A decoder for which each input line may bring grammars of its own.

    They are `grammar.N[.gz]` in the `folders`, with N from 0, or are named by the line's <seg>,
    relative to the working folder or else to one of the `homes`.
    """

    decoder: Decoder
    folders: tuple[Path, ...] = ()
    homes: tuple[Path, ...] = ()
    reads_cdec_input: bool = False
    _checked: set[str] = attrs.field(factory=set, init=False)

    def prepare(self, index: int, line: str) -> Problem:
        """Return the problem of the input line with this index, counted from 0."""
        request = (
            parse_cdec_input(line)
            if self.reads_cdec_input
            else CdecInput(Lattice.of(split_words(line)))
        )
        paths = [self._find(name) for name in request.grammars]
        if request.source.size and not paths:
            paths = [_own_grammar(folder, index) for folder in self.folders]
        grammars = [*self.decoder.grammars, *map(read_grammar, paths)]
        self._check_weights(grammars)
        problem = attrs.evolve(self.decoder, grammars=grammars).prepare(request.source)
        return attrs.evolve(problem, reference=request.reference)

    def _check_weights(self, grammars: list[Grammar | RuleSource]) -> None:
        """Warn, once, if the rules have features and the weights name none of them."""
        names = list(dict.fromkeys(name for grammar in grammars for name in grammar.feature_names))
        if names and not self._checked:
            self._checked.update(names)
            if self.decoder.weights.keys().isdisjoint(names):
                shown = ", ".join(names[:5]) + ", ..." * (len(names) > 5)
                log.warning("no weight names a feature of the grammar, which has %s", shown)

    def _find(self, name: str) -> Path:
        places = [home / name for home in (Path(), *self.folders, *self.homes)]
        return next((path for path in places if path.is_file()), places[0])


def count_reference_paths(problem: Problem, reference: Lattice) -> int | float:
    """Return the number of derivations, before the language model, that spell the reference."""
    if not problem.has_parse:
        return 0
    rule_table = RuleTable.of(problem, None, ())
    graph, _, rules = rule_table.expand()
    words = Vocabulary([*problem.parts[0].grammar.target_words, *rule_table.further_words])
    held = intersect(graph, Yields(rule_table.targets, rules.astype(np.int32)), words, reference)
    return held.forest.value(COUNT)


def _own_grammar(folder: Path, index: int) -> Path:
    for name in f"grammar.{index}", f"grammar.{index}.gz":
        if (folder / name).is_file():
            return folder / name
    raise InputError(
        f"has no grammar.{index} or grammar.{index}.gz for input line {index + 1}", folder
    )
