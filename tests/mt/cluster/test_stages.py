from pathlib import Path

import pytest

import mt
from mt.align import batches
from mt.cluster import connected
from mt.extract import collection, runs
from mt.tune import TuningSettings

DEMO = Path(mt.__file__).with_name("demo")
TEXTS = "--source", DEMO / "train.de", "--target", DEMO / "train.en"


def files(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def train(tmp_path_factory):
    """Train and tune on raw text, with so small shards that every stage has many."""
    dev = tmp_path_factory.mktemp("dev")
    for end in "de", "en":  # the references are out of step, so that tuning has work to do
        lines = (DEMO / f"train.{end}").read_text("utf-8").splitlines(keepends=True)
        (dev / end).write_text("".join(lines[end == "en" :][:12]), "utf-8")

    def run(folder, **options):
        settings = mt.Settings(tuning=TuningSettings(iterations=2, k=10))
        options |= {"dev_source": dev / "de", "dev_target": dev / "en"}
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(batches, "_CELLS", 2000)
            patch.setattr(collection, "_SHARD", 30)
            patch.setattr(runs, "_SMALL_PART", 50_000)
            return mt.train(*TEXTS[1::2], folder, settings, **options).folder

    return run


@pytest.fixture(scope="module")
def model(train, tmp_path_factory):
    return train(tmp_path_factory.mktemp("model"), jobs=1)


def test_a_cluster_that_loses_a_worker_trains_and_tunes_the_same_model(
    cluster, train, model, tmp_path
):
    def progress(step, done, total):
        if step == "counting rules" and done == 1 < total:
            cluster.kill_a_worker()

    with connected(cluster.address):
        train(tmp_path, progress=progress)
    assert cluster.workers[0].poll() is not None
    assert files(tmp_path) == files(model)


def test_a_cluster_translates_as_one_machine_does(cluster, model, command):
    arguments = "deduce-mt", "translate", "--model", model.name, "--json", "-k", 3
    options = {"input": (DEMO / "test.de").read_text("utf-8") + "\nxyz\n", "cwd": model.parent}
    alone = command(*arguments, **options)
    assert len(alone.stdout.splitlines()) == 7
    together = command(*arguments, "--scheduler", cluster.address, **options)
    assert (together.stdout, together.stderr) == (alone.stdout, alone.stderr)


@pytest.mark.parametrize("name", ["train", "tune", "translate", "align", "extract", "experiment"])
def test_each_long_command_takes_a_scheduler(name, command):
    assert "--scheduler ADDRESS" in command("deduce-mt", name, "--help").stdout
