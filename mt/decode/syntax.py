"""The target tree of a translation."""

from deduce.formalisms.slcfrs.rule import Variable
from deduce.formalisms.trees.brackets import ROOT
from deduce.formalisms.trees.lifting import lower_phrases
from deduce.formalisms.trees.tree import Leaf, Tree
from mt.decode.parsing.glue import PREFIX, SENTENCE
from mt.decode.results.translation import Node, Translation
from mt.extract.trees.labels import node_labels

_Blocks = list[list[Tree | Leaf]]
"""For each target block of a constituent, the trees that its parent puts in its place."""


def target_tree(translation: Translation, lowers: bool = True) -> Tree:
    """Return the tree that the rules' shallow fragments make, with what is glued under ROOT.

    With `lowers`, phrases that are marked as lifted go down again, so that branches may cross.
    """
    nodes = translation.derivation
    found: list[_Blocks] = [[] for _ in nodes]
    for place, node in reversed(list(enumerate(nodes))):
        blocks = _filled(node, nodes, found, translation.words)
        labels = node_labels(node.rule.lhs)
        if node.rule.lhs in (PREFIX, SENTENCE):
            found[place] = blocks
        elif len(labels) == len(blocks):
            found[place] = [[_fragment(*own)] for own in zip(labels, blocks, strict=True)]
        else:
            whole = Tree.ordered(labels[0], (child for block in blocks for child in block))
            found[place] = [[whole], *([] for _ in blocks[1:])]
    (top,) = found[0]
    parts = (t.children if isinstance(t, Tree) and t.label == ROOT else [t] for t in top)
    tree = Tree.ordered(ROOT, (child for part in parts for child in part))
    return lower_phrases(tree) if lowers else tree


def _fragment(label: str, children: list[Tree | Leaf]) -> Tree:
    """A fragment that is only a leaf with its own label hands on what is put there."""
    if len(children) == 1 and isinstance(children[0], Tree) and children[0].label == label:
        return children[0]
    return Tree(label, children)


def _filled(node: Node, nodes: list[Node], found: list[_Blocks], words: tuple[str, ...]) -> _Blocks:
    blocks: _Blocks = []
    for (position, _), symbols in zip(node.target, node.rule.target, strict=True):
        blocks.append([])
        for symbol in symbols:
            if isinstance(symbol, Variable):
                child = node.children[symbol.child]
                blocks[-1] += found[child][symbol.block]
                position = nodes[child].target[symbol.block][1]
            else:
                blocks[-1].append(Leaf(position, words[position]))
                position += 1
    return blocks
