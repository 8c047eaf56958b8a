import functools
import json
from pathlib import Path

import pytest
import sacrebleu

import mt
from mt.decode.weights import read_weights

DEMO = Path(mt.__file__).parent / "demo"
DEV = "--dev-source", "dev.de", "--dev-target", "dev.en"
TRAIN = "--source", "train.de", "--target", "train.en", "--tokenized"


@pytest.fixture
def run(command, tmp_path):
    for side in "de", "en":
        lines = (DEMO / f"train.{side}").read_text("utf-8").splitlines(keepends=True)
        for name, part in ("train", lines[::4]), ("dev", lines[1::30]), ("test", lines[3::30]):
            (tmp_path / f"{name}.{side}").write_text("".join(part), "utf-8")
    return functools.partial(command, "deduce-mt", cwd=tmp_path)


def bleu(lines, path):
    return sacrebleu.corpus_bleu(lines, [path.read_text().splitlines()], tokenize="none").score


def test_tune_improves_the_models_weights_or_writes_others(run, tmp_path):
    model = mt.train(
        *(tmp_path / f"train.{x}" for x in ("de", "en")),
        tmp_path / "m",
        mt.Settings(tokenized=True),
    )
    sources = (tmp_path / "dev.de").read_text("utf-8").splitlines()
    before = [str(model.translate(line)[0]) for line in sources]
    run("tune", "--model", "m", *DEV, "--output", "other")
    assert read_weights(tmp_path / "m/weights.txt") == model.decoder.weights
    run("tune", "--model", "m", *DEV)
    assert read_weights(tmp_path / "m/weights.txt") == read_weights(tmp_path / "other")
    after = run("translate", "--model", "m", "dev.de").stdout.splitlines()
    assert bleu(after, tmp_path / "dev.en") > bleu(before, tmp_path / "dev.en")


def test_dev_files_of_different_lengths_are_named(run):
    printed = run("tune", "--model", "m", *DEV, "train.en", status=2).stderr
    assert "dev.en has 11, train.en has 76" in printed


def test_the_experiment_scores_what_it_writes_and_redoes_only_what_is_missing(run, tmp_path):
    test = "--test-source", "test.de", "--test-target", "test.en", "--trials", 20
    arguments = "experiment", *TRAIN, *DEV, *test, "--output", "out", "--runs", 2, "--iterations", 1
    rows = list(map(json.loads, run(*arguments, "--json").stdout.splitlines()))
    assert [row["fanout"] for row in rows] == [[1, 1], *[[2, 2]] * 4, [1, 2], [2, 1]]
    assert rows[0]["gapped_rules"] == 0
    for row in rows:
        folder = tmp_path / "out" / "-".join(map(str, row["fanout"] + row["gap_features"]))
        texts = [(folder / f"test.{n}").read_text("utf-8").splitlines() for n in (1, 2)]
        assert row["bleu"]["system"] == pytest.approx(
            [bleu(t, tmp_path / "test.en") for t in texts]
        )
        assert [n for n in read_weights(folder / "weights.1") if "Gap" in n] == row["gap_features"]
    folder.rename(tmp_path / "earlier")
    again = run(*arguments)
    assert [line for line in again.stderr.splitlines() if "fan-out" in line] == ["fan-out 2,1"]
    assert (folder / "weights.2").read_text() == (tmp_path / "earlier/weights.2").read_text()
    assert f"| {sum(rows[-1]['bleu']['system']) / 2:.2f} ± " in again.stdout.splitlines()[-1]
