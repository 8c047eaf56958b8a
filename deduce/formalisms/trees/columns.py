"""Treebanks with a line for each node, which names its parent: Negra export and CoNLL-U."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from deduce.formalisms.trees.brackets import ROOT
from deduce.formalisms.trees.tree import Leaf, Tree
from deduce.io.errors import InputError
from deduce.io.text import split_words

_PHRASE = re.compile(r"#([5-9][0-9]{2}|[0-9]{4})")
_NUMBER = re.compile(r"[0-9]{1,9}")
_NO_WORD = re.compile(r"[0-9]+[-.][0-9]+")  # a token of several words, or an empty node


class _Node(NamedTuple):
    number: int | None  # what its children call it
    parent: int
    label: str
    own: tuple[Tree | Leaf, ...]  # the children that have no line
    line: int


def read_export(lines: Iterable[str]) -> Iterator[Tree]:
    """Yield the trees of format 3 or 4 (Brants 1997), without secondary edges."""
    nodes: list[_Node] = []
    start = words = 0
    for number, line in enumerate(lines, 1):
        fields = list(itertools.takewhile(lambda field: field != "%%", split_words(line)))
        if not fields or line.startswith("%%"):
            continue
        if fields[0] == "#BOS":
            if start:
                break
            nodes, start, words = [], number, 0
        elif fields[0] == "#EOS" and start:
            yield _assemble(nodes)
            start = 0
        elif fields[0] == "#EOS":
            raise InputError("#EOS without its #BOS", None, number)
        elif start:
            lemma = 1 - len(fields) % 2  # secondary edges come in pairs
            if len(fields) < 5 or not _NUMBER.fullmatch(parent := fields[4 + lemma]):
                cause = "expected a word, perhaps a lemma, tag, morphology, edge label and parent"
                raise InputError(cause, None, number)
            if phrase := _PHRASE.fullmatch(fields[0]):
                nodes.append(_Node(int(phrase[1]), int(parent), fields[1 + lemma], (), number))
            else:
                leaf, words = Leaf(words, fields[0]), words + 1
                nodes.append(_Node(None, int(parent), fields[1 + lemma], (leaf,), number))
    if start:
        raise InputError("this #BOS has no #EOS", None, start)


def read_conllu(lines: Iterable[str]) -> Iterator[Tree]:
    """Yield dependency trees as phrases: a word's relation over its tag and its dependents."""
    nodes: list[_Node] = []
    for number, line in enumerate(itertools.chain(lines, [""]), 1):
        fields = line.replace(" ", "_").split("\t")
        if not line.strip():
            if nodes:
                yield _assemble(nodes)
            nodes = []
        elif not line.startswith("#") and not _NO_WORD.fullmatch(fields[0]):
            if len(fields) != 10 or not all(fields):
                cause = f"expected 10 columns between tabs, found {sum(map(bool, fields))}"
                raise InputError(cause, None, number)
            name, word, _, universal_tag, own_tag, _, head, relation, *_ = fields
            if name != str(len(nodes) + 1):
                raise InputError(f"expected word {len(nodes) + 1}, found {name!r}", None, number)
            if not _NUMBER.fullmatch(head):
                raise InputError(f"the head {head!r} is not a number", None, number)
            tag = Tree(own_tag if universal_tag == "_" else universal_tag, [Leaf(len(nodes), word)])
            nodes.append(_Node(int(name), int(head), relation, (tag,), number))


def _assemble(nodes: list[_Node]) -> Tree:
    numbers, below = {0}, defaultdict(list)
    for node in nodes:
        if node.number in numbers:
            raise InputError(f"a second node has the number {node.number}", None, node.line)
        if node.number is not None:
            numbers.add(node.number)
        below[node.parent].append(node)
    downwards = list(below[0])
    for node in downwards:
        downwards += below[node.number] if node.number else ()
    if stray := next((node for node in nodes if node.parent not in numbers), None):
        raise InputError(f"the parent {stray.parent} does not exist", None, stray.line)
    if len(downwards) < len(nodes):
        line = min({node.line for node in nodes} - {node.line for node in downwards})
        raise InputError("this node's parents form a cycle", None, line)
    children: dict[int | None, list[Tree]] = defaultdict(list)
    for node in reversed(downwards):
        children[node.parent].append(Tree.ordered(node.label, [*node.own, *children[node.number]]))
    return Tree.ordered(ROOT, children[0])
