import json
import shutil
from pathlib import Path

import attrs
import pytest

import mt
from deduce import InputError
from mt.extract import Constraints
from mt.model import training
from mt.model.model import Model
from mt.model.training import Settings, train

DEMO = Path(mt.__file__).parent / "demo"
SOURCE, TARGET = DEMO / "train.de", DEMO / "train.en"
SETTINGS = Settings(tokenized=True)
SENTENCE, TRANSLATION = "er ruft sie nicht mehr an .", "he does not call her anymore ."


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    train(SOURCE, TARGET, folder, SETTINGS, alignment=DEMO / "train.align", jobs=2)
    return folder


@pytest.fixture
def folder(trained, tmp_path):
    return shutil.copytree(trained, tmp_path / "model")


def test_a_copied_model_translates(folder):
    assert str(Model.load(folder).translate(SENTENCE)[0]) == TRANSLATION


@pytest.mark.parametrize("stage", ["language model", "linking words", "indexing"])
def test_a_stopped_run_resumes_to_the_same_model_whatever_the_threads(stage, tmp_path):
    def stop(step, done, total):
        if step == stage and done == total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(SOURCE, TARGET, tmp_path / "resumed", SETTINGS, jobs=2, progress=stop)
    with pytest.raises(InputError, match="not finished"):
        Model.load(tmp_path / "resumed")
    train(SOURCE, TARGET, tmp_path / "resumed", SETTINGS, jobs=2)
    train(SOURCE, TARGET, tmp_path / "straight", SETTINGS, jobs=1)
    assert contents(tmp_path / "resumed") == contents(tmp_path / "straight")


def test_a_failed_run_leaves_the_last_model_and_a_changed_setting_replaces_it(folder, monkeypatch):
    hiero = Settings(tokenized=True, constraints=Constraints(source_fanout=1, target_fanout=1))
    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space"):

        def fill_disk(*arguments, **options):
            raise OSError(28, "No space left on device")

        patch.setattr(training, "write_segment", fill_disk)
        train(SOURCE, TARGET, folder, hiero)
    assert len(Model.load(folder).decoder.grammars[0].categories) == 4
    replaced = train(SOURCE, TARGET, folder, hiero, alignment=DEMO / "train.align")
    assert len(replaced.decoder.grammars[0].categories) == 1
    assert len(list(folder.glob("links-*"))) == 1


def test_a_model_whose_gaps_are_priced_out_is_hiero(data, tmp_path):
    lines = {}
    for end in "de", "en":
        lines[end] = (data / "ted-de-en" / f"train.{end}").read_text("utf-8").splitlines(True)
        (tmp_path / end).write_text("".join(lines[end][:1500]), "utf-8")
    sources = [line for line in lines["de"][1500:] if 8 < len(line.split()) < 20][:15]

    def translations(kind, **weights):
        settings = Settings(tokenized=True, kind=kind)
        decoder = train(tmp_path / "de", tmp_path / "en", tmp_path / "m", settings, jobs=1).decoder
        decoder = attrs.evolve(decoder, weights={**decoder.weights, **weights})
        found = [decoder.translate(line)[0] for line in sources]
        return [str(t) for t in found], [round(t.score, 4) for t in found]

    hiero = translations("hiero")
    assert translations("slcfrs", SourceGaps=-1e3, TargetGaps=-1e3) == hiero
    assert translations("slcfrs", SourceGaps=1, TargetGaps=1) != hiero


def test_training_again_keeps_edited_weights(folder):
    with (folder / "weights.txt").open("a") as weights:
        weights.write("SourceWordPenalty 0.5\n")
    model = train(SOURCE, TARGET, folder, SETTINGS, alignment=DEMO / "train.align")
    assert model.decoder.weights["SourceWordPenalty"] == 0.5


@pytest.mark.parametrize("damage", [lambda old: old[:-9], lambda old: old[:-1] + b"\x7f"])
def test_a_damaged_file_is_named(folder, damage):
    Model.load(folder)
    victim = max(folder.glob("corpus-*/*.npy"), key=lambda path: path.stat().st_size)
    victim.write_bytes(damage(victim.read_bytes()))
    with pytest.raises(InputError, match=f"{victim.name}: damaged"):
        Model.load(folder)


def test_a_model_from_a_newer_release_is_refused(folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    (folder / "manifest.json").write_text(json.dumps(manifest | {"version": 99}))
    with pytest.raises(InputError, match="format 99, from a newer release"):
        Model.load(folder)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Glue ", "Glew ", "no feature Glew"),
        ("LogCount ", "# ", "LogCount has no weight"),
    ],
)
def test_weights_with_an_unknown_or_missing_feature_name_it(folder, old, new, cause):
    path = folder / "weights.txt"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        Model.load(folder)


def test_a_folder_with_other_files_is_not_trained_into(tmp_path):
    (tmp_path / "thesis.tex").write_text("precious")
    with pytest.raises(InputError, match=r"holds thesis\.tex"):
        train(SOURCE, TARGET, tmp_path, SETTINGS)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]
