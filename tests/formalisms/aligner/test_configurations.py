import itertools

import numpy as np
import pytest

from deduce.formalisms.aligner import Aligner, configurations
from mt.extract.configurations import find_knots, new_knots
from mt.extract.pair import lay_out, new_pair
from tests.formalisms.aligner.test_aligner import random_pairs, spelt


@pytest.mark.parametrize(
    ("source", "target", "kinds"),
    [
        ("abcd", "bdac", ["inside-out"]),
        ("abcd", "cadb", ["inside-out"]),
        ("aebfcgdh", "fbdhaecg", ["inside-out"]),
        ("ab", "abab", ["cross-serial"]),
        ("abab", "ba", ["cross-serial"]),
        ("abab", "abab", ["cross-serial"]),
        ("aba", "bab", ["bonbon"]),
        ("aubva", "bwab", ["bonbon"]),
        ("xabc", "bxacx", ["io-dtu"]),
        ("xacxb", "abcx", ["io-dtu"]),
        ("abacd", "babcdcd", ["cross-serial", "bonbon"]),
        ("aba", "ba", []),
        ("aabb", "abb", []),
        ("abcd", "dcab", []),
        ("ab", "", []),
    ],
)
def test_the_figures_of_the_thesis_are_recognised(source, target, kinds):
    assert [found.kind for found in configurations(spelt(source, target).links)] == kinds


def test_a_configuration_names_its_words():
    assert list(map(str, configurations(spelt("uaba", "bab").links))) == ["bonbon 1,3|1 2|0,2"]


def test_a_permutation_is_inside_out_just_when_no_scfg_derives_it():
    for order in itertools.permutations("abcde"):
        pair = spelt("abcde", order)
        assert bool(configurations(pair.links)) != Aligner().reaches(pair)


def test_io_dtus_complete_the_list_for_four_units_with_one_gap():
    for order in set(itertools.permutations("abcdd")):
        for source in "dabc", "adbc", "abdc", "abcd":
            pair = spelt(source, order)
            assert bool(configurations(pair.links)) != Aligner().reaches(pair)


def test_no_scfg_derives_a_pair_with_a_configuration():
    complex_pairs = [pair for pair in random_pairs(200, 7) if configurations(pair.links)]
    assert complex_pairs
    assert not any(map(Aligner().reaches, complex_pairs))


def test_extraction_finds_a_knot_just_when_the_linked_words_are_beyond_an_scfg():
    laid_out, knots = new_pair(), new_knots()
    for pair in random_pairs(200, 7):
        shared = set(pair.source) & set(pair.target)
        linked = spelt(*([w for w in side if w in shared] for side in (pair.source, pair.target)))
        sides = (np.zeros(len(side), np.int32) for side in (pair.source, pair.target))
        lay_out(laid_out, *sides, np.array(sorted(pair.links), np.int64).ravel())
        is_complex = bool(shared) and not Aligner().reaches(linked)
        assert find_knots(laid_out, len(pair.source), knots) == is_complex
