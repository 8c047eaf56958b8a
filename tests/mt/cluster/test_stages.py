from pathlib import Path

import pytest

import mt
from deduce.pools.threads import ordered_map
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

    def run(folder, given=(), **options):
        settings = mt.Settings(tuning=TuningSettings(iterations=2, k=10), **dict(given))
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
        if step == "linking words" and done == 1 < total:
            cluster.kill_a_worker()

    with connected(cluster.address):
        train(tmp_path, progress=progress)
    assert cluster.workers[0].poll() is not None
    assert files(tmp_path) == files(model)


@pytest.mark.parametrize("kind", ["hiero", "wei-xu", "mbot", "slcfrs"])
def test_every_kind_of_model_is_the_same_on_a_cluster(kind, cluster, train, tmp_path):
    lines = (DEMO / "train.en").read_text("utf-8").splitlines()
    trees = (
        "(S " + " ".join(f"(W{len(w) % 3} {w})" for w in line.split()) + ")\n" for line in lines
    )
    (tmp_path / "trees").write_text("".join(trees), "utf-8")
    options = {"target_trees": tmp_path / "trees"} if kind in ("mbot", "slcfrs") else {}

    def run(name):
        folder = train(tmp_path / name, {"kind": kind, "tokenized": True}, jobs=1, **options)
        model, sentences = mt.Model.load(folder), (DEMO / "test.de").read_text("utf-8").splitlines()
        return files(folder), [*ordered_map(lambda line: str(model.translate(line)[0]), sentences)]

    with connected(cluster.address):
        together = run("together")
    assert together == run("alone")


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
