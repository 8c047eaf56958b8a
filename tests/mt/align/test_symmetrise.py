import numpy as np
import pytest

from deduce.io.links import parse_alignment
from mt.align import format_links
from mt.align.grids import Grids
from mt.align.symmetrise import BACKWARD, FORWARD, symmetrise


@pytest.mark.parametrize(
    ("forward", "backward", "expected"),
    [
        pytest.param("0-0 0-1 0-2", "0-0 1-1", "0-0 0-1 0-2 1-1", id="neighbours grow"),
        pytest.param("2-2 1-2 0-2", "2-2", "0-2 1-2 2-2", id="growth goes backwards too"),
        pytest.param("0-0 1-1 0-1", "0-0 1-1", "0-0 1-1", id="not between two linked words"),
        pytest.param("0-0 0-3", "0-0 3-2", "0-0 3-2", id="a far link needs both words free"),
        pytest.param("1-3", "1-0", "1-3", id="forward links come first"),
        pytest.param("", "", "", id="no links"),
    ],
)
def test_grow_diag_final_and(forward, backward, expected):
    votes = np.zeros((5, 5), np.uint8)
    for bit, line in ((FORWARD, forward), (BACKWARD, backward)):
        for i, j in parse_alignment(line).sure:
            votes[i + 1, j + 1] |= bit
    links = symmetrise(Grids(np.array([0, 25]), votes.ravel(), np.array([5])))
    assert format_links(links.values) == expected
