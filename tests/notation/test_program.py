import contextlib
import random
from decimal import Decimal

import pytest

from deduce import InputError, Item
from deduce.notation.fact_files import read_facts
from deduce.notation.program import Program

CKY = """
phrase(X, I, I + 1) += lexical(X, W) * word(W, I).
phrase(X, I, K) += binary(X, Y, Z) * phrase(Y, I, J) * phrase(Z, J, K).
goal += phrase("S", 0, N) for length(N), N > 0, not stop(_), (N - 1) * 2 // 3 mod 4 != -1.
"""


def facts_of(text):
    return [(fact.item, fact.weight) for fact in Program.parse(text).facts]


def test_rules_print_as_they_were_written():
    assert "\n".join(map(str, Program.parse(CKY).rules)) == CKY.strip()


def test_a_full_stop_after_a_number_ends_the_statement():
    assert facts_of("x += 1. y += 1.5.z += -2e-400.% comment\nw(-3, 1 + 1).") == [
        (Item("x"), 1),
        (Item("y"), 1.5),
        (Item("z"), Decimal("-2e-400")),
        (Item("w", (-3, 2)), None),
    ]


@pytest.mark.parametrize("word", ['"', "\\", "%", "a. b", "'", "\n", "é\u2028", "\x01"])
def test_any_string_is_read_back_as_it_prints(word):
    item = Item("word", (word, frozenset({1, 2, 9})))
    assert facts_of(f"{item}.") == [(item, None)]


def test_a_relation_may_be_named_like_a_built_in_function():
    program = Program.parse("span(I, J) += arc(I, J) for size(J), max(I, 1) < J.")
    assert program.inputs == ("arc", "size")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a(X, Y) += b(X).", "line 1:6: Y is unbound"),
        ("a(X) += b(2 * X).", "line 1:3: X is unbound"),
        ("a(Lable) += b(Label).", "did you mean Label"),
        ("a(_) += b(X).", "line 1:3: _ cannot stand in a consequent"),
        ("a(X) += b(X)\nc(X) += b(X).", "line 2:1: .* needs its full stop"),
        ("a(X) += b(X)", "line 1:13: unexpected end of text; expected '.'"),
        ("a(X) += b(X) + c(X).", "line 1:14: .*one rule for each term"),
        ("word(time, 0).", 'line 1:6: write "time" for a string'),
        ('word("time, 0).', "line 1:6: .*quote is not closed"),
        ("a(X) for b(X), X % 2 == 0.\nc.", "the remainder is 'mod'"),
        ("a(X) += b(X), c(X).", "joined by '\\*'"),
        ("a(0.5).", "integers only"),
        ("a(X) += b(X) for X < blocks(X, X).", "blocks takes 1 argument, not 2"),
        ('a(X + "s") += b(X).', 'takes integers where "s" stands'),
        ("a(X // 0) += b(X).", "line 1:5: division by zero"),
        ("a(99999999999999999999999).", "within ±2"),
        (f"a(X{' + X' * 5000}) += b(X).", "limit of 50 levels"),
    ],
    ids=lambda text: text[:30],
)
def test_an_error_points_at_its_place_and_says_what_to_do(text, message):
    with pytest.raises(InputError, match=message):
        Program.parse(text)


def test_damaged_programs_raise_only_input_errors():
    rng, refused = random.Random(0), 0
    for _ in range(600):
        text = list(CKY)
        for _ in range(rng.randint(1, 3)):
            text[rng.randrange(len(text))] = rng.choice([*'()_,.*+-="{}\\ \n0Xa', "", " for "])
        refused += 1
        with contextlib.suppress(InputError):
            Program.parse("".join(text))
            refused -= 1
    assert 0 < refused < 600


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("edge.tsv", 'a\t-1\t0.5\n"b,\t007\n'),
        ("edge.csv", 'from,to,Weight\r\na,-1,0.5\r\n,,\r\n"""b,",007,\r\n'),
        ("edge.CSV", 'a;-1;0.5\n"""b,";007\n'),
        ("all.tsv", 'edge\ta\t-1\t0.5\nedge\t"b,\t007\n'),
        ("edge.dl", 'edge("a", "-1") += 0.5. edge("\\"b,", "007").'),
    ],
)
def test_tables_and_the_notation_give_the_same_facts(tmp_path, name, text):
    (tmp_path / name).write_text(text, newline="")
    facts = read_facts(tmp_path / name, {"edge": 2})
    assert [fact[:2] for fact in facts] == [
        (Item("edge", ("a", "-1")), 0.5),
        (Item("edge", ('"b,', "007")), None),
    ]


def test_a_column_holds_integers_only_if_all_its_cells_do_and_a_header_is_skipped(tmp_path, caplog):
    (tmp_path / "word.tsv").write_text("word\tplace\n7\t0\ndwarfs\t1\n")
    facts = read_facts(tmp_path / "word.tsv", {"word": 2})
    assert [fact.item.arguments for fact in facts] == [("7", 0), ("dwarfs", 1)]
    assert "word.tsv:1: taken to be a header" in caplog.text


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("edge.tsv", "a\tb\nc\n", "edge.tsv:2: 1 columns"),
        ("edge.csv", 'a,b,"0,5"\n', "edge.csv:1: the weight '0,5'"),
        ("edges.tsv", "a\tb\n", "did you mean edge"),
        ("f.dl", "edge(1, 2).\nedge(X, X) += n(X).", "f.dl:2:1: this is a rule"),
    ],
)
def test_a_bad_file_of_facts_names_its_line(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        read_facts(tmp_path / name, {"edge": 2})
