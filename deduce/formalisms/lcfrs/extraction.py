"""Reads a grammar off trees (Maier and Søgaard 2008; thesis 2.1.4)."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

import attrs

from deduce.formalisms.phrase_structure.grammar import Grammar, GrammarRule, Variable
from deduce.formalisms.trees.brackets import ROOT
from deduce.formalisms.trees.transforms import SIBLINGS
from deduce.formalisms.trees.tree import Leaf, Tree
from deduce.io.errors import InputError


class _Constituent(NamedTuple):
    blocks: list[tuple[int, int]]
    label: str  # or the word of a leaf


def extract_grammar(trees: Iterable[Tree], relative: bool = True) -> Grammar:
    """Return the rules, each weighing its share of its left-hand side's count, or that count.

    A label ends in `_n` for a fan-out n above 1. Nodes without words are left out, a word beside
    other children gets a tag that parsing takes away again, and unlike roots get ROOT above them.
    """
    counts: Counter[GrammarRule] = Counter()

    def count(node: Tree, parts: list[_Constituent]) -> _Constituent:
        children = []
        for child, (blocks, label) in zip(node.children, parts, strict=True):
            if isinstance(child, Leaf):
                label = node.label + f"{SIBLINGS}'{child.word}'>" * (not node.is_preterminal)
                counts[GrammarRule(label, ((child.word,),), ())] += 1
            children += [_Constituent(blocks, label)] * bool(blocks)
        if node.is_preterminal or not children:
            return children[0] if children else _Constituent([], node.label)
        rule, blocks = _rule(node.label, sorted(children))
        counts[rule] += 1
        return _Constituent(blocks, rule.lhs)

    roots = Counter(root.label for tree in trees if (root := tree.fold(_word, count)).blocks)
    if not roots:
        raise InputError("there is no tree with words")
    if len(roots) > 1 or all(rule.word for rule in counts):
        counts.update(
            {GrammarRule(ROOT, ((Variable(0),),), (a,)): roots[a] for a in roots if a != ROOT}
        )
        roots = Counter([ROOT])
    totals: Counter[str] = Counter()
    for rule, times in counts.items():
        totals[rule.lhs] += times
    rules = [
        attrs.evolve(rule, weight=Decimal(times) / (totals[rule.lhs] if relative else 1))
        for rule, times in counts.items()
    ]
    return Grammar(rules, next(iter(roots)), is_from_treebank=True)


def _word(leaf: Leaf) -> _Constituent:
    return _Constituent([(leaf.position, leaf.position + 1)], leaf.word)


def _rule(label: str, children: list[_Constituent]) -> tuple[GrammarRule, list[tuple[int, int]]]:
    """Return the rule of a node, and the starts and ends of its blocks."""
    pieces = sorted(
        (start, end, Variable(number, block))
        for number, child in enumerate(children)
        for block, (start, end) in enumerate(child.blocks)
    )
    ranges: list[tuple[int, int]] = []
    blocks: list[list[Variable]] = []
    for start, end, variable in pieces:
        if ranges and ranges[-1][1] == start:
            start = ranges.pop()[0]
        else:
            blocks.append([])
        ranges.append((start, end))
        blocks[-1].append(variable)
    lhs = f"{label}_{len(blocks)}" if len(blocks) > 1 else label
    return GrammarRule(
        lhs, tuple(map(tuple, blocks)), tuple(child.label for child in children)
    ), ranges
