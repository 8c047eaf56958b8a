"""Trees of any depth: nothing here recurses."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar, cast

import attrs

from deduce.formalisms.trees.drawing import DrawnNode, as_svg

T = TypeVar("T")

_ESCAPES = {"(": "#LRB#", ")": "#RRB#", "#": "#HASH#"}
_CHARACTERS = {escape: character for character, escape in _ESCAPES.items()}
_UNSAFE = re.compile(r"[()]|#(?=(?:LRB|RRB|HASH)[#()])")
_ESCAPE = re.compile("|".join(_CHARACTERS))


class Leaf(NamedTuple):
    """A word, and its position in the sentence from 0."""

    position: int
    word: str


def _frozen(children: Iterable["Tree | Leaf"]) -> tuple["Tree | Leaf", ...]:
    return tuple(children)


@attrs.frozen(repr=False, eq=False)
class Tree:
    """A labelled node. Its leaves need not be neighbours, and it may have none."""

    label: str
    children: tuple["Tree | Leaf", ...] = attrs.field(converter=_frozen)
    position: float = attrs.field(init=False)
    """That of the first word; infinite if there is none."""

    @position.default
    def _first_position(self) -> float:
        return min((child.position for child in self.children), default=math.inf)

    @classmethod
    def ordered(cls, label: str, children: Iterable["Tree | Leaf"]) -> "Tree":
        """Return the node with its children in the order of their first words."""
        return cls(label, sorted(children, key=lambda child: child.position))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tree) and self.discbracket() == other.discbracket()

    def __hash__(self) -> int:
        return hash(self.discbracket())

    def __str__(self) -> str:
        return self.brackets()

    def __repr__(self) -> str:
        return f"<Tree {self}>"

    def _repr_svg_(self) -> str:
        return as_svg(self)

    @property
    def is_preterminal(self) -> bool:
        """Whether the only child is a word."""
        return len(self.children) == 1 and isinstance(self.children[0], Leaf)

    @property
    def is_continuous(self) -> bool:
        """Whether no phrase has a gap."""
        return self.rebuild(lambda node, own: Tree.ordered(node.label, own))._is_in_order()

    def outline(self) -> list[DrawnNode]:
        """Return the nodes and words as a drawing takes them, each after its children."""
        return [
            DrawnNode(node.word, node.position, 0)
            if isinstance(node, Leaf)
            else DrawnNode(node.label, None, len(node.children))
            for node, is_done in self.walk()
            if is_done or isinstance(node, Leaf)
        ]

    def walk(self) -> Iterator[tuple["Tree | Leaf", bool]]:
        """Yield each node before its children with False, and after them with True; leaves once."""
        stack: list[tuple[Tree | Leaf, bool]] = [(self, False)]
        while stack:
            node, is_done = stack.pop()
            yield node, is_done
            if isinstance(node, Tree) and not is_done:
                stack.append((node, True))
                stack += [(child, False) for child in reversed(node.children)]

    def fold(self, of_leaf: Callable[[Leaf], T], of_node: Callable[["Tree", list[T]], T]) -> T:
        """Return the root's result, where `of_node` makes a node's result from its children's."""
        results: list[list[T]] = [[]]
        for node, is_done in self.walk():
            if isinstance(node, Leaf):
                results[-1].append(of_leaf(node))
            elif is_done:
                of_children = results.pop()
                results[-1].append(of_node(node, of_children))
            else:
                results.append([])
        return results[0][0]

    def rebuild(self, of_node: Callable[["Tree", list["Tree | Leaf"]], "Tree"]) -> "Tree":
        """Return the `fold` that keeps the leaves, and makes a new node for each old one."""
        return cast(Tree, self.fold(lambda leaf: cast(Tree | Leaf, leaf), of_node))

    def tagged(self) -> list[tuple[str, str]]:
        """Return the words in the order of the sentence, each with the label above it."""
        nodes = (node for node, is_done in self.walk() if is_done and isinstance(node, Tree))
        pairs = ((c, node.label) for node in nodes for c in node.children if isinstance(c, Leaf))
        return [(leaf.word, tag) for leaf, tag in sorted(pairs)]

    def words(self) -> list[str]:
        """Return the sentence."""
        return [word for word, _ in self.tagged()]

    def brackets(self) -> str:
        """Return `(S (NP time) (VP flies))`, or the discbracket form if branches cross."""
        if not self._is_in_order():
            return self.discbracket()
        return self._spelt(lambda leaf: _escape(leaf.word))

    def discbracket(self) -> str:
        """Return `(S (VP 0=is 2=rich) (NP 1=John))`."""
        return self._spelt(lambda leaf: f"{leaf.position}={_escape(leaf.word)}")

    def _is_in_order(self) -> bool:
        positions = [node.position for node, _ in self.walk() if isinstance(node, Leaf)]
        return positions == sorted(positions)

    def _spelt(self, spell: Callable[[Leaf], str]) -> str:
        def part(node: Tree | Leaf, is_done: bool) -> str:
            if isinstance(node, Leaf):
                return f" {spell(node)}"
            return ")" if is_done else f" ({_escape(node.label)}"

        return "".join(part(*step) for step in self.walk())[1:]


def _escape(token: str) -> str:
    return _UNSAFE.sub(lambda found: _ESCAPES[found[0]], token)


def unescape(token: str) -> str:
    """Return the word or label that a token of a bracketed tree stands for."""
    return _ESCAPE.sub(lambda found: _CHARACTERS[found[0]], token)
