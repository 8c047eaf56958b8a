"""Bracketed trees: those of the Penn Treebank, and disco-dop's discbracket."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import cast

from deduce.formalisms.trees.tree import Leaf, Tree, unescape
from deduce.io.errors import InputError

ROOT = "ROOT"
_TRACE = "-NONE-"
_TOKEN = re.compile(r"[()]|[^()\s]+", re.ASCII)
_INDEXED = re.compile(r"([0-9]{1,9})=(.+)", re.DOTALL)


def parse_tree(text: str) -> Tree:
    """Return the one tree that the text spells."""
    trees = [tree for _, tree in read_brackets(text.split("\n"))]
    if len(trees) != 1:
        raise InputError(f"expected one tree, found {len(trees)}")
    return trees[0]


def read_brackets(lines: Iterable[str]) -> Iterator[tuple[int, Tree]]:
    """Yield each tree with its line, however they are laid out, and without traces.

    A root with no label is ROOT. So `(())`, which parsers write when they fail, is `(ROOT)`.
    """
    tokens: list[str] = []
    depth = first_line = 0
    for number, line in enumerate(lines, 1):
        if not depth and line.startswith(("*x*", "#", "%%")):  # a notice or a comment
            continue
        for found in _TOKEN.finditer(line):
            if not depth:
                if found[0] != "(":
                    cause = f"expected the '(' of a tree, found {found[0]!r}"
                    raise InputError(cause, None, number, found.start() + 1)
                tokens, first_line = [], number
            tokens.append(found[0])
            depth += (found[0] == "(") - (found[0] == ")")
            if not depth:
                try:
                    yield first_line, _tree(tokens)
                except InputError as error:
                    raise error.at(None, first_line) from None
    if depth:
        raise InputError(f"the tree that starts here lacks {depth} ')'", None, first_line)


def _tree(tokens: list[str]) -> Tree:
    if set(tokens) == {"(", ")"}:
        return Tree(ROOT, [])
    if tokens[1] == "(":
        tokens.insert(1, ROOT)
    pairs = list(itertools.pairwise(tokens))
    is_word = [before != "(" and token not in "()" for before, token in pairs]
    words = [
        token
        for before, token in itertools.compress(pairs, is_word)
        if before != _TRACE  # traces take no position
    ]
    leaves = iter(_leaves(words))
    labels: list[str] = []
    children: list[list[Tree | Leaf | None]] = [[]]  # None stands for what has only traces
    for before, token in pairs:
        if before == "(":
            if token in "()":
                raise InputError("a node of the tree that starts here has no label")
            labels.append(unescape(token))
            children.append([])
        elif token == ")":
            own, label = children.pop(), labels.pop()
            kept = [child for child in own if child is not None]
            children[-1].append(Tree(label, kept) if kept or not own or not labels else None)
        elif token != "(":
            children[-1].append(None if before == _TRACE else next(leaves))
    return cast(Tree, children[0][0])


def _leaves(words: list[str]) -> list[Leaf]:
    indexed = list(filter(None, map(_INDEXED.fullmatch, words)))
    if len(indexed) < len(words):
        if 2 * len(indexed) > len(words):
            bare = next(word for word in words if not _INDEXED.fullmatch(word))
            raise InputError(f"the word {bare!r} lacks its position, as in 0={bare}")
        return [Leaf(position, unescape(word)) for position, word in enumerate(words)]
    leaves = [Leaf(int(found[1]), unescape(found[2])) for found in indexed]
    if missing := set(range(len(leaves))) - {leaf.position for leaf in leaves}:
        raise InputError(f"no word has the position {min(missing)}; positions count from 0")
    return leaves
