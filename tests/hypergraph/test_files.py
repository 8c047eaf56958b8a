import json
import math
from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given

from deduce.hypergraph import from_edges, inside, load, save, viterbi, with_weights
from deduce.hypergraph.names import Listed
from deduce.io.errors import InputError
from deduce.semirings import Weights
from tests.hypergraph.oracle import build, edge_lists

FIXTURES = Path(__file__).with_name("fixtures")
HEADER = {"format": "deduce-hypergraph", "version": 1}
FORMS = pytest.mark.parametrize("name", ["g.json", "g.json.gz", "g.forest"])


def contents(graph):
    arrays = graph.first_edge, graph.first_tail, graph.tails, graph.roots, graph.cycles
    return (
        [array.tolist() for array in arrays],
        [graph.names.node(node) for node in range(graph.node_count)],
        [(graph.names.label(n), str(graph.weights.values[n])) for n in graph.labels],
    )


@pytest.mark.parametrize("name", ["version-1.json", "version-1.forest"])
def test_version_1_files_are_read_whatever_they_are_called(name, tmp_path):
    (tmp_path / "graph").write_bytes((FIXTURES / name).read_bytes())
    graph = load(tmp_path / "graph")
    assert viterbi(graph).tree() == "(S pair (A Straße) (A Straße))"
    assert math.exp(inside(graph)[graph.root()]) == pytest.approx(0.5 / 0.75)
    assert graph.weights.logs.min() == pytest.approx(-400 * math.log(10))


@FORMS
@given(edges=edge_lists(weights=(0.0, 0.1, -2.0, 1e22, math.inf, None), cyclic=True))
def test_a_saved_graph_loads_as_it_was(name, tmp_path, edges):
    graph = build(edges)
    save(graph, tmp_path / name)
    assert contents(load(tmp_path / name)) == contents(graph)


@FORMS
def test_odd_names_and_extreme_weights_survive(name, tmp_path):
    names = ['"\\', "a\nb", "e\u0301", "\u00e9", "\ufeff", ""]
    graph = from_edges([(node, [], None, node) for node in names])
    graph = with_weights(graph, Weights.from_logs([-1e7, -745.0, 0.0, 1.0, 800.0, -math.inf]))
    save(graph, tmp_path / name)
    assert contents(load(tmp_path / name))[:2] == contents(graph)[:2]
    assert load(tmp_path / name).weights.logs == pytest.approx(graph.weights.logs)


def test_nodes_that_share_a_name_stay_apart_in_json(tmp_path):
    graph = from_edges([("A",), ("B", ["A"])])
    save(attrs.evolve(graph, names=Listed(["X", "X"], [None, None])), tmp_path / "g.json")
    assert viterbi(load(tmp_path / "g.json")).tree() == "(X#1 (X#0))"


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ('{"edges":\n [}', "g.json:2:3: not JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("[]", "not a hypergraph"),
        ({"version": 2}, "version is 2"),
        ({}, 'list of "edges"'),
        ({"edges": [{"head": "S"}, {"head": "S", "tail": []}]}, "edge 2: .*did you mean tails"),
        ({"edges": [{"tails": []}]}, '"head"'),
        ({"edges": [{"head": "S", "tails": "A"}]}, "list of names"),
        ({"edges": [{"head": "S", "weight": "high"}]}, "not a number"),
        ({"edges": [{"head": "S", "weight": math.nan}]}, "not a number"),
        ({"edges": [{"head": "S"}], "roots": ["T"]}, "g.json: the root T is no node"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_json_is_refused_with_its_place(document, message, tmp_path):
    text = document if isinstance(document, str) else json.dumps(HEADER | document)
    (tmp_path / "g.json").write_text(text)
    with pytest.raises(InputError, match=message):
        load(tmp_path / "g.json")


def test_a_damaged_binary_file_is_refused_or_reads_the_same(tmp_path):
    whole, path = (FIXTURES / "version-1.forest").read_bytes(), tmp_path / "g"
    expected, refused = contents(load(FIXTURES / "version-1.forest")), 0
    for place in range(0, len(whole), 7):
        for damaged in whole[:place], whole[:place] + b"\xff" + whole[place + 1 :]:
            path.write_bytes(damaged)
            try:
                assert contents(load(path)) == expected
            except InputError:
                refused += 1
    assert refused > len(whole) // 7


@pytest.mark.parametrize("name", ["first_edge", "first_tail", "tails", "labels", "roots"])
def test_binary_arrays_that_point_outside_are_refused(name, tmp_path):
    with np.load(FIXTURES / "version-1.forest") as stored:
        np.savez(tmp_path / "g.npz", **{**stored, name: stored[name] + 9})
    with pytest.raises(InputError, match=r"g\.npz"):
        load(tmp_path / "g.npz")
