"""Brings any LCFRS into the form of treebank grammars: blocks are in order, apart and not empty.

A non-terminal is split by how its blocks lie in the sentence. From the start symbol down, a rule
and a choice of empty blocks decide that for each child, so derivations correspond one to one.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator

from deduce.formalisms.rewriting.binary import Production, Symbol
from deduce.formalisms.rewriting.grammar import Grammar, Rule, Variable
from deduce.hypergraph.templates import GAP

Arrangement = tuple[tuple[int, ...], ...]
"""For each run of words, the blocks that make it up. The blocks left out are empty."""

WHOLE: Arrangement = ((0,),)


def arrange(grammar: Grammar) -> Iterator[Production]:
    """Yield the productions that `Symbol(grammar.start, WHOLE)` can reach."""
    rules_of = defaultdict(list)
    for rule in grammar.rules:
        rules_of[rule.lhs].append(rule)
    nullable = _nullable_blocks(grammar)
    queue = [Symbol(grammar.start, WHOLE)]
    seen = set(queue)
    for label, arrangement in queue:
        for rule in rules_of[label]:
            for empty in _choices(rule, arrangement, nullable):
                yield (production := _arranged(rule, arrangement, empty))
                for child in production.children:
                    if isinstance(child, Symbol) and child not in seen:
                        seen.add(child)
                        queue.append(child)


def _nullable_blocks(grammar: Grammar) -> set[tuple[str, int]]:
    """Return the blocks, by non-terminal, that may be empty."""
    nullable: set[tuple[str, int]] = set()
    while found := {
        (rule.lhs, number)
        for rule in grammar.rules
        for number, block in enumerate(rule.blocks)
        if (rule.lhs, number) not in nullable
        if all(_is_nullable(rule, part, nullable) for part in block)
    }:
        nullable |= found
    return nullable


def _is_nullable(rule: Rule, part: str | Variable, nullable: set[tuple[str, int]]) -> bool:
    return isinstance(part, Variable) and (rule.children[part.child], part.block) in nullable


def _choices(
    rule: Rule, arrangement: Arrangement, nullable: set[tuple[str, int]]
) -> Iterator[set[str | Variable]]:
    """Yield each set of empty variables that leaves empty just the blocks that should be."""
    optional = [p for block in rule.blocks for p in block if _is_nullable(rule, p, nullable)]
    filled = {number for run in arrangement for number in run}
    for size in range(len(optional) + 1):
        for empty in map(set, itertools.combinations(optional, size)):
            if filled == {n for n, block in enumerate(rule.blocks) if not empty.issuperset(block)}:
                yield empty


def _arranged(rule: Rule, arrangement: Arrangement, empty: set[str | Variable]) -> Production:
    """Children are numbered in the order of their first words, and the empty ones come last."""
    order: list[int | str] = []  # children and words
    runs: list[list[list[int]]] = [[] for _ in rule.children]
    pattern: list[int] = []
    for run in arrangement:
        pattern.append(GAP)
        for part in (part for block in run for part in rule.blocks[block] if part not in empty):
            if isinstance(part, str):
                pattern.append(len(order))
                order.append(part)
                continue
            if not runs[part.child]:
                order.append(part.child)
            if pattern[-1] != (number := order.index(part.child)):
                pattern.append(number)
                runs[part.child].append([])
            runs[part.child][-1].append(part.block)
    order += [child for child, own in enumerate(runs) if not own]
    children = (
        c if isinstance(c, str) else Symbol(rule.children[c], tuple(map(tuple, runs[c])))
        for c in order
    )
    lhs = Symbol(rule.lhs, arrangement)
    return Production(lhs, tuple(children), tuple(pattern[1:]), rule.weight)
