import pytest

from deduce import InputError


def test_quoted_words_may_look_like_syntax(parser_of):
    parser = parser_of("""$.(X ',' "(" 'X' 'ε' '->' Y) → A(X, Y)  # note\nA(it's, ')') -> eps""")
    assert parser.parse("it's , ( X ε -> )").value("count") == 1


def test_a_start_symbol_of_two_blocks_is_the_cause_of_no_parse(parser_of):
    assert "more than one block" in parser_of("A(a, b) -> ε").parse("a b").cause


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("A(X X, a) -> S(X)", "X occurs twice on the left"),
        ("A(X, a) -> S(X) S(X)", "X occurs twice on the right"),
        ("A(X, a) -> A(X, Y)", "Y is missing on the left"),
        ("A(X, Y) -> S(X)", "no child has the variable Y"),
        ("A(X, Y) -> S(X Y)", "each argument of the child S must be one variable"),
        ("A(X, Y) -> S(X, Y)", "S has fan-out 2 here but 1 elsewhere"),
        ("A(X, a) -> S(X", "expected a child"),
        ("A(a, b)", "expected a rule"),
        ("A(a, b) -> [x]", "expected a weight"),
    ],
)
def test_a_malformed_rule_names_file_line_and_cause(parser_of, rule, message):
    with pytest.raises(InputError, match=f"g.rules:2: .*{message}"):
        parser_of(f"S(X Y) -> A(X, Y)\n{rule}")
