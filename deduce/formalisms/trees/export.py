"""Negra export: treebanks with a line for each node, which names its parent."""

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


class _Node(NamedTuple):
    number: int | None  # what its children call it
    parent: int
    label: str
    own: tuple[Tree | Leaf, ...]  # the children that have no line
    line: int


def read_export(lines: Iterable[str]) -> Iterator[tuple[int, Tree]]:
    """Yield each tree of format 3 or 4 (Brants 1997) with its line. Secondary edges are lost."""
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
            yield start, _assemble(nodes)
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
