import functools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from deduce.formalisms.cfg.parser import CfgParser
from deduce.formalisms.phrase_structure.grammar import Grammar, GrammarRule, Variable
from deduce.formalisms.plugin import load_parser
from deduce.formalisms.trees.brackets import parse_tree
from deduce.hypergraph import DivergenceError, inside
from deduce.io.text import read_lines
from deduce.semirings import VITERBI

EXAMPLE_2_46 = """
S -> B 'd' [1.0]
B -> A C [0.8] | 'a' 'b' 'c' [0.2]
A -> 'a' 'b' [0.4] | 'x' [0.6]
C -> 'c' [1.0]
"""


def test_thesis_example_2_46_has_the_items_of_table_1(parser_of):
    parser = parser_of(EXAMPLE_2_46)
    parse = parser.parse("a b c d")
    nodes, arguments = parse.forest.items.of("phrase")
    weights = map(math.exp, inside(parse.forest.graph, VITERBI)[nodes])
    chart = {
        (parser.labels[symbol], start, end): weight
        for (symbol, start, end), weight in zip(arguments.tolist(), weights, strict=True)
        if parser.labels[symbol]
    }
    table = {("C", 2, 3): 1.0, ("A", 0, 2): 0.4, ("B", 0, 3): 0.32, ("S", 0, 4): 0.32}
    assert chart == pytest.approx(table)
    assert [best.value for best in parse.forest.best(3)] == pytest.approx([0.32, 0.2])
    assert list(map(str, parse.trees(3))) == ["(S (B (A a b) (C c)) d)", "(S (B a b c) d)"]


def test_atis_has_its_98_published_parse_counts(data):
    parser = load_parser(data / "nltk-grammars/atis.cfg")
    lines = read_lines(data / "nltk-grammars/atis_sentences.txt")
    cases = [line.split(" : ") for line in lines if line[:1].isdigit()]
    assert len(cases) == 98
    assert [parser.parse(text).value("count") for _, text in cases] == [int(n) for n, _ in cases]


def _trees(rules, words):
    """Every tree, by trying all splits. Only a rule with a word may refer to an earlier label."""

    @functools.cache
    def of_symbol(symbol, start, end):
        if symbol.islower():
            return [f" {symbol}"] * (words[start:end] == [symbol])
        right_sides = (rhs for lhs, rhs in rules if lhs == symbol)
        return [f" ({symbol}{body})" for rhs in right_sides for body in of_side(rhs, start, end)]

    def of_side(rhs, start, end):
        if not rhs:
            return [""] * (start == end)
        least_rest = sum(map(str.islower, rhs[1:]))
        return [
            first + rest
            for split in range(start, end - least_rest + 1)
            for first in of_symbol(rhs[0], start, split)
            for rest in of_side(rhs[1:], split, end)
        ]

    return sorted(tree[1:] for tree in of_symbol("A", 0, len(words)))


RULES = st.tuples(st.sampled_from("ABC"), st.text("ABCaab", max_size=4)).filter(
    lambda rule: all(symbol > rule[0] for symbol in rule[1]) or not rule[1].isupper()
)


@given(st.lists(RULES, max_size=6), st.lists(st.sampled_from("aab"), min_size=1, max_size=3))
def test_the_trees_are_those_that_brute_force_finds(rules, words):
    def rule(lhs, rhs):
        children = iter(range(len(rhs)))
        block = tuple(s if s.islower() else Variable(next(children)) for s in rhs)
        return GrammarRule(lhs, (block,), tuple(filter(str.isupper, rhs)))

    rules = [("A", "aA"), ("A", "BC"), ("B", "b"), ("B", ""), ("C", "a"), *rules]
    expected = _trees(rules, words)
    parse = CfgParser(Grammar([rule(*pair) for pair in rules], "A")).parse(words)
    assert parse.value("count") == len(expected)
    if len(expected) < 200:
        assert sorted(map(str, parse.trees(200))) == expected


@pytest.mark.parametrize(
    "text",
    [
        "S -> T [0.5] | 'a' [0.25]\nT -> S [0.5]",
        "S -> S E [0.5] | 'a' [0.25]\nE -> [0.5]",
    ],
)
def test_a_cycle_sums_to_its_geometric_series(parser_of, text):
    parse = parser_of(text).parse("a")
    assert parse.value("inside") == pytest.approx(0.25 / (1 - 0.25))
    assert parse.value("count") == math.inf
    assert [best.value for best in parse.forest.best(3)] == pytest.approx([1 / 4, 1 / 16, 1 / 64])


def test_a_sum_that_diverges_names_the_user_s_symbol(parser_of):
    with pytest.raises(DivergenceError, match=r'phrase\("NP", 0, 1\)'):
        parser_of("S -> NP\nNP -> NP | 'a'").parse("a").value("inside")


def test_200_words_have_a_catalan_number_of_parses(parser_of):
    parse = parser_of("S -> S S | 'a'").parse(["a"] * 200)
    assert parse.value("count") == math.comb(398, 199) // 200


def test_a_tree_5000_deep_is_printed_and_read_back(parser_of):
    chain = "".join(f"N{n} -> N{n + 1}\n" for n in range(5000))
    (tree,) = parser_of(chain + "N5000 -> 'a'").parse("a").trees()
    assert str(tree) == "".join(f"(N{n} " for n in range(5001)) + "a" + ")" * 5001
    assert parse_tree(str(tree)) == tree


def test_a_weight_below_the_floats_keeps_its_log(parser_of):
    (best,) = parser_of("S -> A A [1e-400]\nA -> 'a' [2e-400]").parse("a a").forest.best()
    assert best.log == pytest.approx(math.log(4) - 1200 * math.log(10))


@pytest.mark.parametrize(
    ("options", "sentence", "cause"),
    [
        ({}, "a q c z q", "the grammar lacks the word 'q', the word 'z'"),
        ({}, [("a", "Z")], "the grammar lacks the tag 'Z'"),
        ({"start": "SS"}, "a b c d", "the start symbol SS has no rules; did you mean S?"),
        ({}, "", ""),
    ],
)
def test_no_parse_says_why_where_that_is_known(parser_of, options, sentence, cause):
    parse = parser_of(EXAMPLE_2_46, **options).parse(sentence)
    assert (bool(parse), parse.cause) == (False, cause)


@pytest.mark.parametrize(
    "text",
    [
        "N -> 'a'\nP -> N N\nS -> P",
        "N(a) ->\nS(X Y) -> P(X, Y)\nP(X, Y) -> N(X) N(Y)",
    ],
)
def test_no_parse_names_the_assumed_start_and_the_topmost_symbol_that_covers(parser_of, text):
    assert parser_of(text).parse("a a").cause == (
        "the start symbol N, which is that of the first rule, does not cover the line, but S does;"
        " choose it with the argument start"
    )
    assert parser_of(text, start="S").parse("a a").cause == ""
    cause = "the start symbol S does not cover the line, nor does any other symbol"
    assert parser_of(text, start="S").parse("a a a").cause == cause
