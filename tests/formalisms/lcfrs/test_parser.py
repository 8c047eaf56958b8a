import itertools
import math
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from deduce.formalisms.lcfrs.parser import LcfrsParser
from deduce.formalisms.phrase_structure.grammar import Grammar, GrammarRule, Variable
from deduce.hypergraph import inside
from deduce.semirings import VITERBI

EXAMPLE_2_56 = """
S(Y1 Y2 Y3 Y4) -> A(Y1, Y3) B(Y2, Y4) [1.0]
A(a Y1, c Y2) -> A(Y1, Y2) [0.7]
A(Y1 a, c Y2) -> A(Y1, Y2) [0.2]
B(b Y1, d Y2) -> B(Y1, Y2) [0.9]
A(a, c) -> ε [0.1]
B(b, d) -> ε [0.1]
"""


def test_thesis_example_2_56_has_the_items_of_table_2_that_lead_to_the_goal(parser_of):
    parser = parser_of(EXAMPLE_2_56)
    parse = parser.parse("a a b c c d")
    values, chart = inside(parse.forest.graph, VITERBI), {}
    for node in parse.forest.items.of("phrase")[0]:
        symbol, span = parse.forest.items[node].arguments
        if label := parser.labels[symbol]:
            chart[label, *sorted(span)] = math.exp(values[node])
    assert chart == pytest.approx(
        {
            ("A", 0, 4): 0.1,  # item 2
            ("A", 1, 4): 0.1,  # item 4
            ("B", 2, 5): 0.1,
            ("A", 0, 1, 3, 4): 0.07,
            ("S", 0, 1, 2, 3, 4, 5): 0.007,
        }
    )
    assert [best.value for best in parse.forest.best(3)] == pytest.approx([0.007, 0.002])
    assert str(parse.trees()[0]) == "(S (A 0=a (A 1=a 4=c) 3=c) (B 2=b 5=d))"


def test_blocks_may_touch_and_be_empty_in_200_words(parser_of):
    parser = parser_of("S(X Y Z) -> A(X, Y, Z)\nA(a X, b Y, c Z) -> A(X, Y, Z)\nA(, , ) ->")
    assert parser.parse("a a b b c c").value("count") == 1
    assert not parser.parse("a a b b c")
    nested = parser_of("S(X Y) -> A(X, Y)\nA(X a, b Y) -> A(X, Y)\nA(x, y) ->")
    assert nested.parse(list("x" + "a" * 99 + "b" * 99 + "y")).value("count") == 1


def test_more_tags_than_bits_lose_no_parse(parser_of):
    words = [f"w{n}" for n in range(120)]
    parser = parser_of(f"S(X {' '.join(words)} Y) -> A(X, Y)\nA(x, y) ->")
    assert parser.parse(["x", *words, "y"]).value("count") == 1


@st.composite
def grammars(draw):
    """Blocks in any order. A child comes later in the alphabet, so languages are finite."""
    fanouts = {"A": 1} | {label: draw(st.integers(1, 3)) for label in "BCD"}
    rules = []
    for label, later in [("A", "BC"), ("B", "CD"), ("C", "D"), ("D", "")]:
        for _ in range(draw(st.integers(1, 2))):
            children = draw(st.text(later, min_size=label == "A", max_size=2)) if later else ""
            parts = [Variable(n, b) for n, c in enumerate(children) for b in range(fanouts[c])]
            parts += [*draw(st.text("ab", max_size=2)), *[None] * (fanouts[label] - 1)]
            blocks = [[]]
            for part in draw(st.permutations(parts)):
                blocks.append([]) if part is None else blocks[-1].append(part)
            rules.append(GrammarRule(label, tuple(map(tuple, blocks)), tuple(children)))
    return Grammar(rules, "A")


def _yields(grammar, label):
    found = Counter()
    for rule in (rule for rule in grammar.rules if rule.lhs == label):
        for choice in itertools.product(*(_yields(grammar, c).items() for c in rule.children)):
            blocks = tuple(
                "".join(p if isinstance(p, str) else choice[p.child][0][p.block] for p in block)
                for block in rule.blocks
            )
            if sum(map(len, blocks)) <= 6:
                found[blocks] += math.prod(count for _, count in choice)
    return found


@given(grammars())
def test_counts_are_those_of_generating_the_language(grammar):
    parser, language = LcfrsParser(grammar), _yields(grammar, "A")
    texts = [text for (text,) in language if text][:4]
    for text in {*texts, *(text[::-1] for text in texts), "ab"}:
        parse = parser.parse(list(text))
        assert parse.value("count") == language[text,]
        assert all(tree.words() == list(text) for tree in parse.trees(2))
