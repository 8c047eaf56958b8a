import logging

import pytest

from deduce import InputError
from deduce.kernels.ragged import row
from mt.extract.trees.targets import TargetTrees
from mt.text.corpus import Text


@pytest.fixture
def read(tmp_path):
    def read(trees, *sentences, lifts=True, is_raw=False):
        (tmp_path / "trees").write_text(trees, encoding="utf-8")
        text = Text.of(sentence.split() for sentence in sentences)
        return TargetTrees.read(tmp_path / "trees", text, lifts, is_raw)

    return read


def spans(trees, line=0):
    triples = row(trees.nodes, line).reshape(-1, 3).tolist()
    return " ".join(f"{trees.labels[n] if n >= 0 else '&'}{i}-{j}" for n, i, j in triples)


def conll(*rows):
    """Rows of a number, a word, a head and a relation. The tag stands where CoNLL-X has it."""
    line = "{}\t{}\t_\t_\tT\t_\t{}\t{}\t_\t_\n"
    return "".join(line.format(*fields.split(",")) for fields in rows) + "\n"


IM_HAUS = conll(
    "1-2,im,_,_", "1,in,3,case", "2,dem,3,det", "2.1,x,_,_", "3,Haus,0,root", "4,!,3,punct"
)
CROSSING = conll("1,a,3,x", "2,b,0,root", "3,c,2,y")


def test_a_sentence_may_have_a_multiword_token_or_its_words(read):
    trees = read(IM_HAUS * 2, "in dem Haus !", "im Haus !")
    assert spans(trees, 0) == "ROOT0-4 root0-4 case0-1 T0-1 det1-2 T1-2 T2-3 punct3-4 T3-4"
    assert spans(trees, 1) == "ROOT0-3 root0-3 case0-1 T0-1 T1-2 punct2-3 T2-3"


def test_a_word_may_have_a_space_or_be_a_bracket(read):
    assert spans(read(conll("1,5 000,0,root"), "5 000")) == "ROOT0-2 root0-2 T0-2"
    assert spans(read(conll("1,5 000,0,root"), "5_000")) == "ROOT0-1 root0-1 T0-1"
    assert spans(read("(S (P -LRB-) (P -RRB-))", "( -RRB-")) == "S0-2 P0-1 P1-2"


def test_raw_text_may_be_split_and_cased_otherwise(read):
    tree = "(S (Q ``) (A US) (H -) (B Chef) (C z.B.) (Q '') (P .))"
    trees = read(tree, '" us-Chef z . B. " .', is_raw=True)
    assert spans(trees) == "S0-7 Q0-1 A1-2 C2-5 Q5-6 P6-7"
    assert spans(read(IM_HAUS, "Im Haus !", is_raw=True)) == spans(read(IM_HAUS, "im Haus !"))
    with pytest.raises(InputError, match=r"trees:1: sentence 1: .* 'uschefzb' .* 'uschefinzb'"):
        read(tree, "US-Chefin z.B.", is_raw=True)


def test_a_crossing_arc_is_lifted_or_makes_a_gap(read, caplog):
    caplog.set_level(logging.INFO, "mt")
    assert spans(read(CROSSING, "a b c")) == "ROOT0-3 root0-3 x↑0-1 T0-1 T1-2 y↓2-3 T2-3"
    assert "1 of 3 (33.33%) arcs, 1 of 1 (100.00%) sentences" in caplog.text
    gapped = read(CROSSING, "a b c", lifts=False)
    assert spans(gapped) == "ROOT0-3 root0-3 y0-1 &2-3 x0-1 T0-1 T1-2 T2-3"


@pytest.mark.parametrize(
    "trees",
    [
        "(S a)\n\n\n(S c)\n",
        "(S a)\n(())\n()\n(S c)\n",
        "(S\n  a)\n\n( )\n\n(S\n  c)\n",
        conll("1,a,0,S") + "# text = b\n\n" + conll("1,c,0,S"),
    ],
)
def test_empty_parses_are_skipped_and_counted_and_blank_sentences_need_none(read, trees, caplog):
    found = read(trees, "a", "b", "", "c")
    assert ["S0-1" in spans(found, line) for line in range(4)] == [True, False, False, True]
    assert "skipped 1 of 4 pairs, first pair 2: an empty parse" in caplog.text


@pytest.mark.parametrize(
    ("trees", "message"),
    [
        ("(S a)\n(S b x)", "trees:2: sentence 2: the tree has 'x' where its sentence has 'c'"),
        ("(S\n a)\n(S b)", "trees:3: sentence 2: the tree has no more words where .* 'c'"),
        ("(S a z)\n(S b c)", "trees:1: sentence 1: the tree has 'z' where .* no more words"),
        ("(S a)\n(S (A b c)", r"trees:2: the tree that starts here lacks 1 '\)'"),
        ("(S a))\n(S b c)", "trees:1:6: expected the"),
        ("(S a)", "trees: the trees end before sentence 2 of 2"),
        ("(S a)\n(S b c)\n(S d)", "trees:3: this tree has no sentence"),
        ("()\n()", "trees: every parse is empty"),
        (conll("1,a,0,S") + conll("1,b,2,x", "2,c,1,y"), "trees:3: this word's heads form a cycle"),
    ],
)
def test_a_bad_tree_names_file_line_and_cause(read, trees, message):
    with pytest.raises(InputError, match=message):
        read(trees, "a", "b c")


def test_unknown_words_get_the_labels_of_the_rarest_ones(read):
    sentences = "the cat", "the dog", "the Kim", "the fox"
    trees = (
        "(S (D the) (N cat))\n(S (D the) (N dog))\n(S (D the) (A+B (E Kim)))\n(S (D the) (N fox))"
    )
    text = Text.of(map(str.split, sentences))
    assert read(trees, *sentences).rare_labels(text) == {"N": 0.75, "A#PLUS#B": 0.25}
