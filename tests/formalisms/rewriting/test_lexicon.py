import math

import pytest

from deduce.formalisms.sentence import READERS

GRAMMARS = [
    "S -> N V [0.5] | V N [0.25]\nN -> 'fish' [0.5] | 'cats' [0.25]\nV -> 'fish' [0.125]",
    "S(X Y) -> P(X, Y)\nP(X, Y) -> N(X) V(Y) [0.5]\nP(X, Y) -> V(X) N(Y) [0.25]\n"
    "N(fish) -> [0.5]\nN(cats) -> [0.25]\nV(fish) -> [0.125]",
]


@pytest.fixture(params=GRAMMARS, ids=["cfg", "lcfrs"])
def parser(request, parser_of):
    return parser_of(request.param)


def test_a_tag_rules_out_a_word_s_other_tags(parser):
    assert parser.parse("fish fish").value("count") == 2
    parse = parser.parse(READERS["tagged"]("fish/V fish/N"))
    assert parse.value("inside") == pytest.approx(0.25 * 0.125 * 0.5)


def test_a_tagged_word_that_the_lexicon_lacks_weighs_one(parser):
    parse = parser.parse(READERS["tagged"]("and/or/N cats/V"))
    assert parse.value("inside") == pytest.approx(0.5)
    assert parse.trees()[0].tagged() == [("and/or", "N"), ("cats", "V")]


def test_a_lattice_sums_over_its_paths(parser):
    line = "((('cats',0.6,2),('*EPS*',0.5,1),('dogs',1,2),),(('fish',0.2,1),),(('fish',1,1),),)"
    parse = parser.parse(READERS["plf"](line))
    cats, fish = 0.6 * 0.5 * 0.25 * 0.125, 0.5 * 0.2 * 0.75 * 0.5 * 0.125
    assert parse.value("inside") == pytest.approx(cats + fish)
    assert [tree.words()[0] for tree in parse.trees(5)] == ["cats", "fish", "fish"]
    assert "1=fish" in parse.trees()[0].discbracket()


def test_a_lattice_may_have_logs(parser):
    parse = parser.parse(READERS["plf-log"]("((('cats',-1000,1),),(('fish',0,1),),)"))
    assert parse.forest.best()[0].log == pytest.approx(math.log(0.5 * 0.25 * 0.125) - 1000)


def test_an_unknown_word_takes_the_tags_of_words_that_end_alike(parser_of):
    lexicon = "".join(f"{stem}ing\tV 1\n{stem}er\tN 1\n" for stem in ["a", "b", "c", "d", "e"])
    files = "1 S N V\n1 S V N", lexicon
    assert not parser_of(*files).parse("singer singing")
    parse = parser_of(*files, guess_unknown=True).parse("singer singing")
    assert list(map(str, parse.trees(5))) == ["(S (N singer) (V singing))"]
    assert parse.value() == pytest.approx(1 / 2 * 1 / 5 * 1 / 5)
