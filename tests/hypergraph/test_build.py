import numpy as np
import pytest

from deduce.hypergraph import from_arrays, from_edges, viterbi
from deduce.io.errors import InputError
from deduce.kernels.ragged import Ragged


@pytest.mark.parametrize(
    "tails",
    [
        [[0, 1], [], [0]],
        np.array([[0, 1], [-1, -1], [0, -1]]),
        Ragged(np.array([0, 2, 2, 3]), np.array([0, 1, 0])),
    ],
)
def test_tails_may_be_lists_a_padded_matrix_or_ragged(tails):
    best = viterbi(from_arrays([2, 0, 1], tails, [0.5, 0.25], labels=[0, 0, 1]))
    assert (best.tree(), best.nodes.tolist()) == ("(2 (0) (1 (0)))", [2, 0, 1, 0])
    assert best.value == pytest.approx(0.5**3 * 0.25)


def test_nodes_out_of_order_are_renumbered_and_keep_their_names():
    graph = from_arrays([0, 1], [[1], []])
    assert (graph.find(0), graph.roots.tolist(), viterbi(graph).tree()) == (1, [1], "(0 (1))")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"heads": [0, -1]}, "heads must lie between"),
        ({"heads": [0.5, 1]}, "heads must be a list of integers"),
        ({"tails": [[], [2**32]]}, "tails must lie between"),
        ({"tails": [[], [2]], "node_count": 2}, "between 0 and 1, but one is 2"),
        ({"tails": [[]]}, "one row of tails for each of 2"),
        ({"tails": [0, 1]}, "a row of nodes"),
        ({"tails": Ragged([0, 2, 1], [0])}, "one row of tails"),
        ({"tails": [[1], [0]]}, "say which are the roots"),
        ({"weights": [0.5]}, "2 labels and 1 weights"),
        ({"weights": ["a", 1]}, "list of numbers"),
        ({"weights": np.ones((2, 2))}, "list of numbers"),
        ({"labels": [0]}, "2 edges, 1 labels"),
        ({"roots": [2]}, "roots must lie between"),
    ],
)
def test_bad_arrays_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        from_arrays(**{"heads": [0, 1], "tails": [[], [0]]} | change)


def test_slips_in_named_edges_are_pointed_out(caplog):
    with pytest.raises(InputError, match="did you mean goal"):
        from_edges([("goal",)], roots=["gaol"])
    with pytest.raises(InputError, match="lists of nodes"):
        from_edges([("S", "NP")])
    assert viterbi(from_edges([("S", ["NP"])])) is None
    assert "NP has no edge" in caplog.text
