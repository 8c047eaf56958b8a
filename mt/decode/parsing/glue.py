"""The rules that the decoder adds: glue (thesis 5.1.2) and pass-through."""

import functools
import math
from collections.abc import Iterable, Mapping, Sequence

from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.instantiation import instantiate
from deduce.formalisms.slcfrs.parser import START
from deduce.formalisms.slcfrs.rule import Category, Rule, Variable
from mt.decode.features import GLUE, PASS_THROUGH, UNKNOWN_LABEL
from mt.extract.trees.labels import node_labels

PREFIX = Category("<glue>", "<glue>")
"""The thesis's S: the start of the sentence on both sides. No grammar's rule can take it."""

SENTENCE = Category("<goal>", "<goal>")
WORD = Category("X", "X")

Forced = Mapping[str, Sequence[str]]

_FIRST, _BOTH = ((Variable(0),),), ((Variable(0), Variable(1)),)


@functools.lru_cache(maxsize=16)
def glue_grammar(categories: frozenset[Category]) -> Grammar:
    """Return rules that join phrases in order, after a grammar's own S if it has one.

    A phrase is a continuous X, or a sequence of fragments, which are joined in order too.
    """
    taken = (rule for category in sorted(categories | {WORD}) for rule in _taking(category))
    return Grammar.of([Rule(SENTENCE, (PREFIX,), _FIRST, _FIRST), *taken])


@functools.lru_cache(maxsize=1 << 14)  # with labels, each input has thousands of categories
def _taking(category: Category) -> tuple[Rule, ...]:
    """Return the glue rules whose last child has a category."""
    blocks, rules = range(category.target_fanout), []
    is_span = category.source == WORD.source and category.source_fanout == 1
    is_phrase = is_span and len(node_labels(category)) == len(blocks)
    if is_phrase or category == START:
        rules.append(Rule(PREFIX, (category,), _FIRST, (tuple(Variable(0, n) for n in blocks),)))
    if is_phrase:
        joined = ((Variable(0), *(Variable(1, n) for n in blocks)),)
        rules.append(Rule(PREFIX, (PREFIX, category), _BOTH, joined, {GLUE: 1.0}))
    return tuple(rules)


def pass_through_grammar(
    words: Iterable[str], grammars: Sequence[Grammar], labels: Mapping[str, float], forced: Forced
) -> Grammar:
    """Return rules that translate each word as itself.

    A word that has no rule of its own gets one for each of the labels, which have probabilities.
    One that is `forced` gets the translation that is given for it instead.
    """
    rules = []
    for word in dict.fromkeys(words):
        if word in forced:
            rules.append(forced_rule([word], forced[word]))
            continue
        side, choices = ((word,),), [(WORD, {PASS_THROUGH: 1.0})]
        if labels and not any(_has_rule(grammar, word) for grammar in grammars):
            choices = [
                (Category(target=label), {PASS_THROUGH: 1.0, UNKNOWN_LABEL: math.log(probability)})
                for label, probability in labels.items()
            ]
        rules += [Rule(lhs, (), side, side, features, ((0, 0),)) for lhs, features in choices]
    return Grammar.of(rules)


def forced_rule(source: Sequence[str], target: Sequence[str]) -> Rule:
    """Return a rule without features. If its source is one word, all its target is linked to it."""
    links = tuple((0, place) for place in range(len(target) if len(source) == 1 else 0))
    return Rule(WORD, (), (tuple(source),), (tuple(target),), {}, links)


def _has_rule(grammar: Grammar, word: str) -> bool:
    return len(instantiate(grammar, Lattice.of([word])).bundles) > 0
