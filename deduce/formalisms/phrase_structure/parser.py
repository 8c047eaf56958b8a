"""From a sentence to the facts of either system, and from its derivations back to trees."""

import abc
import contextlib
import functools
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, cast

import numpy as np

from deduce.engine.forest import Answers
from deduce.engine.running.items import Items
from deduce.engine.running.run import Limits
from deduce.engine.system import System
from deduce.formalisms.forecast import Forecast, Forecasting
from deduce.formalisms.phrase_structure.binary import BinaryGrammar
from deduce.formalisms.phrase_structure.grammar import Grammar, GrammarRule, Variable
from deduce.formalisms.phrase_structure.lexicon import Lexicon, Reading
from deduce.formalisms.phrase_structure.words import Words
from deduce.formalisms.plugin import Parse, Parser
from deduce.formalisms.sentence import Sentence
from deduce.formalisms.trees.transforms import ANCESTORS, SIBLINGS
from deduce.formalisms.trees.tree import Leaf, Tree
from deduce.hypergraph import Derivation
from deduce.io.errors import DeduceError, suggest
from deduce.io.wording import option
from deduce.notation.syntax import Item
from deduce.semirings import BOOLEAN, Weights

_ANY = "any symbol"  # no label has a space
_UNLIKELY = Decimal("1e-9999")


class TreeParser(Parser[Tree]):
    """Runs a system that derives `phrase(X, ...)` from `lexical`, `word`, `start` and `length`.

    With `guess_unknown`, a word that the grammar lacks takes the tags of words that look like it.
    With `keep_binarised`, trees keep the nodes and labels of a treebank grammar's binarisation.
    """

    system: System
    is_eager = False
    """Whether `answers` derives the whole forest of a long sentence, whatever will be asked."""

    def __init__(
        self, grammar: Grammar, binary: BinaryGrammar, guess_unknown: bool, keep_binarised: bool
    ) -> None:
        self.grammar, self.lexicon = grammar, Lexicon(binary, guess_unknown)
        self.labels = [symbol and symbol.label for symbol in binary.symbols]
        """By the number of a symbol; None for those that only this parser knows."""
        self._unbinarises = grammar.is_from_treebank and not keep_binarised
        fanouts = {rule.lhs: len(rule.blocks) for rule in grammar.rules}
        if self._unbinarises:
            self.labels = [a and _without_fanout(a, fanouts.get(a, 1)) for a in self.labels]
        self._shown = list(map(_unbinarised, self.labels)) if self._unbinarises else self.labels
        self._guess_unknown, self._fault = guess_unknown, ""
        if grammar.start not in fanouts:
            hint = suggest(grammar.start, fanouts)
            self._fault = f"the start symbol {grammar.start} has no rules{hint}"
        elif fanouts[grammar.start] > 1:
            self._fault = f"the start symbol {grammar.start} has more than one block"

    def parse(self, given: Any, /, limits: Limits | None = None) -> Parse[Tree]:
        """Return the derivations of whatever `Sentence.of` takes."""
        sentence = Sentence.of(given)
        lattice, readings = sentence.lattice, self.lexicon.readings(sentence)
        cause = self._fault or _unread(sentence, readings)
        if cause and len(lattice.words) == lattice.size:  # no other path can avoid the fault
            readings = []
        arcs = np.array([reading.arc for reading in readings], np.int64)
        terminals = np.array([reading.terminal for reading in readings], np.int64)
        weights = Weights.of(reading.weight for reading in readings)
        words = Words(terminals, lattice.starts[arcs], lattice.ends[arcs], weights, lattice.size)
        system, limits = self.system.with_names(self._name), limits or Limits()
        forecast = Forecast(
            words.length,
            limits,
            lambda start, size, own: self.answers(system, words.stretch(start, size), own),
            lambda start, size, own: (
                system.run(self.facts(words.stretch(start, size)), limits=own).work
            ),
        )
        answers = cast(Answers, Forecasting(forecast, self.is_eager))
        leaves = [Leaf(int(lattice.starts[arc]), lattice.words[arc]) for arc in arcs]
        explain = functools.partial(self._uncovered, sentence, answers, limits)
        return Parse(answers, functools.partial(self._tree, leaves), cause or explain)

    @abc.abstractmethod
    def facts(self, words: Words) -> dict[str, Any]:
        """Return the facts that a sentence adds to those of the grammar."""

    @abc.abstractmethod
    def answers(self, system: System, words: Words, limits: Limits | None) -> Answers:
        """Return the goal's derivations, by whichever way to run suits the system."""

    def _uncovered(self, sentence: Sentence, answers: Answers, limits: Limits) -> str:
        """Return which symbol covers a sentence, if the start symbol does not."""
        if not sentence.lattice.size or answers.scores(BOOLEAN):
            return ""
        origin = ", which is that of the first rule," * self.grammar.is_start_assumed
        cause = f"the start symbol {self.grammar.start}{origin} does not cover the line"
        with contextlib.suppress(DeduceError):  # a hint is not worth an error
            if not (trees := self._from_any_symbol.parse(sentence, limits).trees()):
                return f"{cause}, nor does any other symbol"
            other = cast(Tree, trees[0].children[0]).label
            return f"{cause}, but {other} does; choose it with {option('--start')}"
        return cause

    @functools.cached_property
    def _from_any_symbol(self) -> Parser[Tree]:
        """The parser that starts anywhere, but rather at a symbol that no other one's rules use."""
        rules = self.grammar.rules
        labels = dict.fromkeys(r.lhs for r in rules if len(r.blocks) == 1 and SIBLINGS not in r.lhs)
        used = {child for rule in rules for child in rule.children if child != rule.lhs}
        tops = [
            GrammarRule(_ANY, ((Variable(0),),), (a,), _UNLIKELY if a in used else None)
            for a in labels
        ]
        again = cast(Any, type(self))  # each subclass is made from a grammar and these options
        return cast(Parser[Tree], again(Grammar([*tops, *rules], _ANY), self._guess_unknown))

    def _name(self, item: Item) -> str:
        """Call a phrase by its label, in messages and drawings."""
        match item:
            case Item("phrase", (int(symbol), *place)) if label := self.labels[symbol]:
                item = Item("phrase", (label, *place))
        return str(item)

    def _tree(self, leaves: Sequence[Leaf], derivation: Derivation) -> Tree:
        graph, edges = derivation.graph, derivation.edges[::-1]
        items = cast(Items, graph.names)
        nodes, labels = graph.heads(edges), graph.labels[edges].tolist()
        readings = dict(zip(*(part.tolist() for part in items.labels_of("word")), strict=True))
        starts = sorted(leaves[readings[label]].position for label in labels if label in readings)
        positions = {start: position for position, start in enumerate(starts)}
        symbols = np.full(len(nodes), -1)
        is_phrase = items.relations[nodes] == list(items.keys).index("phrase")
        symbols[is_phrase] = items.keys["phrase"][items.rows[nodes[is_phrase]], 0]
        arities = graph.first_tail[edges + 1] - graph.first_tail[edges]
        node = Tree.ordered if self._unbinarises else Tree
        stack: list[list[Tree | Leaf]] = []  # what each finished edge adds to its parent's children
        for symbol, label, arity in zip(symbols.tolist(), labels, arities.tolist(), strict=True):
            children: list[Tree | Leaf] = []
            for _ in range(arity):
                children += stack.pop()
            if label in readings:
                start, word = leaves[readings[label]]
                children = [Leaf(positions[start], word)]
            elif symbol >= 0 and (name := self._shown[symbol]):
                children = [node(name, children)]
            stack.append(children)
        if self._shown[0]:
            return cast(Tree, stack[0][0])
        return node(str(self.labels[0]).partition(ANCESTORS)[0], stack[0])  # a root is not spliced


def _unbinarised(label: str | None) -> str | None:
    """Return what `unbinarise` makes of a label; None if it splices the node into its parent."""
    return None if label is None or SIBLINGS in label else label.partition(ANCESTORS)[0]


def _without_fanout(label: str, fanout: int) -> str:
    return label.removesuffix(f"_{fanout}") if fanout > 1 else label


def _unread(sentence: Sentence, readings: Sequence[Reading]) -> str:
    """Return which words or tags the grammar lacks."""
    read = {reading.arc for reading in readings}
    lacking = dict.fromkeys(
        f"the word {word!r}" if tag is None else f"the tag {tag!r}"
        for arc, (word, tag) in enumerate(zip(sentence.lattice.words, sentence.tags, strict=True))
        if arc not in read
    )
    return f"the grammar lacks {', '.join(lacking)}" if lacking else ""
