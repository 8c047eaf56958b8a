import pytest

from deduce import InputError
from deduce.formalisms.trees.brackets import parse_tree
from deduce.formalisms.trees.scoring import Score, score

GOLD = parse_tree("(ROOT (S (VP (V 0=a) (V 2=c)) (NP (NP (N 1=b)))) (. 3=.))")
PARSE = parse_tree("(ROOT (S (VP (V 0=a) (N 2=c)) (NP (N 1=b)) (. 3=.)))")


def test_constituents_match_by_label_and_words_as_often_as_both_have_them():
    total = score([GOLD, GOLD, GOLD], [PARSE, None, GOLD])
    assert total == Score(matched=6, gold=12, found=7, exact=1, sentences=3)
    assert (total.precision, total.recall, total.f1) == (6 / 7, 6 / 12, 12 / 19)


def test_ignored_words_make_no_difference_and_no_gap():
    assert score([GOLD], [PARSE], ["."]).matched == 3
    assert score([GOLD], [PARSE], only_discontinuous=True).gold == 1
    assert score([GOLD], [PARSE], ["N"], only_discontinuous=True).gold == 0


@pytest.mark.parametrize(
    ("parses", "message"), [([], "1 gold trees but 0 parses"), ([parse_tree("(S a)")], "line 1")]
)
def test_parses_must_be_in_step_with_the_gold_trees(parses, message):
    with pytest.raises(InputError, match=message):
        score([GOLD], parses)
