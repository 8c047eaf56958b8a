import pytest
from hypothesis import given
from hypothesis import strategies as st

from deduce import InputError
from deduce.formalisms.trees.brackets import parse_tree
from deduce.formalisms.trees.transforms import without_functions
from deduce.formalisms.trees.tree import Leaf, Tree
from deduce.formalisms.trees.treebank import read_treebank


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "bank").write_text(text, encoding="utf-8")
        return list(read_treebank(tmp_path / "bank"))

    return read


def conllu(*rows):
    return "".join(f"{n}\t{word}\t_\tX\t_\t_\t{head}\t{word}\t_\t_\n" for n, word, head in rows)


def test_export_and_discbracket_hold_the_same_trees(data):
    export, discbracket = (
        list(read_treebank(data / f"discodop/treebank/alpino300.{name}"))
        for name in ("export", "discbracket")
    )
    assert export == discbracket
    assert sum(str(tree) == tree.discbracket() for tree in export) == 124


def test_export_3_has_no_lemmas_but_may_have_tables_and_comments(read):
    text = "#FORMAT 3\n#BOT ORIGIN\n0 x\n#EOT ORIGIN\n"
    text += "#BOS 1\n#1 $( -- -- 500 %% a\n#500 S -- -- 0 SB 500\n#EOS 1"
    assert list(map(str, read(text))) == ["(ROOT (S ($#LRB# #1)))"]


def test_penn_trees_span_lines_and_lose_their_traces(read):
    first, second = read(
        "*x* notice\n( (S-1\n  (NP-SBJ (-NONE- *T*-1))\n(VP (-LRB- -LRB-)) ))(A b)"
    )
    assert str(without_functions(first)) == "(ROOT (S (VP (-LRB- -LRB-))))"
    assert str(second) == "(A b)"


def test_a_non_projective_dependency_becomes_a_phrase_with_a_gap(read):
    (tree,) = read("# id\n" + conllu(("1-2", "ab", "_"), (1, "a", 3), (2, "b", 0), (3, "c d", 2)))
    assert str(tree) == "(ROOT (b (c_d (a (X 0=a)) (X 2=c_d)) (X 1=b)))"


@given(st.lists(st.sampled_from(["(", ")", "#", "LRB", "HASH", "=", "\xa0"]), min_size=1))
def test_any_word_and_label_is_read_back(parts):
    tree = Tree("".join(parts), [Leaf(0, "".join(parts))])
    for text in tree.brackets(), tree.discbracket():
        assert parse_tree(text).tagged() == [("".join(parts),) * 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "bank: the file has no trees"),
        ("\nS NP", "bank:2: expected export"),
        ("(S a)\n(S (A a)\n(S a)", "bank:2: the tree that starts here lacks 1"),
        ("(S a)\n(S a))", "bank:2:6: expected the"),
        ("(S a)\n(S ((A a)))", "bank:2: .* no label"),
        ("(S ())", "bank:1: .* no label"),
        ("(S 1=a 2=b)", "bank:1: no word has the position 0"),
        ("(S 0=a 1=b c)", "bank:1: the word 'c' lacks its position"),
        ("#BOS 1\na A -- -- 0\n#BOS 2\n#EOS 2", "bank:1: this #BOS has no #EOS"),
        ("#BOS 1\na A -- 0\n#EOS 1", "bank:2: expected a word"),
        ("#BOS 1\na A -- -- 500\n#EOS 1", "bank:2: the parent 500 does not exist"),
        ("#BOS 1\n#500 A -- -- 0\n#500 A -- -- 0\n#EOS 1", "bank:3: a second node"),
        (conllu((1, "a", 0), (2, "b", 3), (3, "c", 2)), "bank:2: .* cycle"),
        (conllu((1, "a", 0), (3, "b", 1)), "bank:2: expected word 2"),
        (conllu((1, "a", "_")), "bank:1: the head '_' is not a number"),
        (conllu((1, "a", 2)), "bank:1: the head 2 does not exist"),
        (conllu((1, "a", 1)), "bank:1: .* cycle"),
        (conllu(("1-2", "ab", "_"), (1, "a", 0)), "bank:1: this token's words do not exist"),
        ("1\ta\n", "bank:1: expected 10 columns"),
    ],
)
def test_a_malformed_tree_names_file_line_and_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "trees"),
    [
        (
            "7\t(S (NP (N\t(Kuala Lumpur))) (SBAR (0) (S (NP (*-1)) (CD (0)))))\n(N (TV))",
            ["(S (NP (N Kuala_Lumpur)) (SBAR (S (CD 0))))", "(N TV)"],
        ),
        ("(S (A (E)) (NP (N a)))", ["(S (A (E)) (NP (N a)))"]),
        (
            "/~*\n(a note\n*~/\n( (CODE <P_2>))\n( (X (C 0) (NUM 0) (CODE x) (N *T*-1)) (ID 1))",
            ["(ROOT (X (NUM 0)))"],
        ),
        ("(IP-MAT (NP-SBJ *pro*) (VB go) (TO *))", ["(IP-MAT (VB go))"]),
        ("(S (NP-SBJ *-1) paid (NP $ 0 *U*) (SBAR 0 (S it)))", ["(S paid (NP $ 0) (SBAR (S it)))"]),
        ("(S (ID 7) (CODE x) (C 0) (SYM *) (UH *sigh*))", None),
        ("(S (SYM \\) (NP (SYM \\)))", None),
        ("(S\n  (E :\\))\n  (E \\(:))\n(S \\)", ["(S (E :\\#RRB#) (E \\#LRB#:))", "(S \\)"]),
        ("(S\n  (A a)\n  (E :\\))\n)", ["(S (A a) (E :\\#RRB#))"]),
        ("(S 1=b 0=a)\t(see) 1)\n(S a)\tone (\n(S b) # two", ["(S 1=b 0=a)", "(S a)", "(S b)"]),
        ("(S a)\t(S b)", ["(S a)", "(S b)"]),
    ],
)
def test_no_dialect_of_brackets_loses_or_invents_a_word(read, caplog, text, trees):
    assert list(map(str, read(text))) == (trees or [text]) and not caplog.text


def test_a_tree_with_nodes_and_no_words_is_a_warning(read, caplog):
    assert read("(S a)\n(S (N (TV)))")[1].words() == []
    assert "bank:2: this tree has nodes, but no words" in caplog.text


@pytest.mark.parametrize(
    "word", ["New  York", "#2020", "#500", "#501", "#EOS", "#BOS", "%%", "5%%"]
)
@pytest.mark.parametrize("lemma", ["", "a lemma\t"])
def test_export_keeps_any_word(read, word, lemma):
    rows = [(word, "X", 500), ("b", "Y", 500), ("#1984", "Z", 500), ("#500", "S", "0%%note")]
    lines = "".join(f"{first}\t\t{lemma}{tag}\t--\t--\t{parent}\n" for first, tag, parent in rows)
    (tree,) = read(f"#BOS 1\n%% a\tcomment\t--\t--\t0\n{lines}#EOS 1")
    assert str(tree) == f"(ROOT (S (X {'_'.join(word.split())}) (Y b) (Z #1984)))"


@pytest.mark.parametrize(
    ("opening", "other"), [("#FORMAT 3\n#BOS 1\n", ""), ("\n#BOS 1\n", "b B -- -- 0\n")]
)
def test_a_space_in_a_word_is_refused_where_spaces_also_part_the_columns(read, opening, other):
    with pytest.raises(InputError, match=r"bank:3: .* format 3; if the word has a space"):
        read(f"{opening}New York NE -- -- 0\n{other}#EOS 1")


def test_a_folder_gives_its_treebanks_in_order_and_names_what_it_skips(tmp_path, caplog):
    texts = {"a/10": "(S c)", "a/2": "(S b)", "b": "(S d)", "README": "(c) us", ".x": "(S x)"}
    for name, text in (texts | {"notes": "Notes", "meta.xml": "<meta/>"}).items():
        (tmp_path / "bank" / name).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / "bank" / name).write_text(text)
    (tmp_path / "first").write_text("(S a)")
    trees = read_treebank(tmp_path / "first", tmp_path / "bank")
    assert [tree.words() for tree in trees] == [["a"], ["b"], ["c"], ["d"]]
    assert len(caplog.messages) == 2 and "notes:1" in caplog.text and "meta.xml:1" in caplog.text
    (tmp_path / "bank" / "b").write_text("(S d)\n(S")
    with pytest.raises(InputError, match="b:2: the tree that starts here lacks"):
        list(read_treebank(tmp_path / "bank"))
