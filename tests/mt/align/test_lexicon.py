import numpy as np
import pytest

from deduce.kernels.ragged import ragged
from mt.align.lexicon import NULL, lexical_tables, source_given_target, target_given_source
from mt.text.corpus import Bitext, Text


def test_probabilities_are_relative_frequencies_with_unaligned_words_against_null():
    bitext = Bitext(Text.of(["ab", "ac", "a", ""]), Text.of(["xy", "yzx", "z", "z"]))
    tables = lexical_tables(bitext, ragged([[0, 0, 1, 1], [0, 0, 0, 2], [], []], np.int16))
    (a, b, c), (x, y, z) = range(3), range(3)
    assert target_given_source(tables, a, x) == pytest.approx(2 / 3)
    assert source_given_target(tables, a, x) == 1
    assert source_given_target(tables, b, y) == 1 / 2
    assert source_given_target(tables, c, NULL) == target_given_source(tables, NULL, z) == 1
    assert target_given_source(tables, b, x) == source_given_target(tables, a, NULL) == 0


def test_a_text_without_links_has_empty_tables():
    tables = lexical_tables(Bitext(Text.of(["a"]), Text.of(["x"])), ragged([[]], np.int16))
    assert target_given_source(tables, 0, 0) == 0
