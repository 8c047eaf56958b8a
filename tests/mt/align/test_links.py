import numpy as np
import pytest

from deduce.io.errors import InputError
from deduce.io.links import parse_alignment
from deduce.kernels.ragged import ragged, row
from mt.align import alignment_error_rate, format_links, read_links
from mt.text.corpus import Bitext, Text


def test_links_are_read_sorted_and_unique_with_the_possible_ones(tmp_path):
    (tmp_path / "links").write_text("1-0 0?1 1-0 0p0\n\n0-0\n")
    links = read_links(tmp_path / "links", Bitext(*[Text.of(["ab", "", "a"])] * 2))
    assert links.values.dtype == np.int16
    assert [format_links(row(links, n)) for n in range(3)] == ["0-0 0-1 1-0", "", "0-0"]


def test_a_position_that_does_not_fit_16_bits_is_an_error(tmp_path):
    (tmp_path / "links").write_text("0-39999\n")
    with pytest.raises(InputError, match="limit"):
        read_links(tmp_path / "links", Bitext(*[Text.of(["a" * 40000])] * 2))


def test_the_error_rate_forgives_possible_links():
    links = ragged([[0, 0, 1, 1, 2, 2], []], np.int16)
    gold = map(parse_alignment, ["0-0 1?1 3?3", "0-0"])
    assert alignment_error_rate(links, gold) == pytest.approx(1 - (1 + 2) / (3 + 2))
