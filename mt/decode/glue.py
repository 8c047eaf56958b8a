"""The rules that the decoder adds: glue (thesis 5.1.2) and pass-through."""

import functools
from collections.abc import Iterable

from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.parser import START
from deduce.formalisms.slcfrs.rule import Category, Rule, Variable
from mt.decode.features import GLUE, PASS_THROUGH

PREFIX = Category("<glue>", "<glue>")
"""The thesis's S: the start of the sentence on both sides. No grammar's rule can take it."""

SENTENCE = Category("<goal>", "<goal>")
WORD = Category("X", "X")


@functools.lru_cache(maxsize=16)
def glue_grammar(categories: frozenset[Category]) -> Grammar:
    """Return rules that join continuous X's in order, after a grammar's own S if it has one."""
    first, both = ((Variable(0),),), ((Variable(0), Variable(1)),)
    rules = [Rule(SENTENCE, (PREFIX,), first, first)]
    for category in sorted(categories | {WORD}):
        is_phrase = category == WORD._replace(target=category.target)
        if is_phrase or category == START:
            rules.append(Rule(PREFIX, (category,), first, first))
        if is_phrase:
            rules.append(Rule(PREFIX, (PREFIX, category), both, both, {GLUE: 1.0}))
    return Grammar.of(rules)


def pass_through_grammar(words: Iterable[str]) -> Grammar:
    """Return a rule for each word that translates it as itself."""
    sides = [((word,),) for word in dict.fromkeys(words)]
    return Grammar.of(Rule(WORD, (), side, side, {PASS_THROUGH: 1.0}, ((0, 0),)) for side in sides)
