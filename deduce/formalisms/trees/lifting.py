"""Making dependency trees projective, and undoing it (Seemann and Maletti 2015, section 3.1).

The labels are those of Nivre and Nilsson's (2005) path scheme: a lifted arc is marked with ↑, and
each arc between its new head and its true head with ↓.
"""

from collections.abc import Sequence

import attrs

from deduce.formalisms.trees.dependencies import Dependencies, dependents, downwards
from deduce.formalisms.trees.tree import Leaf, Tree

LIFTED, ON_PATH = "↑", "↓"


def non_projective(heads: Sequence[int]) -> list[int]:
    """Return the words, deepest last, whose arcs span a word that is not below their head."""
    yields, order = _yields(heads), downwards(heads)
    return [word for word in order if _between(word, heads[word - 1]) & ~yields[heads[word - 1]]]


def lift(sentence: Dependencies) -> Dependencies:
    """Return the projective tree: the deepest offending arc moves up, until none is left.

    It moves to the lowest word that dominates both its head and a word that makes it offend.
    """
    heads = list(sentence.heads)
    while offending := non_projective(heads):
        word, yields = offending[-1], _yields(heads)
        head = heads[word - 1]
        passed = _between(word, head) & ~yields[head]
        while not yields[head] & passed:
            head = heads[head - 1]
        heads[word - 1] = head
    lifted = {word for word, head in enumerate(heads, 1) if head != sentence.heads[word - 1]}
    on_path = set()
    for word in lifted:
        step = sentence.heads[word - 1]
        while step != heads[word - 1]:
            on_path.add(step)
            step = sentence.heads[step - 1]
    relations = tuple(
        relation + LIFTED * (word in lifted) + ON_PATH * (word in on_path)
        for word, relation in enumerate(sentence.relations, 1)
    )
    return attrs.evolve(sentence, heads=tuple(heads), relations=relations)


def lower(sentence: Dependencies) -> Dependencies:
    """Return the tree without marks, each lifted arc moved to the end of a marked path."""
    heads = tuple(_lowered(sentence.heads, sentence.relations))
    return attrs.evolve(sentence, heads=heads, relations=tuple(map(_plain, sentence.relations)))


def lower_phrases(tree: Tree) -> Tree:
    """Return what `lower` does, for a tree of phrases, of which some may have been flattened."""
    labels, parents, path = [], [], [0]
    children: list[list[Tree | Leaf]] = [[]]
    for node, is_done in tree.walk():
        if isinstance(node, Leaf):
            children[path[-1]].append(node)
        elif is_done:
            path.pop()
        else:
            labels.append(node.label)
            parents.append(path[-1])
            children.append([])
            path.append(len(labels))
    parents = _lowered(parents, labels)
    for number in reversed(downwards(parents)):
        root = Tree.ordered(_plain(labels[number - 1]), children[number])
        children[parents[number - 1]].append(root)
    return root


@attrs.define
class Projectivity:
    """Running totals over a treebank."""

    sentences: int = 0
    arcs: int = 0
    non_projective_sentences: int = 0
    non_projective_arcs: int = 0
    lifted_arcs: int = 0
    restored_arcs: int = 0

    def add(self, sentence: Dependencies) -> Dependencies:
        """Count a sentence, and return it lifted."""
        self.sentences += 1
        self.arcs += len(sentence.heads)
        if not (offending := non_projective(sentence.heads)):
            return sentence
        self.non_projective_sentences += 1
        self.non_projective_arcs += len(offending)
        lifted = lift(sentence)
        for true, high, low in zip(sentence.heads, lifted.heads, lower(lifted).heads, strict=True):
            self.lifted_arcs += high != true
            self.restored_arcs += high != true == low
        return lifted

    def __str__(self) -> str:
        arcs = _share(self.non_projective_arcs, self.arcs)
        sentences = _share(self.non_projective_sentences, self.sentences)
        return f"non-projective: {arcs} arcs, {sentences} sentences"

    def round_trip(self) -> str:
        """Return how many arcs come back."""
        return f"lowering restores {_share(self.restored_arcs, self.lifted_arcs)} lifted arcs"


def _share(part: int, whole: int) -> str:
    return f"{part:,} of {whole:,} ({part / (whole or 1):.2%})"


def _yields(heads: Sequence[int]) -> list[int]:
    """Return, as bits, the words that the root and each word dominate."""
    yields = [1 << node for node in range(len(heads) + 1)]
    for word in reversed(downwards(heads)):
        yields[heads[word - 1]] |= yields[word]
    return yields


def _between(one: int, other: int) -> int:
    return (1 << max(one, other)) - (2 << min(one, other))


def _plain(label: str) -> str:
    return label.removesuffix(ON_PATH).removesuffix(LIFTED) or label


def _lowered(lifted_heads: Sequence[int], labels: Sequence[str]) -> list[int]:
    """Arcs go down from the top, and one whose path is not yet whole waits for the others."""
    heads = list(lifted_heads)
    is_marked = [False, *(label.endswith(ON_PATH) for label in labels)]
    waiting = [n for n in downwards(heads) if labels[n - 1].removesuffix(ON_PATH).endswith(LIFTED)]
    while True:
        ends = ((node, _end_of_path(heads, is_marked, node)) for node in waiting)
        node, end = next((found for found in ends if found[1]), (0, 0))
        if not end:
            return heads
        heads[node - 1] = end
        waiting.remove(node)


def _end_of_path(heads: Sequence[int], is_marked: list[bool], lifted: int) -> int:
    """Return the first end, breadth first, of a marked path from the lifted node's head; or 0."""
    marked = [[n for n in own if is_marked[n] and n != lifted] for own in dependents(heads)]
    queue = marked[heads[lifted - 1]]
    for node in queue:
        if not marked[node]:
            return node
        queue += marked[node]
    return 0
