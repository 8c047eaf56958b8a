import json

from deduce.formalisms.trees.brackets import parse_tree
from deduce.formalisms.trees.transforms import binarise, markovise, unbinarise
from deduce.formalisms.trees.treebank import read_treebank
from deduce.io.text import read_lines


def test_labels_are_those_that_discodop_gives(data):
    lines = read_lines(data / "discodop/pcfg/expected.jsonl")
    for tree in (parse_tree(json.loads(line)["best_tree"]) for line in lines):
        assert binarise(markovise(unbinarise(tree), 2), 2) == tree


def test_unbinarising_gives_the_tree_back(data):
    for tree in read_treebank(data / "discodop/treebank/alpino300.export"):
        assert unbinarise(binarise(markovise(tree, 3), 0)) == tree
