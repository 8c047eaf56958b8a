import itertools

import pytest

from deduce.formalisms.lcfrs.discodop import write_discodop
from deduce.formalisms.lcfrs.extraction import extract_grammar
from deduce.formalisms.lcfrs.parser import LcfrsParser
from deduce.formalisms.plugin import load_parser
from deduce.formalisms.trees.brackets import parse_tree
from deduce.formalisms.trees.transforms import binarise, markovise
from deduce.formalisms.trees.treebank import read_treebank
from deduce.io.text import read_lines


@pytest.fixture
def written(tmp_path):
    def write(trees):
        write_discodop(extract_grammar(trees, relative=False), tmp_path / "g", tmp_path / "g.lex")
        return tmp_path / "g"

    return write


@pytest.mark.parametrize("treebank", ["export", "discbracket"])
@pytest.mark.parametrize("name", ["unbinarised", "h2v1"])
def test_the_files_are_those_that_discodop_reads_off(data, written, treebank, name):
    def content(path):
        lines = (line.split("\t") for line in read_lines(path))
        return sorted([f[0], *sorted(f[1:])] if path.suffix == ".lex" else f for f in lines)

    folder = data / "discodop/treebank"
    trees = read_treebank(folder / f"alpino300.{treebank}")
    rules = written(binarise(tree, 2) if name == "h2v1" else tree for tree in trees)
    assert content(rules) == content(folder / f"alpino300.{name}.rules")
    assert content(rules.with_suffix(".lex")) == content(folder / f"alpino300.{name}.lex")


@pytest.mark.parametrize("path", ["discodop/treebank/alpino300.export", "pud/de.conllu"])
def test_parsing_undoes_binarisation_and_markovisation(data, path):
    for tree in itertools.islice(read_treebank(data / path), 20):
        parser = LcfrsParser(extract_grammar([binarise(markovise(tree, 3), 2)]))
        assert tree in parser.parse(tree.tagged()).trees(100)


@pytest.mark.parametrize(
    "text",
    [
        "(S " + " ".join(f"(T{n} w{n})" for n in range(13)) + ")",
        "(S " + " ".join(f"(T{n} {n}=w)" for n in range(10)) + " (P (A 10=a) (B 12=b)) (C 11=c))",
        "(S (# #) (NP the (N #LRB#)) |||)",
    ],
    ids=["wide", "wide with a gap", "odd words"],
)
def test_a_tree_comes_back_through_the_files(written, text):
    tree = parse_tree(text)
    assert load_parser(written([tree])).parse(tree.words()).trees(2) == [tree]


def test_unlike_roots_share_a_new_one(written):
    parser = load_parser(written(map(parse_tree, ["(S (V go))", "(S (V go))", "(NP (N it))"])))
    parse = parser.parse("go")
    assert (str(parse.trees()[0]), parse.value()) == ("(ROOT (S (V go)))", pytest.approx(2 / 3))
