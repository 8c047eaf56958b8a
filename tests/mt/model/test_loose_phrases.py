"""The choice of phrases and of links, on ciphers whose word order is known."""

import random

import pytest

import mt
from mt.align import AlignmentSettings
from mt.cli.options import looseness


def trained(folder, order, count=1200, **settings):
    rng = random.Random(0)
    rows = [rng.sample(range(60), 6) for _ in range(count)]
    for name, lines in ("s", rows), ("t", map(order, rows)):
        text = "".join(" ".join(f"{name}{word}" for word in line) + "\n" for line in lines)
        (folder / name).write_text(text, "utf-8")
    settings = mt.Settings(tokenized=True, lm_order=2, **settings)
    return mt.train(folder / "s", folder / "t", folder / "model", settings, jobs=1)


def choice(model):
    settings = model.manifest.settings
    return settings["constraints"]["unaligned_edges"], settings["aligner"]["threshold"]


def test_the_word_order_decides_also_when_training_resumes(tmp_path):
    assert choice(trained(tmp_path, list)) == (True, 0.02)
    for _ in range(2):
        assert choice(model := trained(tmp_path, reversed)) == (True, 0.5)
    assert str(model.translate("s1 s2")[0]) == "t2 t1"


@pytest.mark.parametrize(
    ("order", "settings", "expected"),
    [
        (list, {"loose_phrases": True, "count": 200}, (True, 0.02)),
        (reversed, {"loose_phrases": False}, (False, 0.02)),
        (reversed, {"aligner": AlignmentSettings(threshold=0.1)}, (True, 0.1)),
        (reversed, {"count": 200}, (False, 0.02)),
    ],
)
def test_a_setting_or_a_small_corpus_overrules_the_word_order(tmp_path, order, settings, expected):
    assert choice(trained(tmp_path, order, **settings)) == expected


def test_a_large_corpus_has_loose_phrases_only_if_they_are_needed_or_asked(tmp_path, monkeypatch):
    monkeypatch.setattr("mt.model.training._MOST_LOOSE_WORDS", 5000)
    assert choice(trained(tmp_path, list)) == (False, 0.02)
    assert choice(trained(tmp_path, list, loose_phrases=True)) == (True, 0.02)
    assert choice(trained(tmp_path, reversed)) == (True, 0.5)


def test_a_constraint_on_the_edges_is_not_overruled():
    assert looseness(None, ["unaligned_edges=false"]) is False
    assert looseness(None, ["rank=1"]) is None


def test_confident_links_halve_the_sample_unless_one_is_given(tmp_path):
    def sample(model):
        return model.decoder.grammars[0].sample

    assert sample(trained(tmp_path, list)) == 100
    assert sample(confident := trained(tmp_path, reversed)) == 50
    assert sample(mt.Model.load(confident.folder, sample=100)) == 100
