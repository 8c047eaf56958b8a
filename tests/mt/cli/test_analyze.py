import json
from pathlib import Path

import pytest

import mt

DEMO = Path(mt.__file__).parent / "demo"


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    files = DEMO / "train.de", DEMO / "train.en", tmp_path_factory.mktemp("model")
    return mt.train(*files, mt.Settings(tokenized=True), alignment=DEMO / "train.align").folder


def test_the_counts_are_those_of_the_derivations_that_translate_prints(command, model):
    options = "--model", model, DEMO / "test.de", "--json"
    lines = command("deduce-mt", "translate", *options).stdout.splitlines()
    nodes = [node for line in lines for node in json.loads(line)["derivation"]]
    report = json.loads(command("deduce-mt", "analyze", *options).stdout)
    assert report["sentences"] == len(lines)
    for side in "source", "target":
        sizes = [n[side][1][0] - n[side][0][1] for n in nodes if len(n[side]) == 2]
        sizes = [size for size in sizes if size]
        assert report[side]["constituents"] == len(sizes)
        assert report[side]["gap_sizes"] == {str(size): sizes.count(size) for size in sizes}
    assert report["discontinuous_sentences"] > 0


def test_the_report_draws_an_example_and_a_plot(command, model, tmp_path):
    options = "--model", model, "--plot", tmp_path / "gaps.svg"
    done = command("deduce-mt", "analyze", *options, input="\n" + (DEMO / "test.de").read_text())
    assert "ill-nested pairs" in done.stdout
    assert "···" in done.stdout
    assert "depth of the gap" in (tmp_path / "gaps.svg").read_text()


def test_a_plot_that_cannot_be_written_is_refused_first(command):
    done = command("deduce-mt", "analyze", "--model", "none", "--plot", "gaps.doc", status=2)
    assert ".pdf, .png or .svg" in done.stderr
