import pytest

from deduce import InputError
from deduce.formalisms.trees.brackets import parse_tree


def test_nltk_text_has_comments_continuations_and_a_start(parser_of):
    parser = parser_of("# c\nA->'a'|\\\n '#' # why\n%start S/NP\nS/NP -> A PRP$\nPRP$ -> | ''")
    assert list(map(str, parser.parse("#").trees(3))) == ["(S/NP (A #) (PRP$))"] * 2


@pytest.mark.parametrize(
    ("written", "word"),
    [
        *((f"'{word}'", word) for word in ["[foo]", "[X,1]", "(((", "|||", "->", '"', "#LRB#"]),
        ("'\\'", "\\"),
        ("'a\\nb'", "a\\nb"),
        ('"it\'s"', "it's"),
        ("'it\\'s'", "it's"),
        ('"\\""', '"'),
    ],
)
def test_a_terminal_is_read_as_written_and_survives_its_tree(parser_of, written, word):
    (tree,) = parser_of(f"S -> {written} 'x' | {written}").parse([word, "x"]).trees()
    assert parse_tree(str(tree)).words() == [word, "x"]


def test_bitpar_counts_become_shares_of_their_left_hand_side(parser_of):
    parser = parser_of("1 S N V N\n3 S N V\n5 TOP S\n", "fish\tN 3\tV 1\npeople\tN 1\n")
    parse = parser.parse("people fish fish")
    assert parse.value() == pytest.approx(1 / 4 * 1 / 4 * 3 / 4)
    assert str(parse.trees()[0]) == "(TOP (S (N people) (V fish) (N fish)))"


def test_a_non_terminal_without_rules_is_only_a_warning(parser_of, caplog):
    assert parser_of("S -> 'a'\nS -> NP VP").parse("a")
    assert "g.rules:2: no rules for NP, VP" in caplog.text


@pytest.mark.parametrize(
    ("text", "lexicon", "message"),
    [
        ("S -> A\nA 'a'", None, "g.rules:2: expected a rule"),
        ("S -> A\n\nA -> 'a", None, "g.rules:3: the quote that opens 'a is not closed"),
        ("S -> 'a' [often]", None, "g.rules:1: expected a weight"),
        ("S -> 'a' [nan]", None, "g.rules:1: expected a weight"),
        ("S -> 'a' [0.5", None, "g.rules:1: unexpected"),
        ("S -> 'a' [0.5] [0.5]", None, "g.rules:1: unexpected"),
        ("S -> A A -> 'a'", None, "g.rules:1: unexpected '->'"),
        ("S -> 'a'\n%begin S", None, "g.rules:2: the only directive"),
        ("1 S A", None, "need their lexicon"),
        ("1 S A\n-1 S A A", "a\tA 1", "g.rules:2: expected a count"),
        ("1 S A", "a\tA 1\nb\tA", "g.lex:2: expected a word"),
    ],
)
def test_a_malformed_grammar_names_file_line_and_cause(parser_of, text, lexicon, message):
    with pytest.raises(InputError, match=message):
        parser_of(text, lexicon)


def test_a_grammar_that_nltk_induced_and_printed_is_read(parser_of, caplog):
    parser = parser_of(
        r"""Grammar with 6 productions (start state = S+VP)
        '' -> "''" [1.0]
        # -> '#' [1.0]
        ADVP|PRT -> '1\\/2' [1.0]
        S+VP -> # S|<''--LRB->^<S> [0.5]
        S|<''--LRB->^<S> -> '' ADVP|PRT [1.0]"""
    )
    parse = parser.parse(r"# '' 1\/2")
    assert str(parse.trees()[0]) == r"(S+VP (# #) (S|<''--LRB->^<S> ('' '') (ADVP|PRT 1\/2)))"
    assert parse.value() == 0.5 and not caplog.text


def test_a_bar_without_spaces_still_parts_alternatives(parser_of):
    assert parser_of("<S> -> <A>|<B>\n<A> -> 'a'\n<B> -> 'a'").parse("a").value("count") == 2


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("% start S\nS[SEM=<?v(?s)>] -> N[SEM=?s] V[SEM=?v]", 2),
        ("S -> N V\nN -> 'a'\nV -> V[+aux] N", 3),
        ("S[-INV]/?x -> 'a'", 1),
    ],
)
def test_a_feature_grammar_is_refused_by_that_name(parser_of, text, line):
    with pytest.raises(InputError, match=f"g.rules:{line}: .* feature grammar"):
        parser_of(text)


@pytest.mark.parametrize(
    ("text", "lexicon", "warning"),
    [
        ("S -> A[1]\nA -> 'a' | 'b' [0.5]", None, "g.rules:2: a rule for A has no weight"),
        ("S(X) -> A(X)\nA(a) -> [0.5]", None, "g.rules:1: a rule for S has no weight"),
        ("1 S --> A\nA --> a", None, "g.rules:2: a rule for A has no weight"),
        ("S -> 'a' [0.1]\nS -> 'a' [0.2]", None, "g.rules:2: a rule for S is written twice (first"),
        ("S(X) -> A(X)\nS(Y) -> A(Y)\nA(a) ->", None, "g.rules:2: a rule for S is written twice"),
        ("1 S A\n2 S A", "a\tA 1", "g.rules:2: a rule for S is written twice"),
        ("1 S A", "a\tA 1\tA 2", "g.lex:1: a rule for A is written twice (on this line)"),
    ],
)
def test_a_missing_weight_or_a_repeated_rule_is_a_warning(
    parser_of, caplog, text, lexicon, warning
):
    assert parser_of(text, lexicon).parse("a")
    assert len(caplog.messages) == 1 and warning in caplog.text
