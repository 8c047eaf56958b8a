import random

import pytest

from deduce import LimitError, limited
from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs import facts
from deduce.formalisms.slcfrs.formats.reader import parse_rule
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.instantiation import instantiate
from mt.decode.decoder import Decoder
from mt.decode.search.derivations import count_paths

RULES = [  # with children that no terminal touches
    "a {,} {0} [X(0)] [Y] ||| a {0} [X(0)] [Y]",
    "{0} {,} b [X(0)] [Y] ||| b {0} [X(0)] [Y]",
    "b {0} {1} [X(0)] [X(1)] [X] ||| {1} {0} [X(1)] [X(0)] [X]",
    "{0} {1} {2} [Y(0,2)] [X(1)] [X] ||| {0} {1} [Y(0)] [X(1)] [X]",
]


@pytest.mark.parametrize("max_span", [3, 4, 7])
def test_looking_children_up_nearby_loses_no_derivation(max_span, monkeypatch):
    decoder = Decoder([Grammar.of(map(parse_rule, RULES))], {}, max_span=max_span)
    words, describe = random.Random(0).choices("ab", k=90), facts._describe
    nearby = count_paths(decoder.prepare(words))

    def as_if_short(rules, starts, ends, size, *rest):
        describe(rules, starts, ends, 0, *rest)

    monkeypatch.setattr(facts, "_describe", as_if_short)
    assert count_paths(decoder.prepare(words)) == nearby > 1


def test_the_ways_in_which_rules_match_count_as_items():
    grammar = Grammar.of([parse_rule("[X] ||| a [X,1] a [X,2] a ||| [X,1] [X,2]")])
    with limited(items=1000), pytest.raises(LimitError, match="lower the argument max_span"):
        instantiate(grammar, Lattice.of("a" * 10_000))
