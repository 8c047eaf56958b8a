"""Dependency trees, and their files: CoNLL-U and CoNLL-X."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import attrs

from deduce.formalisms.trees.brackets import ROOT
from deduce.formalisms.trees.tree import Leaf, Tree
from deduce.io.errors import InputError

_NUMBER = re.compile(r"[0-9]{1,9}")
_TOKEN = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")
_EMPTY_NODE = re.compile(r"[0-9]+\.[0-9]+")
_ARC = slice(6, 8)  # the columns of the head and the relation


class SurfaceToken(NamedTuple):
    """What the text has for the words `start .. stop - 1`, counted from 0: im for in dem."""

    form: str
    start: int
    stop: int


@attrs.frozen
class Dependencies:
    """A sentence's arcs. A head counts words from 1, and 0 is the root above them all."""

    words: tuple[str, ...]
    tags: tuple[str, ...]
    heads: tuple[int, ...]
    relations: tuple[str, ...]
    multiword_tokens: tuple[SurfaceToken, ...] = ()
    lines: tuple[str, ...] = attrs.field(default=(), eq=False, repr=False)  # as they were read
    line: int = attrs.field(default=0, eq=False, repr=False)  # the number of the first

    def tree(self) -> Tree:
        """Return the tree of phrases: each word's relation over its tag and its dependents."""
        children: list[list[Tree]] = [[] for _ in range(len(self.words) + 1)]
        for node in reversed(downwards(self.heads)):
            tag = Tree(
                self.tags[node - 1], [Leaf(node - 1, self.words[node - 1].replace(" ", "_"))]
            )
            phrase = Tree.ordered(self.relations[node - 1], [tag, *children[node]])
            children[self.heads[node - 1]].append(phrase)
        return Tree.ordered(ROOT, children[0])

    def conll(self) -> str:
        """Return the lines that were read, each with its end, and with these arcs in them."""
        rows = [line.split("\t") for line in self.lines]
        of_words = (row for row in rows if _NUMBER.fullmatch(row[0]))
        for row, head, relation in zip(of_words, self.heads, self.relations, strict=True):
            row[_ARC] = str(head), relation
        return "".join("\t".join(row) + "\n" for row in rows)


def dependents(heads: Sequence[int]) -> list[list[int]]:
    """Return the dependents of the root, and then of each word. Words count from 1."""
    below: list[list[int]] = [[] for _ in range(len(heads) + 1)]
    for node, head in enumerate(heads, 1):
        below[head].append(node)
    return below


def downwards(heads: Sequence[int]) -> list[int]:
    """Return the words that the root dominates, breadth first and from left to right."""
    below = dependents(heads)
    order = below[0]
    for node in order:
        order += below[node]
    return order


def read_conll(lines: Iterable[str]) -> Iterator[Dependencies]:
    """Yield the sentences, without their empty nodes. One that has only comments has no words."""
    block: list[str] = []
    for number, line in enumerate(itertools.chain(lines, [""]), 1):
        if line.strip():
            block.append(line)
        elif block:
            yield _sentence(block, number - len(block))
            block = []


def _sentence(lines: list[str], first_line: int) -> Dependencies:
    rows: list[tuple[str, str, int, str]] = []
    numbers, tokens = [], {}
    for number, line in enumerate(lines, first_line):
        fields = line.split("\t")
        if line.startswith("#") or _EMPTY_NODE.fullmatch(fields[0]):
            continue
        if len(fields) != 10 or not all(fields):
            cause = f"expected 10 columns between tabs, found {sum(map(bool, fields))}"
            raise InputError(cause, None, number)
        if token := _TOKEN.fullmatch(fields[0]):
            tokens[number] = SurfaceToken(fields[1], int(token[1]) - 1, int(token[2]))
        else:
            rows.append(_word(fields, len(rows) + 1, number))
            numbers.append(number)
    words, tags, heads, relations = zip(*rows, strict=True) if rows else [()] * 4
    _check_heads(heads, numbers)
    _check_tokens(tokens, len(words))
    return Dependencies(
        words, tags, heads, relations, tuple(tokens.values()), tuple(lines), first_line
    )


def _word(fields: list[str], expected: int, line: int) -> tuple[str, str, int, str]:
    name, word, _, universal_tag, own_tag, _, head, relation, _, _ = fields
    if name != str(expected):
        raise InputError(f"expected word {expected}, found {name!r}", None, line)
    if not _NUMBER.fullmatch(head):
        raise InputError(f"the head {head!r} is not a number", None, line)
    tag = own_tag if universal_tag == "_" else universal_tag
    return word, tag.replace(" ", "_"), int(head), relation.replace(" ", "_")


def _check_heads(heads: Sequence[int], lines: list[int]) -> None:
    for head, line in zip(heads, lines, strict=True):
        if head > len(heads):
            raise InputError(f"the head {head} does not exist", None, line)
    if stray := set(range(1, len(heads) + 1)).difference(downwards(heads)):
        raise InputError("this word's heads form a cycle", None, lines[min(stray) - 1])


def _check_tokens(tokens: dict[int, SurfaceToken], words: int) -> None:
    end = 0
    for line, token in tokens.items():
        if not end <= token.start < token.stop <= words:
            raise InputError("this token's words do not exist, or are another's", None, line)
        end = token.stop
