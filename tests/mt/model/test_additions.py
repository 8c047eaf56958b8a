"""Adding pairs to a model, and one writer at a time."""

import json
import shutil
import threading
from pathlib import Path

import pytest

import mt
from deduce import InputError
from deduce.formalisms.lattice import Lattice
from mt.explore.app import create_app
from mt.model import additions
from mt.model.stages import writing

DEMO = Path(mt.__file__).parent / "demo"
TEXTS, SETTINGS = (DEMO / "train.de", DEMO / "train.en"), mt.Settings(tokenized=True)
NEW = "er ruft zwerge nicht mehr an .", "he does not call dwarves anymore ."
UNSEEN = "sie ruft zwerge nicht mehr an .", "she does not call dwarves anymore ."


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    return mt.train(*TEXTS, tmp_path_factory.mktemp("m"), SETTINGS, alignment=DEMO / "train.align")


@pytest.fixture
def model(trained, tmp_path):
    return mt.Model.load(shutil.copytree(trained.folder, tmp_path / "model"))


def best(model, line=UNSEEN[0]):
    return str(model.translate(line)[0])


def test_a_new_word_serves_the_next_translation_and_the_next_process(model):
    assert "zwerge" in best(model)
    model.add(*NEW)
    assert best(model) == best(mt.Model.load(model.folder)) == UNSEEN[1]
    assert not model.translate(UNSEEN[0])[0].features["LanguageModel_OOV"]


def test_a_language_model_that_forbids_unknown_words_does_not_veto_added_ones(tmp_path):
    words = sorted({*TEXTS[1].read_text("utf-8").split(), "<s>", "</s>", "zwerge"})
    lines = "".join(f"-2\t{word}\n" for word in words)
    arpa = f"\\data\\\nngram 1={len(words) + 1}\n\n\\1-grams:\n-99\t<unk>\n{lines}\n\\end\\\n"
    (tmp_path / "lm").write_text(arpa, "utf-8")
    options = {"alignment": DEMO / "train.align", "lm": tmp_path / "lm"}
    model = mt.train(*TEXTS, tmp_path / "model", SETTINGS, **options).add(*NEW)
    assert best(model, "zwerge") == "dwarves"


def test_added_pairs_count_as_trained_ones_do(trained, tmp_path):
    def files(name, start, stop):
        for end in "de", "en", "align":
            lines = (DEMO / f"train.{end}").read_text("utf-8").splitlines(keepends=True)
            (path := tmp_path / f"{name}.{end}").write_text("".join(lines[start:stop]), "utf-8")
            yield path

    def counts(folder):
        grammar = mt.Model.load(folder, sample=0).decoder.grammars[0]
        rules = grammar.for_input(Lattice.of(NEW[0].replace("zwerge", "sie").split()))
        names = "LogCount", "TargetGivenSource", "LexTargetGivenSource", "LexSourceGivenTarget"
        return {
            (r.lhs, r.children, r.source, r.target): [*map(r.features.get, names)] for r in rules
        }

    source, target, links = files("first", 0, 100)
    model = mt.train(source, target, tmp_path / "model", SETTINGS, alignment=links)
    for part in (100, 250), (250, None):
        source, target, links = files("more", *part)
        model.add(source, target, alignment=links)
    assert counts(model.folder) == counts(trained.folder)
    assert len(list(model.folder.glob("added-*"))) == 1


def test_each_rule_names_its_training_pairs(model, command, tmp_path):
    (tmp_path / "new.tsv").write_text("\t".join(NEW), "utf-8")
    command("deduce-mt", "add", "--model", model.folder, "--corpus", tmp_path / "new.tsv")
    printed = command("deduce-mt", "translate", "--model", model.folder, "--json", input=UNSEEN[0])
    corpus = [*zip(*(path.read_text("utf-8").splitlines() for path in TEXTS), strict=True), NEW]
    nodes = [node for node in json.loads(printed.stdout)["derivation"] if node["links"]]
    assert all(node["origins"] for node in nodes)
    found = [origin for node in nodes for origin in node["origins"]]
    assert all(corpus[o["line"] - 1] == (o["source"], o["target"]) for o in found)
    assert len(corpus) in [origin["line"] for origin in found]


def test_a_running_server_picks_up_added_pairs(model):
    client = create_app(model).test_client()
    mt.Model.load(model.folder).add([NEW])
    answer = client.post("/api/translate", json={"sentence": UNSEEN[0]}).json
    assert answer["translations"][0]["translation"] == UNSEEN[1]


def test_a_stopped_add_leaves_the_model_as_it_was(model, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    model.add(*NEW)
    monkeypatch.setattr(additions, "write_text", stop)
    with pytest.raises(KeyboardInterrupt):
        model.add("riesen", "giants")
    reopened = mt.Model.load(model.folder)
    assert (best(reopened), best(reopened, "riesen")) == (UNSEEN[1], "riesen")


def test_training_again_keeps_added_pairs_or_sets_them_aside(model):
    model.add(*NEW)
    assert (
        best(mt.train(*TEXTS, model.folder, SETTINGS, alignment=DEMO / "train.align")) == UNSEEN[1]
    )
    assert "zwerge" in best(mt.train(*TEXTS, model.folder, SETTINGS))
    (kept,) = model.folder.glob("earlier-additions/*/source.txt")
    assert kept.read_text("utf-8") == NEW[0] + "\n"


def test_a_second_writer_is_refused_or_waits(model, command):
    adding = threading.Thread(target=model.add, args=NEW)
    with writing(model.folder):
        with pytest.raises(InputError, match="another train, tune or add is writing"):
            mt.train(*TEXTS, model.folder, SETTINGS)
        dev = "--dev-source", TEXTS[0], "--dev-target", TEXTS[1]
        adding.start()
        refusal = command("deduce-mt", "tune", "--model", model.folder, *dev, status=2)
        assert "is writing" in refusal.stderr and adding.is_alive()
    adding.join()
    assert best(model) == UNSEEN[1]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ((["a", "b"], ["c"]), "source has 2, the target has 1"),
        ((["a"],), "pairs"),
        (("a", " "), "empty"),
    ],
)
def test_bad_pairs_are_refused(model, given, cause):
    with pytest.raises(InputError, match=cause):
        model.add(*given)


def test_a_model_of_format_1_says_how_to_take_more_pairs(tmp_path):
    old = Path(__file__).parents[2] / "robustness" / "models" / "raw-1"
    with pytest.raises(InputError, match="format 1 takes no more pairs; train it again"):
        mt.Model.load(shutil.copytree(old, tmp_path / "old")).add("Haus", "house")
