import pytest

from deduce import InputError
from deduce.formalisms.plugin import load_parser

ODDS = "# odds\n1\tS\tNP V  # why\n3\tNP\tAnn\n1\tNP\tthe V\n2 V runs\n2 V #\n1\tROOT\tS !\n"


@pytest.fixture
def load(tmp_path):
    def load(name, text):
        (tmp_path / name).write_text(text, "utf-8")
        return load_parser(tmp_path / name)

    return load


@pytest.mark.parametrize("name", ["g.gr", "g.txt"])
def test_gr_starts_at_root_and_its_odds_become_probabilities(load, name):
    parse = load(name, ODDS).parse("the runs # !")
    assert str(parse.trees()[0]) == "(ROOT (S (NP the (V runs)) (V #)) !)"
    assert parse.value() == pytest.approx(1 / 4 * 1 / 2 * 1 / 2)


def test_probabilities_stay_as_they_are_written(load):
    assert load("g.gr", "0.25 S A 7\n0.5 A x\n0.5 A\n").parse("7").value() == pytest.approx(1 / 8)


def test_lt_starts_at_its_first_rule_and_may_have_pseudo_counts_or_no_weights(load):
    parser = load("g", "3 0.1 S --> ROOT b\n1 0.1 S --> b\n1 ROOT --> a\n")
    assert parser.parse("a b").value() == pytest.approx(3 / 4)
    assert load("g", "S --> S S\nS --> a\n").parse("a a a").value("count") == 2


def test_rules_over_tags_are_still_bitpar_s(load):
    with pytest.raises(InputError, match="need their lexicon; name it with the argument lexicon"):
        load("g.txt", "1 S NN VB\n")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.gr", "1 S a\nS b c", "g.gr:2: expected a count"),
        ("g.gr", "1 S a\n\n1 # no rule", "g.gr:3: expected a weight, a left-hand side"),
        ("g.lt", "1 S --> a\n1 S -> b", "g.lt:2: expected a rule such as 0.5 S -->"),
    ],
)
def test_a_malformed_rule_names_file_line_and_cause(load, name, text, message):
    with pytest.raises(InputError, match=message):
        load(name, text)
