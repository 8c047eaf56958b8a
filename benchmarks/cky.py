"""Declared CKY beside CKY by hand, in numba: python benchmarks/cky.py [FOLDER]

Both find each sentence's Viterbi score, from its words, with the grammar loaded. They take turns
sentence by sentence, and the best of several rounds counts, in CPU seconds.

The parser here takes every liberty that a compiler of any rules cannot: it knows the semiring,
takes at most 63 words, keeps right children only while their end is the current one, and could
not give a tree. It was faster than a version that fills all cells of one width at once.
"""

import argparse
import math
import sys
import time
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
from measure import DATA
from numba import uint64
from numba.cpython.unsafe.numbers import trailing_zeros

from deduce.formalisms.phrase_structure.grammar import Grammar
from deduce.formalisms.plugin import load_parser
from deduce.io.text import read_lines

ROUNDS, POSITIONS, TOLERANCE = 5, 64, 1e-9
jit = numba.njit(error_model="numpy", inline="always")


class Rules(NamedTuple):
    """Unary or binary rules. Labels are unsigned, so numba does not test them for wrapping."""

    parents: np.ndarray
    children: np.ndarray  # the last of each
    logs: np.ndarray


class Side(NamedTuple):
    """Phrases that share an end: by label, a bit and a score for each place of the other end."""

    bits: np.ndarray
    scores: np.ndarray


class Cell(NamedTuple):
    scores: np.ndarray  # by label
    labels: np.ndarray  # those that have a score


@jit
def add_binary(rules, first, lefts, base, rights, width, cell, count, hits):
    """`first` has where each left child's rules start, and `base` where its phrases do."""
    for left in range(len(first) - 1):
        ends = lefts.bits[uint64(base + left)]
        if not ends:
            continue
        found = 0
        for rule in range(first[left], first[left + 1]):  # no branch, as it would be a guess
            hits[uint64(found)] = rule
            found += ends & rights.bits[rules.children[uint64(rule)]] != 0
        for hit in range(found):
            rule, best = hits[hit], -np.inf
            right, parent = np.int64(rules.children[rule]), rules.parents[rule]
            splits = ends & rights.bits[uint64(right)]
            while splits:
                split = trailing_zeros(splits)
                score = lefts.scores[uint64((base + left) * width + split)]
                score += rights.scores[uint64(right * width + split)]
                best = score if score > best else best
                splits &= splits - 1
            old, best = cell.scores[parent], best + rules.logs[rule]
            cell.labels[uint64(count)], cell.scores[parent] = parent, best if best > old else old
            count += old == -np.inf
    return count


@jit
def add_unary(rules, cell, count):
    is_changed = True
    while is_changed:
        is_changed = False
        for rule in range(len(rules.logs)):
            parent = rules.parents[rule]
            score = cell.scores[rules.children[rule]] + rules.logs[rule]
            if score > cell.scores[parent]:
                cell.labels[uint64(count)] = parent
                count += cell.scores[parent] == -np.inf
                cell.scores[parent], is_changed = score, True
    return count


@numba.njit(error_model="numpy")
def viterbi(binary, first, unary, lexical, first_tag, words, lefts, rights, cell):
    """Return the score of label 0 over all words."""
    width, left_labels, root = len(words) + 1, len(first) - 1, -np.inf
    hits = np.empty(len(binary.logs) + 1, np.uint32)
    lefts.bits[: width * left_labels] = 0
    for end in range(1, width):
        rights.bits[:] = 0
        for start in range(end - 1, -1, -1):
            count, base = 0, start * left_labels
            if start == end - 1:
                for rule in range(first_tag[words[start]], first_tag[words[start] + 1]):
                    tag = cell.labels[count] = lexical.parents[rule]
                    cell.scores[tag], count = lexical.logs[rule], count + 1
            count = add_binary(binary, first, lefts, base, rights, width, cell, count, hits)
            count = add_unary(unary, cell, count)
            root = cell.scores[0]
            for place in range(count):
                label = np.int64(cell.labels[place])
                score, cell.scores[uint64(label)] = cell.scores[uint64(label)], -np.inf
                rights.bits[uint64(label)] |= 1 << start
                rights.scores[uint64(label * width + start)] = score
                if label < left_labels:
                    lefts.bits[uint64(base + label)] |= 1 << end
                    lefts.scores[uint64((base + label) * width + end)] = score
    return root


class HandWritten:
    """A parser for a grammar whose rules have one word, or one or two children."""

    def __init__(self, grammar: Grammar) -> None:
        by_rank = defaultdict(list)
        for rule in grammar.rules:
            by_rank[len(rule.children)].append(rule)
        lefts = dict.fromkeys([grammar.start, *(rule.children[0] for rule in by_rank[2])])
        labels = {a: n for n, a in enumerate(lefts | dict.fromkeys(r.lhs for r in grammar.rules))}
        words = dict.fromkeys(rule.blocks[0][0] for rule in by_rank[0])
        self._words = {word: number for number, word in enumerate(words)}

        def grouped(rank: int, keys: int) -> tuple[Rules, np.ndarray]:
            """Return the rules in the order of their first children, and where each one's start."""
            numbers = labels if rank else self._words
            rows = sorted(
                ([numbers[part] for part in r.children or r.blocks[0]], labels[r.lhs], r.weight)
                for r in by_rank[rank]
            )
            parts, parents, weights = zip(*rows, strict=True)
            first, last = np.array(parts, np.uint32).T[[0, -1]]
            rules = Rules(np.array(parents, np.uint32), last, np.log(np.array(weights, float)))
            return rules, np.searchsorted(first, np.arange(keys + 1))

        self._grammar = *grouped(2, len(lefts)), grouped(1, 0)[0], *grouped(0, len(words))
        self._chart = (
            Side(np.zeros(POSITIONS * len(lefts), np.int64), np.empty(POSITIONS**2 * len(lefts))),
            Side(np.zeros(len(labels), np.int64), np.empty(POSITIONS * len(labels))),
            Cell(np.full(len(labels), -np.inf), np.empty(len(labels) + 1, np.uint32)),
        )

    def score(self, line: str) -> float:
        words = np.array([self._words[word] for word in line.split()])
        if len(words) >= POSITIONS:
            sys.exit(f"a sentence may have {POSITIONS - 1} words")
        return viterbi(*self._grammar, words, *self._chart)


def main(folder: Path) -> None:
    declared = load_parser(folder / "grammar.rules")
    parsers = HandWritten(declared.grammar).score, lambda s: declared.parse(s).answers.log()
    lines = list(read_lines(folder / "sentences.txt"))
    seconds = np.empty((ROUNDS, len(lines), len(parsers)))
    for turn, number in np.ndindex(ROUNDS, len(lines)):
        scores = []
        for side, parser in enumerate(parsers):
            start = time.thread_time()
            score = parser(lines[number])
            seconds[turn, number, side] = time.thread_time() - start
            scores.append(-math.inf if score is None else score)
        if not math.isclose(*scores, abs_tol=TOLERANCE):
            sys.exit(f"the scores of sentence {number + 1} differ: {scores}")
    by_hand, ours = seconds.min(axis=0).sum(axis=0)
    print(f"by hand {by_hand:.3f} s, declared {ours:.3f} s, ratio {ours / by_hand:.2f}")


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("folder", nargs="?", type=Path, default=DATA / "discodop" / "pcfg")
    main(options.parse_args().folder)
