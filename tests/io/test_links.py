import pytest

from deduce.io.errors import InputError
from deduce.io.links import Alignment, read_alignments


def read(tmp_path, text):
    (tmp_path / "links").write_text(text)
    return list(read_alignments(tmp_path / "links", ("de", [2, 0, 2]), ("en", [3, 1, 4])))


def test_sure_links_are_among_the_possible_ones(tmp_path):
    first, blank, last = read(tmp_path, "0-0 1?2  1p1 0-0\r\n\n1-3")
    assert first == Alignment({(0, 0)}, {(0, 0), (1, 2), (1, 1)})
    assert not blank.possible
    assert last.sure == {(1, 3)}


def test_a_different_number_of_lines_is_an_error_with_the_three_counts(tmp_path):
    with pytest.raises(InputError, match=r"de has 3, en has 3, .*links has 2"):
        read(tmp_path, "0-0\n\n")


@pytest.mark.parametrize(
    ("text", "line", "ending"),
    [
        ("0-0\n\n2-0\n", 3, "with source and target swapped"),
        ("1-1\n\n2-4\n", 3, "but links count from 0"),
        ("0-0\n\n2-4\n", 3, "link 2-4 is beyond a pair of 2 source and 4 target words"),
        ("\n0-0\n\n", 2, "0 source and 1 target words"),
        ("0-0\n\n1--1\n", 3, "found '1--1'"),
        ("0-²\n\n\n", 1, "found '0-²'"),
    ],
)
def test_a_bad_link_is_an_error_with_its_line_and_its_likely_cause(text, line, ending, tmp_path):
    with pytest.raises(InputError) as error:
        read(tmp_path, text)
    assert error.value.line == line
    assert error.value.cause.endswith(ending)
