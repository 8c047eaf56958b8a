from xml.etree import ElementTree

from deduce.formalisms.trees.brackets import parse_tree
from deduce.formalisms.trees.drawing import as_svg, as_text
from deduce.formalisms.trees.treebank import read_treebank


def test_branches_cross_and_words_stay_in_order():
    assert as_text(parse_tree("(S (A 0=a 2=c) (B 1=b 3=d))")).splitlines() == [
        "         S",
        "      ┌──┤",
        "      │  B",
        "   ┌──│──┤",
        "   │  A  │",
        "┌──│──┤  │",
        "a  b  c  d",
    ]


def test_no_label_hides_another(data):
    for tree in read_treebank(data / "discodop/treebank/alpino300.export"):
        *rows, words = as_text(tree).splitlines()
        labels = [node.label for node, is_done in tree.walk() if is_done]
        assert words.split() == tree.words()
        assert sorted(" ".join(rows[::2]).replace("│", "").split()) == sorted(labels)


def test_svg_is_well_formed_and_has_words_from_left_to_right():
    root = ElementTree.fromstring(as_svg(parse_tree("(S (A 0=<s> 2=&) (B 1=b) (E))")))
    words = sorted((int(text.get("x")), text.text) for text in root if text.get("font-style"))
    assert [word for _, word in words] == ["<s>", "b", "ε", "&"]
