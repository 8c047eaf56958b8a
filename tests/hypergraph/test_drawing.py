import shutil
from xml.etree import ElementTree

import pytest

from deduce.hypergraph import draw, from_arrays, from_edges, to_dot, viterbi
from deduce.io.errors import DeduceError, InputError, LimitError

NAMES = ['say "\\N"', "<b>&amp;", "{a|b}"]
GRAPH = from_edges([(NAMES[0], NAMES[1:2] * 2, 0.5, NAMES[2]), (NAMES[1],), (NAMES[1], [], 0.1)])
needs_graphviz = pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")


def texts(svg):
    return [text.text for text in ElementTree.fromstring(svg).findall(".//{*}text")]


@needs_graphviz
def test_a_drawing_shows_names_as_they_are_written(tmp_path):
    draw(GRAPH, tmp_path / "g.svg")
    shown = texts((tmp_path / "g.svg").read_text("utf-8"))
    assert sorted(shown) == sorted([*NAMES[:2], "{a|b} 0.5", "0.1", "1", "2"])


@needs_graphviz
def test_a_notebook_shows_a_derivation_as_a_tree():
    assert texts(viterbi(GRAPH)._repr_svg_()) == [NAMES[0], "{a|b} 0.5", NAMES[1], NAMES[1]]


def test_a_highlight_marks_the_lines_of_one_derivation():
    marked = [
        line.split("[")[0] for line in to_dot(GRAPH, viterbi(GRAPH)).splitlines() if "pen" in line
    ]
    assert [line.strip() for line in marked] == ["n0 -> e0", "n1 -> e2", "e2 -> n0", "e2 -> n0"]


def test_a_large_graph_is_written_as_dot_but_not_laid_out(tmp_path):
    graph = from_arrays([0] * 3000, [[]] * 3000)
    draw(graph, tmp_path / "g.dot")
    assert (tmp_path / "g.dot").read_text().count("->") == 3000
    assert graph._repr_svg_() is None
    with pytest.raises(LimitError, match="prune"):
        draw(graph, tmp_path / "g.png")


def test_what_cannot_be_drawn_is_explained(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert GRAPH._repr_svg_() is None
    with pytest.raises(DeduceError, match="Graphviz"):
        draw(GRAPH, tmp_path / "g.svg")
    with pytest.raises(InputError, match=r"\.svg"):
        draw(GRAPH, tmp_path / "g.txt")
