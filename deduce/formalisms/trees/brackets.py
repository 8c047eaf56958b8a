"""Bracketed trees: those of the Penn Treebank, and disco-dop's discbracket."""

import itertools
import logging
import re
from collections import deque
from collections.abc import Iterable, Iterator
from typing import cast

from deduce.formalisms.trees.dialects import TRACE, Dialects
from deduce.formalisms.trees.tree import Leaf, Tree, unescape
from deduce.io.errors import InputError

log = logging.getLogger(__name__)

ROOT = "ROOT"
NAMED_TREE = re.compile(r"[^\s()]+\t\s*(?=\()")
"""The name or number that some treebanks put before each tree."""

_TOKEN = re.compile(r"[()]|[^()\s]+", re.ASCII)
_TOKEN_WITH_ESCAPES = re.compile(r"[()]|(?:\\[()]|[^()\s])+", re.ASCII)
_ESCAPE = re.compile(r"\\[()]")
_INDEXED = re.compile(r"([0-9]{1,9})=(.+)", re.DOTALL)
_BLOCK_COMMENTS = {"/*": "*/", "/~*": "*~/"}  # of CorpusSearch


def parse_tree(text: str) -> Tree:
    """Return the one tree that the text spells."""
    trees = [tree for _, tree in read_brackets(text.split("\n"))]
    if len(trees) != 1:
        raise InputError(f"expected one tree, found {len(trees)}")
    return trees[0]


def read_brackets(
    lines: Iterable[str], name: str | None = None, verbatim: bool = False
) -> Iterator[tuple[int, Tree]]:
    """Yield each tree with its line, however they are laid out, and without traces.

    A root with no label is ROOT. So `(())`, which parsers write when they fail, is `(ROOT)`.
    A `verbatim` tree is as EVALB sees it: it has its traces, and the root's label may be empty.
    """
    dialects = Dialects()
    for line, written in _token_lists(lines):
        is_indexed = _is_indexed(written)
        tokens = written if is_indexed else dialects.unwrapped(written)
        tokens = tokens if is_indexed or verbatim else dialects.with_traces_marked(tokens)
        try:
            tree = _tree(tokens, "" if verbatim else ROOT, verbatim and not is_indexed)
        except InputError as error:
            raise error.at(None, line) from None
        if tree.children and tree.position == float("inf"):
            log.warning("%s", InputError("this tree has nodes, but no words", name, line))
        if tree.children or tokens is written or not dialects.has_bare_traces:  # else only notes
            yield line, tree


def _token_lists(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """Yield the brackets, labels and words of each tree, with its first line."""
    tokens: list[str] = []
    depth = first_line = 0
    comment_end = ""
    for number, (line, token) in enumerate(_with_token_patterns(lines), 1):
        if not depth and not comment_end:
            comment_end = next((b for a, b in _BLOCK_COMMENTS.items() if line.startswith(a)), "")
        if comment_end:
            comment_end = "" if comment_end in line else comment_end
            continue
        if not depth and line.startswith(("*x*", "#", "%%")):  # a notice or a comment
            continue
        named = None if depth else NAMED_TREE.match(line)
        for found in token.finditer(line, named.end() if named else 0):
            if not depth:
                if found[0] != "(":
                    cause = f"expected the '(' of a tree, found {found[0]!r}"
                    raise InputError(cause, None, number, found.start() + 1)
                tokens, first_line = [], number
            tokens.append(found[0])
            depth += (found[0] == "(") - (found[0] == ")")
            if not depth:
                yield first_line, tokens
                if _starts_comment(line, found.end(), tokens):
                    break
    if depth:
        raise InputError(f"the tree that starts here lacks {depth} ')'", None, first_line)


def _starts_comment(line: str, place: int, tree: list[str]) -> bool:
    """A tab after a tree starts a comment. In plain brackets, it may also precede another tree."""
    if not (after := re.compile(r"( *\t)?\s*(%%|\S)").match(line, place)):
        return False
    if after[2] in ("#", "%%"):
        return True
    return bool(after[1]) and after[2] != ")" and (after[2] != "(" or _is_indexed(tree))


def _with_token_patterns(lines: Iterable[str]) -> Iterator[tuple[str, re.Pattern[str]]]:
    """Yield each line, and whether a backslash escapes a bracket in it, as a pattern for tokens.

    `(SYM \\)` has the word \\ and `(SYM :\\))` the word :\\). Which it is shows only in whether the
    brackets balance, so such a line waits for the others of its tree.
    """
    source, waiting, depth = iter(lines), deque[str](), 0
    while (line := waiting.popleft() if waiting else next(source, None)) is not None:
        depth = 0 if line.startswith("(") and depth < 0 else depth
        if not _ESCAPE.search(line):
            depth += _balance(line)
            yield line, _TOKEN
            continue
        rest = [line]
        for following in source:
            if following.startswith("("):
                waiting.append(following)
                break
            rest.append(following)
        text = " ".join(rest)
        has_escapes = "\\(" in text or not depth + _balance(_ESCAPE.sub("", text))
        yield from ((own, _TOKEN_WITH_ESCAPES if has_escapes else _TOKEN) for own in rest)
        depth += _balance(_ESCAPE.sub("", text) if has_escapes else text)


def _balance(line: str) -> int:
    return line.count("(") - line.count(")")


def _is_indexed(tokens: list[str]) -> bool:
    """Return whether the first word has a position, as those of discbracket do."""
    words = (b for a, b in itertools.pairwise(tokens) if a not in ("(", TRACE) and b not in "()")
    return bool(_INDEXED.fullmatch(next(words, "")))


def _tree(tokens: list[str], root: str, keeps_traces: bool) -> Tree:
    if set(tokens) == {"(", ")"}:
        return Tree(root, [])
    labelled = tokens[1] != "("
    pairs = list(itertools.pairwise(tokens if labelled else ["(", ROOT, *tokens[1:]]))
    trace = None if keeps_traces else TRACE  # takes no position
    words = [token for before, token in pairs if before not in ("(", trace) and token not in "()"]
    leaves = iter(_leaves(words))
    labels: list[str] = []
    children: list[list[Tree | Leaf | None]] = [[]]  # None stands for what has only traces
    for before, token in pairs:
        if before == "(":
            if token in "()":
                raise InputError("a node of the tree that starts here has no label")
            labels.append(unescape(token) if labels or labelled else root)
            children.append([])
        elif token == ")":
            own, label = children.pop(), labels.pop()
            kept = [child for child in own if child is not None]
            children[-1].append(Tree(label, kept) if kept or not own or not labels else None)
        elif token != "(":
            children[-1].append(None if before == trace else next(leaves))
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
