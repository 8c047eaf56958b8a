"""Brings any LCFRS into the form of treebank grammars: blocks are in order, apart and not empty.

A non-terminal is split by how its blocks lie in the sentence. From the start symbol down, a rule
and a choice of empty blocks decide that for each child, so derivations correspond one to one.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from deduce.formalisms.phrase_structure.binary import Production, Symbol
from deduce.formalisms.phrase_structure.grammar import Block, Grammar, GrammarRule, Variable
from deduce.hypergraph.templates import GAP
from deduce.io.errors import InputError

Arrangement = tuple[tuple[int, ...], ...]
"""For each run of words, the blocks that make it up. The blocks left out are empty."""

BlockSet = set[tuple[str, int]]
"""Blocks, each as a non-terminal and a number."""

WHOLE: Arrangement = ((0,),)
_MOST_VARIANTS = 100_000  # of rules, beyond one for each


class _Blocks(NamedTuple):
    """The blocks that may be empty, and among those the ones that may also have words."""

    nullable: BlockSet
    fillable: BlockSet

    @classmethod
    def of(cls, grammar: Grammar) -> "_Blocks":
        def closure(holds: Callable[[BlockSet, GrammarRule, Block], bool]) -> BlockSet:
            known: BlockSet = set()
            while found := {
                (rule.lhs, number)
                for rule in grammar.rules
                for number, block in enumerate(rule.blocks)
                if (rule.lhs, number) not in known and holds(known, rule, block)
            }:
                known |= found
            return known

        nullable = closure(lambda known, rule, block: all(_is_among(known, rule, p) for p in block))

        def is_fillable(known: BlockSet, rule: GrammarRule, block: Block) -> bool:
            return any(_is_among(known, rule, p) or not _is_among(nullable, rule, p) for p in block)

        return cls(nullable, closure(is_fillable) if nullable else set())


def arrange(grammar: Grammar) -> Iterator[Production]:
    """Yield the productions that `Symbol(grammar.start, WHOLE)` can reach."""
    rules_of = defaultdict(list)
    for rule in grammar.rules:
        rules_of[rule.lhs].append(rule)
    blocks, room = _Blocks.of(grammar), _MOST_VARIANTS + len(grammar.rules)
    queue = [Symbol(grammar.start, WHOLE)]
    seen = set(queue)
    for label, arrangement in queue:
        for rule in rules_of[label]:
            count, choices = _choices(rule, arrangement, blocks)
            if (room := room - count) < 0:
                raise InputError(
                    f"the blocks of this rule can be empty, touch or be ordered in too many ways;"
                    f" the limit is {_MOST_VARIANTS:,} for the whole grammar",
                    grammar.path,
                    rule.line,
                )
            for empty in choices if count else ():
                yield (production := _arranged(rule, arrangement, empty))
                for child in production.children:
                    if isinstance(child, Symbol) and child not in seen:
                        seen.add(child)
                        queue.append(child)


def _choices(
    rule: GrammarRule, arrangement: Arrangement, blocks: _Blocks
) -> tuple[int, Iterator[set[str | Variable]]]:
    """Return the sets of empty variables that leave just the right blocks empty, and their number.

    The number is known before any set is made.
    """
    filled = {number for run in arrangement for number in run}
    forced: set[str | Variable] = set()
    free: list[tuple[list[str | Variable], bool]] = []  # with whether all of them may be empty
    for number, block in enumerate(rule.blocks):
        nullable = [part for part in block if _is_among(blocks.nullable, rule, part)]
        has_words = len(nullable) < len(block)
        if number in filled:
            optional = [part for part in nullable if _is_among(blocks.fillable, rule, part)]
            forced |= set(nullable).difference(optional)
            free.append((optional, has_words))
        elif has_words:
            return 0, iter(())
        else:
            forced.update(block)

    def each() -> Iterator[set[str | Variable]]:
        subsets = (
            [c for size in range(len(own) + may_all) for c in itertools.combinations(own, size)]
            for own, may_all in free
        )
        yield from (forced.union(*chosen) for chosen in itertools.product(*subsets))

    return math.prod(2 ** len(own) - (not may_all) for own, may_all in free), each()


def _is_among(blocks: BlockSet, rule: GrammarRule, part: str | Variable) -> bool:
    return isinstance(part, Variable) and (rule.children[part.child], part.block) in blocks


def _arranged(
    rule: GrammarRule, arrangement: Arrangement, empty: set[str | Variable]
) -> Production:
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
