"""disco-dop's files: rules such as `VP_2 TAB VB TAB NP TAB 0,1 TAB 12`, and a lexicon."""

import functools
import re
from collections import defaultdict
from collections.abc import Sequence

from deduce.formalisms.phrase_structure.counts import read_count, read_counts
from deduce.formalisms.phrase_structure.grammar import Block, Grammar, GrammarRule, Variable
from deduce.io.atomic import write_text
from deduce.io.errors import FilePath, InputError

_RULE = re.compile(r"([^\t]+)\t(.+)\t([0-9][0-9, ]*)\t([^\t]+)")
_DIGITS = 10  # with more children than this, spaces part their numbers


def is_discodop(lines: Sequence[str]) -> bool:
    """Return whether one of the lines ends in a yield and a count, between tabs."""
    return any(map(_RULE.fullmatch, map(str.strip, lines)))


def read_discodop(
    path: FilePath, lexicon: FilePath | None = None, start: str | None = None
) -> Grammar:
    """Return the grammar of both files; see `read_counts`."""
    return read_counts(path, lexicon, start, _rule)


def write_discodop(grammar: Grammar, rules: FilePath, lexicon: FilePath) -> None:
    """Write the two files of a grammar that was read off a treebank, the start's rules first."""
    entries = defaultdict(list)
    ordered = sorted(grammar.rules, key=lambda r: (r.lhs != grammar.start, r.lhs, r.children))
    with write_text(rules) as rules_file, write_text(lexicon) as lexicon_file:
        for rule in ordered:
            if rule.word:
                entries[rule.word].append(f"{rule.lhs} {rule.weight}")
            else:
                fields = rule.lhs, *rule.children, _spell(rule), rule.weight
                print(*fields, sep="\t", file=rules_file)
        for word in sorted(entries):
            print(word, *entries[word], sep="\t", file=lexicon_file)


def _rule(line: str, number: int) -> GrammarRule:
    if not (found := _RULE.fullmatch(line.strip())):
        raise InputError("expected a label, its children, a yield and a count, between tabs")
    children = tuple(found[2].split("\t"))
    return GrammarRule(
        found[1], _blocks(found[3], len(children)), children, read_count(found[4]), number
    )


@functools.cache
def _blocks(text: str, rank: int) -> tuple[Block, ...]:
    """Where no spaces part them, a number of two digits is read if it is the next new child's."""
    used: list[int] = []
    blocks = []
    for rest in text.split(","):
        block = []
        while rest := rest.lstrip():
            new = str(len(used))
            is_new = len(used) < rank and rest.startswith(new)
            digits = rest.split()[0] if " " in text else new if is_new else rest[0]
            child, rest = int(digits), rest[len(digits) :]
            used += [0] * (min(child, rank) + 1 - len(used))
            if child >= rank:
                raise InputError(f"the yield {text} names child {child} of {rank}, counted from 0")
            block.append(Variable(child, used[child]))
            used[child] += 1
        blocks.append(tuple(block))
    if len(used) < rank or not all(used) or not all(blocks):
        raise InputError(f"the yield {text} must use each of {rank} children, and no empty block")
    return tuple(blocks)


def _spell(rule: GrammarRule) -> str:
    blocks = [[str(p.child) for p in block if isinstance(p, Variable)] for block in rule.blocks]
    is_plain = len(rule.children) <= _DIGITS or max(rule.fanouts()) == 1
    return ",".join(("" if is_plain else " ").join(block) for block in blocks)
