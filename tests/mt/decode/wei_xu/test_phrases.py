"""Wei and Xu's phrases against their constraints (a) to (c), taken word for word."""

import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest

from deduce.kernels.ragged import ragged
from mt.decode.wei_xu.phrases import gapped_phrases
from mt.extract import Constraints
from mt.extract.collection import collect
from mt.extract.extraction import longest_side
from mt.text.corpus import Bitext, Text


def phrases_of(corpus, folder):
    bitext = Bitext(Text.of(f for f, _, _ in corpus), Text.of(e for _, e, _ in corpus))
    links = ragged([np.ravel(sorted(links)) for _, _, links in corpus], np.int16)
    grammar = collect(bitext, links, folder, gapped_phrases(Constraints(), longest_side(bitext)))
    return {(*rule.lhs[:2], rule.source, rule.target): rule.features for rule in grammar}


def sides(words, aligned):
    """Positions, gap and blocks of each side of at most five words and gaps, and one gap."""
    for n in range(1, 6):
        for chosen in itertools.combinations(range(len(words)), n):
            runs = itertools.groupby(enumerate(chosen), lambda pair: pair[1] - pair[0])
            blocks = [[position for _, position in run] for _, run in runs]
            is_tight = all({block[0], block[-1]} <= aligned for block in blocks)
            if len(blocks) <= 2 and n + len(blocks) - 1 <= 5 and is_tight:
                gap = set(range(chosen[0], chosen[-1])) - set(chosen)
                yield chosen, gap, tuple(tuple(words[p] for p in block) for block in blocks)


def label(gap, links, other):
    ends = [j for i, j in links if i in gap]
    if not gap or not ends:
        return None if gap else "X"
    return "L" if max(ends) < min(other) else "R" if min(ends) > max(other) else None


def brute_force(source, target, links):
    for f, source_gap, source_side in sides(source, {i for i, _ in links}):
        for e, target_gap, target_side in sides(target, {j for _, j in links}):
            if all((i in f) == (j in e) for i, j in links):
                labels = label(source_gap, links, e), label(target_gap, [x[::-1] for x in links], f)
                if all(labels) and labels != ("X", "X"):
                    yield *labels, source_side, target_side


def random_pair(rng):
    source, target = (rng.choices(words, k=rng.randint(3, 8)) for words in ("ab", "xy"))
    order = rng.sample(range(len(target)), len(target))
    links = {link for link in zip(range(len(source)), order, strict=False) if rng.random() < 0.85}
    links |= {(rng.randrange(len(source)), rng.choice(order)) for _ in range(rng.randrange(3))}
    return source, target, links


@pytest.mark.parametrize("seed", range(3))
def test_phrases_and_their_frequencies_equal_brute_force(seed, tmp_path):
    rng = random.Random(seed)
    corpus = [random_pair(rng) for _ in range(60)]
    counts = Counter(phrase for pair in corpus for phrase in brute_force(*pair))
    found = phrases_of(corpus, tmp_path)
    assert found.keys() == counts.keys()
    assert len({phrase[:2] for phrase in counts}) == 8
    for phrase, count in counts.items():
        total = sum(n for other, n in counts.items() if other[2] == phrase[2])
        expected = pytest.approx(math.log(count / total), abs=1e-5)
        assert found[phrase].get("TargetGivenSource", 0) == expected


def test_the_set_phrase_of_figure_1_is_found(tmp_path):
    source, target = ["一", "到", "就", "睡"], ["slept", "as", "soon", "as", "arriving"]
    links = [(1, 4), (3, 0), *itertools.product((0, 2), (1, 2, 3))]
    found = phrases_of([(source, target, links)], tmp_path)
    assert ("R", "X", (("一",), ("就",)), (("as", "soon", "as"),)) in found
