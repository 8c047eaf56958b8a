import pytest

from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.formats import parse_rule
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.instantiation import instantiate
from deduce.formalisms.slcfrs.parser import Part, parse
from deduce.formalisms.slcfrs.rule import Category
from deduce.hypergraph import inside
from deduce.kernels.ragged import row, row_count
from deduce.semirings import COUNT

X = Category("X", "X")
REPEAT = "a b {0} {,} a b {1} [A(0,1)] [A] ||| {0} {,} {1} [A(0,1)] [A]"


def grammar_of(*lines):
    return Grammar.of(map(parse_rule, lines))


def terminal_positions(grammar, words, **options):
    sides = instantiate(grammar, Lattice.of(words), **options).sides
    return sorted(tuple(n for n in row(sides, i) if n >= 0) for i in range(row_count(sides)))


def count(grammar, words, max_span=0):
    found = parse([Part(grammar, max_span)], Lattice.of(words), X)
    graph = found.expand(grammar.first_rule, found.instances.bundles).graph
    return sum(map(COUNT.read, inside(graph, COUNT)[graph.roots]))


def test_example_5_8_instantiates_adjacent_terminals_together_and_in_order():
    # The example's first vector, given room for the filter. Its second is not monotone, and its
    # third parts adjacent terminals.
    assert terminal_positions(grammar_of(REPEAT), "abccabc") == [(0, 1, 4, 5)]
    without_variables = grammar_of("a b {,} a b [A] ||| x [A]")
    assert terminal_positions(without_variables, "abcabc") == [(0, 1, 3, 4)]


@pytest.mark.parametrize(("words", "passes"), [("abcabc", 0), ("abccab", 0), ("abccabc", 1)])
def test_example_5_9_filters_instantiations_without_room(words, passes):
    assert len(terminal_positions(grammar_of(REPEAT), words)) == passes


def test_the_span_limit_counts_gaps_and_variables():
    assert terminal_positions(grammar_of(REPEAT), "abccabc", max_span=7) == [(0, 1, 4, 5)]
    assert terminal_positions(grammar_of(REPEAT), "abccabc", max_span=6) == []


def test_example_5_5_has_six_derivations_in_four_bundles():
    grammar = grammar_of(
        "ne {,} plus [X] ||| not {,} anymore [X]",
        "ne {,} plus [X] ||| not {,} any longer [X]",
        "manger [X] ||| to eat [X]",
        "manger [X] ||| to consume food [X]",
        "{0} veut {1} {2} [X(0,1)] [X(2)] [X] ||| does {0} want {1} {2} [X(0,2)] [X(1)] [X]",
        "ne veut plus {0} [X(0)] [X] ||| does not want {0} anymore [X(0)] [X]",
    )
    words = ["ne", "veut", "plus", "manger"]
    found = parse([Part(grammar)], Lattice.of(words), X)
    spans = sorted(row(found.spans, node).tolist() for node in range(found.graph.node_count))
    assert spans == [[0, 1, 2, 3], [0, 4], [3, 4]]
    assert found.graph.edge_count == 4
    assert count(grammar, words) == 6


def test_a_child_must_have_the_target_fanout_that_its_rule_expects():
    top = "a {0} [X(0)] [X] ||| {0} a {1} [X(0,1)] [X]"
    assert count(grammar_of(top, "b [X] ||| b b [X]"), "ab") == 0
    assert count(grammar_of(top, "b [X] ||| b {,} b [X]"), "ab") == 1


def test_adjacent_children_give_the_catalan_numbers():
    grammar = grammar_of(
        "a [X] ||| a [X]", "{0} {1} [X(0)] [X(1)] [X] ||| {0} {1} [X(0)] [X(1)] [X]"
    )
    assert [count(grammar, "a" * n) for n in range(1, 8)] == [1, 1, 2, 5, 14, 42, 132]


def test_rank_3_and_fanout_3_parse_the_double_copy_language():
    grammar = grammar_of(
        "a {,} a {,} a [A] ||| a [A]",
        "b {,} b {,} b [A] ||| b [A]",
        "{0} {1} {2} {,} {3} {4} {5} {,} {6} {7} {8} [A(0,3,6)] [A(1,4,7)] [A(2,5,8)] [A]"
        " ||| {0} {1} {2} [A(0)] [A(1)] [A(2)] [A]",
        "{0} - {1} - {2} [A(0,1,2)] [X] ||| {0} [A(0)] [X]",
    )
    assert count(grammar, "abb-abb-abb") == 1
    assert count(grammar, "abbab-abbab-abbab") == 3  # ternary trees with five leaves
    assert count(grammar, "abb-abb-bab") == 0
