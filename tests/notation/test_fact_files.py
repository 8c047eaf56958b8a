from decimal import Decimal

import pytest

from deduce import InputError
from deduce.io.tables import Table
from deduce.notation.fact_files import read_facts


@pytest.fixture
def read(tmp_path):
    def read(text, header=None, arity=2, name="edge.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        facts = read_facts(Table(tmp_path / name, header), {"edge": arity})
        return [(*fact.item.arguments, fact.weight) for fact in facts]

    return read


def test_a_table_can_be_told_whether_it_has_a_header(read, caplog):
    assert read("a,b,c,d\nx,y\n", header=True) == [("x", "y", None)]
    assert read("a,b\n1,2\n", header=False) == [("a", "b", None), ("1", "2", None)]
    assert read("what,a,b\nedge,x,y\n", header=True, name="all.csv") == [("x", "y", None)]
    assert read("from,to\n", header=True) == []
    assert not caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "from,to\nx,y\n",
        "Source Node,Target Node\nOslo,Bergen\n",
        "von,nach\nUlm,Bonn\nBonn,Kiel\n",
        "chef,commis\nann,bob\nann,cy\nbob,di\ncy,ed\ndi,ed\n",
    ],
)
def test_text_that_looks_like_a_header_is_kept_with_a_warning(read, caplog, text):
    assert len(read(text)) == text.count("\n")
    assert "edge.csv:1: this row looks like a header" in caplog.text
    assert "header=True" in caplog.text and "--" not in caplog.text


@pytest.mark.parametrize("text", ["Ulm,Bonn\nKiel,Jena\n", "start,a\na,end\n", "from,to\n"])
def test_a_first_row_like_the_others_is_no_warning(read, caplog, text):
    assert len(read(text)) == text.count("\n") and not caplog.text


def test_decimal_commas_are_read_between_semicolons(read):
    weights = [row[-1] for row in read("a;0,5\nb;1.234,5\nc;-2,5E-3\nd;2\n", arity=1)]
    assert weights == list(map(Decimal, ["0.5", "1234.5", "-0.0025", "2"]))
    assert read("a;1,5;0.5\n") == [("a", "1,5", Decimal("0.5"))]
    with pytest.raises(InputError, match=r"edge\.csv:2: the weight '1\.234' has a point"):
        read("a;b;0,5\nb;c;1.234\n")


def test_the_command_takes_the_header_as_a_flag(command, tmp_path):
    (tmp_path / "copy").write_text("path(X, Y) += edge(X, Y).")
    (tmp_path / "edge.csv").write_text("from,to\nUlm,Bonn\n")
    line = "deduce", "run", "copy", "edge.csv", "--query", "path(_, _)"
    assert "--header or --no-header" in command(*line, cwd=tmp_path).stderr
    assert command(*line, "--header", cwd=tmp_path).stdout == 'path("Ulm", "Bonn")\t1\n'
