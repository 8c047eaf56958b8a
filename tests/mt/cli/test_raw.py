import functools
import logging
from pathlib import Path

import pytest

import mt
from deduce import InputError
from mt.decode.weights import read_weights
from mt.extract import Constraints
from mt.model.defaults import DEFAULT_WEIGHTS
from mt.tune import TuningSettings

DEMO = Path(mt.__file__).parent / "demo"
NOUNS = {"Garten": "garden", "Tür": "door", "Haus": "house", "Dach": "roof"}
FRAMES = {
    "Wir sehen {}.": "We see {}.",
    "Sehen wir {}?": "Do we see {}?",
    "Ja, wir sehen {}!": "Yes, we see {}!",
    "Anna mag {}.": "Anna likes {}.",
    "Das ist Anna und {}.": "That's Anna and {}.",
}
PAIRS = [(f.format(n), e.format(m)) for f, e in FRAMES.items() for n, m in NOUNS.items()]
HIERO = Constraints(source_fanout=1, target_fanout=1)


def write(path, lines):
    path.write_text("".join(f"{line}\n" for line in lines), "utf-8")
    return path


@pytest.fixture
def corpus(tmp_path):
    return [
        write(tmp_path / f"train.{x}", [p[n] for p in PAIRS]) for n, x in enumerate(("de", "en"))
    ]


@pytest.fixture
def run(command, tmp_path):
    return functools.partial(command, "deduce-mt", cwd=tmp_path)


def test_raw_text_is_translated_into_cased_detokenised_text(run, tmp_path):
    write(tmp_path / "corpus.de-en.tsv", map("\t".join, PAIRS))
    run("train", "--corpus", "corpus.de-en.tsv", "--model", "model")
    lines = "Sehen wir Gartentür?\n\nDAS ist Anna und Zoe\u0308.\n"
    printed = run("translate", "--model", "model", input=lines).stdout
    assert printed == "Do we see garden door?\n\nTHAT's Anna and Zoë.\n"


def test_a_model_turns_lines_into_words_and_words_into_text(corpus, tmp_path):
    model = mt.train(*corpus, tmp_path / "model")
    assert model.source_words("Wir sehen Hausdach.") == ["wir", "sehen", "Haus", "Dach", "."]
    assert model.target_words("We see Anna's housedoor") == ["we", "see", "Anna", "'s", "housedoor"]
    assert model.text(["we", "see", "Anna", "'s", "door", "."]) == "We see Anna's door."
    found = [str(translation) for translation in model.translate("Ja, wir sehen Haus!", 5)]
    assert (found[0], len(set(found))) == ("Yes, we see house!", 5)


def test_overlong_pairs_give_no_rules_but_reach_the_language_model(corpus, tmp_path, caplog):
    extra = write(tmp_path / "more.en", ["We see zebras."])
    model = mt.train(*corpus, tmp_path / "model", mt.Settings(max_length=5), monolingual=extra)
    assert "skipped 8 of 20 pairs, first pair 9: more than 5 words" in caplog.text
    assert model.translate("Ja")[0].words == ("Ja",)
    for word, is_unknown in ("zebras", 0), ("and", 0), ("lions", 1):
        assert model.translate(word)[0].features.get("LanguageModel_OOV", 0) == is_unknown


def test_an_unknown_language_is_a_warning_and_a_flag_names_it(corpus, tmp_path, caplog):
    files = corpus[0].rename(tmp_path / "train.src"), corpus[1], tmp_path / "model"
    assert mt.train(*files, mt.Settings(source_language="German")).source_words("Haustür")[1:]
    assert "language" not in caplog.text
    assert mt.train(*files).source_words("Haustür") == ["Haustür"]
    assert "give the setting source_language" in caplog.text


def test_a_damaged_pipeline_is_an_error(corpus, tmp_path):
    folder = mt.train(*corpus, tmp_path / "model").folder
    next(folder.glob("text-*/source.json")).write_text("{")
    with pytest.raises(InputError, match=r"source\.json: damaged"):
        mt.Model.load(folder)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--alignment links", "tokenising moves the words"),
        ("--dev-source train.de", "both --dev-source and --dev-target"),
        ("--dev-source train.de --dev-target train.en short", "train.en has 20, short has 1"),
        ("--monolingual nothing", "nothing: cannot read"),
        ("--corpus short", "or one file with both sides"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(run, corpus, tmp_path, options, message):
    write(tmp_path / "short", ["one line"])
    given = "--source", corpus[0], "--target", corpus[1], "--model", "model", *options.split()
    assert message in run("train", *given, status=2).stderr
    assert not (tmp_path / "model").exists()


@pytest.fixture
def tuned(data, tmp_path):
    """Return a function that trains and tunes a small model of captions."""

    def head(name, count):
        lines = (data / "multi30k" / name).read_text("utf-8").splitlines()
        return write(tmp_path / name, lines[:count])

    return functools.partial(
        mt.train,
        head("train.de", 300),
        head("train.en", 300),
        settings=mt.Settings(tokenized=True, constraints=HIERO, tuning=TuningSettings(k=30)),
        dev_source=head("dev.de", 80),
        dev_target=head("dev.en", 80),
    )


def test_a_rerun_does_not_tune_again_and_keeps_edited_weights(tuned, tmp_path, caplog):
    model = tuned(tmp_path / "model")
    assert model.decoder.weights != DEFAULT_WEIGHTS
    write(model.folder / "weights.txt", (f"{name} 1" for name in DEFAULT_WEIGHTS))
    caplog.clear()
    with caplog.at_level(logging.INFO):
        assert set(tuned(model.folder).decoder.weights.values()) == {1}
        assert set(
            tuned(model.folder, dev_source=None, dev_target=()).decoder.weights.values()
        ) == {1}
    assert "BLEU" not in caplog.text


def test_stopped_tuning_keeps_the_last_good_weights_and_resumes(tuned, tmp_path):
    folder, steps = tmp_path / "stopped", set()

    def stop_once_improved(step, done, total):
        if step.startswith("tuning") and read_weights(folder / "weights.txt") != DEFAULT_WEIGHTS:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tuned(folder, progress=stop_once_improved)
    assert mt.Model.load(folder).decoder.weights != DEFAULT_WEIGHTS
    resumed = tuned(folder, progress=lambda step, done, total: steps.add(step))
    assert "tuning, pass 1" not in steps
    assert resumed.decoder.weights == tuned(tmp_path / "whole").decoder.weights
