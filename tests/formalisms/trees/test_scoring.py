import pytest

from deduce import InputError
from deduce.formalisms.trees.brackets import parse_tree
from deduce.formalisms.trees.pairing import read_pairs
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


@pytest.mark.parametrize(
    ("gold", "parse", "counts"),
    [
        ("(TOP (S (A (X a))))", "(S (A (X a)))", (2, 2, 2)),
        ("(VROOT (S (A (X a))))", "( (S (A (X a))))", (2, 2, 2)),
        ("(S (A (X a)))", "(B (A (X a)))", (1, 2, 2)),
        ("(S (X -LRB-))", "(S (X #LRB#))", (1, 1, 1)),
        ("(S (A (X a)))", "(())", (0, 2, 0)),
    ],
)
def test_only_wrappers_go_unscored(gold, parse, counts):
    total = score([parse_tree(gold)], [parse_tree(parse)])
    assert (total.matched, total.gold, total.found) == counts


def test_other_words_are_refused_and_an_absent_tag_is_a_warning(caplog):
    with pytest.raises(InputError, match=r"line 2: .* word 'x' where its gold tree has 'b'"):
        score([GOLD, GOLD], [GOLD, parse_tree("(S a x c .)")], ["n"])
    assert "no gold word has the tag 'n'" in caplog.text and "did you mean N?" in caplog.text


@pytest.mark.parametrize(
    ("text", "failures"),
    [
        ("(S (A a))\n\n(S (A c))\n\n", [False, True, False]),
        ("\n\n\n", [True, True, True]),
        ("(S\n  (A a))\n\n(())\n\n(S\n  (A c))\n", [False, True, False]),
        ("(S (A a))\n\n(S (A b))\n\n(S (A c))\n\n", [False, False, False]),
        ("(S\n  (A a))\n(S\n  (A b))\n\n", [False, False, True]),
    ],
)
def test_a_blank_line_is_a_failed_parse_only_where_one_is_missing(tmp_path, text, failures):
    (tmp_path / "gold").write_text("(S a)\n\n(S b) (S c)\n")
    (tmp_path / "parses").write_text(text)
    pairs = read_pairs(tmp_path / "gold", tmp_path / "parses")
    assert [not pair.is_parsed for pair in pairs] == failures
