import itertools
import random

import pytest

from deduce import InputError
from deduce.formalisms.aligner import AlignedPair, Aligner, least_fanouts, read_pairs
from deduce.formalisms.aligner.pair import Positions

SETTINGS = {
    "1|1 NF": Aligner((1, 1), True),
    "1|1": Aligner((1, 1)),
    "2|2 NF": Aligner((2, 2), True),
    "2|2": Aligner((2, 2)),
    "1|2": Aligner((1, 2)),
    "2|1": Aligner((2, 1)),
}
MORE = [Aligner((1, 2), True), Aligner((3, 1), True), Aligner((1, 3)), Aligner((3, 2))]


def spelt(source, target):
    """Return the pair in which equal letters are linked."""
    places = itertools.product(enumerate(source), enumerate(target))
    return AlignedPair(list(source), list(target), [(i, j) for (i, a), (j, b) in places if a == b])


def random_pairs(count, most_units, seed=0):
    """Yield pairs with discontinuous units, unaligned words, and units that are side by side."""
    rng = random.Random(seed)
    for _ in range(count):
        letters = "abcdefghijkl"[: rng.randint(0, most_units - 2)]
        sides = [[*letters, *rng.choices(letters, k=rng.randint(0, len(letters)))] for _ in "st"]
        for side in sides:
            rng.shuffle(side)
        for extra in "yz":
            if (kind := rng.randrange(4)) < 2:
                sides[kind].insert(rng.randint(0, len(sides[kind])), extra)
            elif kind == 2 and letters:
                host = rng.choice(letters)
                for side in sides:
                    side.insert(side.index(host) + rng.randrange(2), extra)
        yield spelt(*sides)


def blocks(positions):
    return len(set(positions) - {position + 1 for position in positions})


def count_derivations(pair, aligner):
    """Count by thesis 4.3.1, over all sets of units."""
    units, counts = pair.units(), {}
    for chosen in range(1, 1 << len(units)):
        own = [1 << n for n in range(len(units)) if chosen >> n & 1]
        words = Positions.join(unit for n, unit in enumerate(units) if chosen >> n & 1)
        if any(blocks(side) > most for side, most in zip(words, aligner.fanout, strict=True)):
            continue

        def halves(whole):
            return (
                sum(n * counts.get(whole ^ x, 0) for x, n in counts.items() if x & whole == x) // 2
            )

        mixed = sum(counts.get(chosen ^ unit, 0) + halves(chosen ^ unit) for unit in own)
        counts[chosen] = (len(own) == 1) + halves(chosen) + (not aligner.normal_form) * mixed
    return counts.get((1 << len(units)) - 1, 0)


def check(witness, pair, aligner):
    covered, units = {}, []
    for step in witness.root.bottom_up():
        own = [step.unit] if step.unit else []
        units += own
        covered[step] = words = Positions.join(own + [covered[child] for child in step.children])
        assert all(blocks(side) <= most for side, most in zip(words, aligner.fanout, strict=True))
        assert len(step.children) <= 2
        assert not (aligner.normal_form and step.unit and step.children)
    assert sorted(units) == sorted(pair.units())


@pytest.mark.parametrize("name", ["graca-en-es", "hansards-en-fr", "rwth-de-en", "wpt-en-hi"])
def test_every_gold_verdict_is_found(data, name):
    pairs = read_pairs(*(data / "gold" / f"{name}.{end}" for end in ("src", "tgt", "align")))
    header, *rows = (data / "gold" / f"{name}.reach.tsv").read_text().splitlines()
    for pair, row in zip(pairs, rows, strict=True):
        for setting, verdict in zip(header.split("\t"), row.split("\t"), strict=True):
            assert verdict in ("-", str(int(SETTINGS[setting].reaches(pair))))


@pytest.mark.parametrize("aligner", [*SETTINGS.values(), *MORE], ids=str)
def test_the_plain_rules_have_each_derivation_once(aligner):
    for pair in random_pairs(30, 6):
        parse = aligner.parse(pair)
        assert parse.value("count") == count_derivations(pair, aligner)
        for witness in parse.trees(3):
            check(witness, pair, aligner)


@pytest.mark.parametrize("aligner", [*SETTINGS.values(), *MORE], ids=str)
def test_the_shortcuts_keep_the_verdict_and_give_a_valid_witness(aligner):
    for pair in random_pairs(150, 9, seed=1):
        witness = aligner.witness(pair)
        assert bool(witness) == bool(aligner.parse(pair)), pair
        if witness:
            check(witness, pair, aligner)


def test_an_unaligned_word_in_a_gap_counts_outside_normal_form():
    assert Aligner().reaches(spelt("xaxbx", "xab"))
    assert not Aligner().reaches(spelt("xaxbxux", "xab"))
    assert Aligner().reaches(spelt("xuvx", "x"))
    assert not Aligner(normal_form=True).reaches(spelt("xuvx", "x"))


@pytest.mark.parametrize(
    ("source", "target", "normal_form", "expected"),
    [
        ("abc", "cba", True, [(1, 1)]),
        ("abcd", "bdac", False, [(1, 2), (2, 1)]),  # examples 4.15 and 4.20
        ("ab", "abab", False, [(1, 2)]),  # 4.16
        ("aba", "bab", False, [(1, 2), (2, 1)]),  # 4.17 and 4.19
        ("aba", "bab", True, [(2, 2)]),
        ("abaca", "abc", True, [(3, 1)]),  # 4.22
        ("ab", "", True, [(1, 1)]),
        ("", "", False, []),
    ],
)
def test_the_least_fanouts_are_those_of_the_thesis(source, target, normal_form, expected):
    assert least_fanouts(spelt(source, target), normal_form) == expected


def test_a_pair_of_3000_words_has_its_verdict_and_its_witness():
    words = list(range(3000))
    links = [*zip(words[:-4], words[4:], strict=True), (2996, 1), (2997, 3), (2998, 0), (2999, 2)]
    pair = AlignedPair(["a"] * 3000, ["b"] * 3000, links)
    assert not Aligner().reaches(pair)
    assert str(Aligner((1, 2)).witness(pair)).count("(M") == 3000


def test_a_witness_quotes_words_that_look_like_brackets():
    witness = Aligner().witness(AlignedPair("(", '"', "0-0"))
    assert str(witness) == r'(A (M "0=(" | "0=\""))'


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="link 0-1 is beyond"):
        AlignedPair("a", "b", [(0, 1)])
    with pytest.raises(InputError, match="two numbers from 1"):
        Aligner((0, 1))
