import json
import subprocess
import sys

import pytest

FILES = {
    "grammar": "[X] ||| ne [X,1] pas ||| not [X,1] ||| 0.5\n[X] ||| dors ||| sleep ||| 0.25\n",
    "source": "ne dors pas\n\ndors\n",
    "target": "not sleep\n\nrest\n",
}


@pytest.fixture
def biparse(tmp_path):
    def biparse(*options, **files):
        for name, text in (FILES | files).items():
            (tmp_path / name).write_text(text)
        command = [sys.executable, "-c", "from deduce.cli import main; main()", "biparse", *FILES]
        return subprocess.run([*command, *options], cwd=tmp_path, capture_output=True, text=True)

    return biparse


def test_each_pair_has_its_line_and_no_parse_has_its_cause(biparse):
    run = biparse("--json", "-k", "2", "--start", "X")
    first, *others = map(json.loads, run.stdout.splitlines())
    (best,) = first["derivations"]
    assert (run.returncode, first["value"], best["links"]) == (0, 0.125, "0-0 1-1 2-0")
    assert best["tree"] == "(X 0=ne 2=pas | 0=not (X 1=dors | 1=sleep))"
    assert others == [{"line": n, "value": 0, "log": None, "derivations": []} for n in (2, 3)]
    assert "source:3: no parse: no rule has the target word 'rest'" in run.stderr


def test_links_are_printed_as_an_alignment_file(biparse):
    lattices = "((('not',1,1),('no',1,1)),(('sleep',1,1),),)\n\n((('sleep',1,1),),)\n"
    run = biparse("--links", "--target-format", "plf", target=lattices)
    assert run.stdout == "0-0 1-1 2-0\n\n0-0\n"
    assert "looks like lattices" not in run.stderr


@pytest.mark.parametrize(("side", "other"), [("source", "target"), ("target", "source")])
def test_lattices_that_are_read_as_words_get_one_warning_with_the_option(biparse, side, other):
    lattices = "\n((('dors', 1, 1),),)\n((('sleep', 1, 1),),)\n"
    run = biparse(**{side: lattices, other: "( ( a ) )\n()\ndors\n"})
    assert (run.returncode, run.stdout) == (0, "\n\n\n")
    assert run.stderr.count("looks like lattices") == 1
    assert f"{side} looks like lattices, but is read as words; give --{side}-format" in run.stderr


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"target": "a\n"}, "source has 3, target has 1"),
        ({"grammar": "[X] ||| a ||| b\n[X] ||| a ||| [X,1]\n"}, "grammar:2:"),
        ({"grammar": "[X]||| a||| b\n"}, "grammar:1:"),
        ({"grammar": "S -> 'a'\n"}, "is for `deduce parse`"),
    ],
)
def test_bad_input_is_named_before_any_work(biparse, files, message):
    run = biparse(**files)
    assert (run.returncode, run.stdout) == (2, "")
    assert message in run.stderr
