import importlib.util
import json
import pickle
from pathlib import Path

import attrs
import numpy as np
import pytest

import mt
from deduce import InputError
from deduce.formalisms.slcfrs.formats import parse_rule
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.kernels.ragged import row, row_count
from mt.cluster.parcel import pack
from mt.decode.decoder import Decoder
from mt.lm import estimate
from mt.text.corpus import Text
from mt.tune import tune

DEMO = Path(mt.__file__).with_name("demo")
SENTENCE = "er ruft sie nicht mehr an ."


class Dislikes:
    """A rescorer that gives -1 for each use of a word."""

    def __init__(self, word, *drafts):
        self.word, self._drafts = word, drafts

    def drafts(self, source):
        return [draft.split() for draft in self._drafts]

    def scores(self, source, words, rows):
        lists = ([words[n] for n in row(rows, number)] for number in range(row_count(rows)))
        return np.array([-float(own.count(self.word)) for own in lists])


@pytest.fixture(scope="module")
def folder(command, tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    texts = "--source", DEMO / "train.de", "--target", DEMO / "train.en", "--tokenized"
    command("deduce-mt", "train", *texts, "--model", folder, "--neural", "--neural-epochs", 1)
    return folder


def test_the_neural_score_is_one_more_feature_and_needs_no_pickle(folder):
    model, plain = mt.Model.load(folder), mt.Model.load(folder, rescore=0)
    found, weights = model.translate(SENTENCE, 5), model.decoder.weights
    assert [own.score for own in found] == sorted((own.score for own in found), reverse=True)
    for own in found:
        assert own.features["Neural"] < 0
        assert own.features["NeuralLength"] == len(own.words)
        assert own.score == pytest.approx(sum(weights[n] * x for n, x in own.features.items()))
    assert "Neural" not in plain.translate(SENTENCE)[0].features
    assert pickle.loads(pack(model)).translate(SENTENCE)[0].score == found[0].score
    names = json.loads((folder / "manifest.json").read_text())["stages"]["neural"]["checksums"]
    assert {Path(name).suffix for name in names} == {".json", ".npy", ".subwords"}
    assert not list(folder.glob(".*.partial"))


def test_without_pytorch_the_message_says_how_to_install_it(folder, tmp_path, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda n: None if n == "torch" else find(n))
    with pytest.raises(InputError, match=r"pip install 'deduce-mt\[torch\]'"):
        mt.Model.load(folder)
    with pytest.raises(InputError, match=r"pip install 'deduce-mt\[torch\]'"):
        mt.train(DEMO / "train.de", DEMO / "train.en", tmp_path / "m", mt.Settings(neural=True))
    assert not (tmp_path / "m").exists()
    assert mt.Model.load(folder, rescore=0).translate(SENTENCE)


def test_drafts_steer_the_search_but_add_neither_words_nor_score():
    rules = "a [X] ||| x [X] ||| Good=1", "a [X] ||| y [X]"
    grammar, lm = Grammar.of(map(parse_rule, rules)), estimate(Text.of([["x"], ["y"]]), 2)
    weights, source = {"Good": 1.0, "LanguageModel": 1.0, "Neural": 2.0}, "a a a a a a"
    plain = Decoder([grammar], weights, lm, pass_through=False, rescore=3)
    scores = {str(own): own.score for own in plain.translate(source, 2**6)}
    best = max(scores, key=lambda own: scores[own] - 2 * own.count("x"))
    assert str(attrs.evolve(plain, rescorer=Dislikes("x")).translate(source)[0]) != best
    found = attrs.evolve(plain, rescorer=Dislikes("x", "y y y z y y")).translate(source, 3)
    assert str(found[0]) == best
    for own in found:
        assert own.score == pytest.approx(scores[str(own)] - 2 * own.words.count("x"))
        assert own.features.keys() <= {*weights, "NeuralLength", "Glue"}


@pytest.mark.parametrize("count", [2, 30])
def test_tuning_stops_trusting_a_rescorer_that_misleads(count):
    rules = "a [X] ||| it is the right one [X] ||| Good=1", "a [X] ||| it is the wrong one [X]"
    weights = {"Good": 1.0, "Neural": 1.1, "NeuralLength": 0.0}
    grammar = Grammar.of(map(parse_rule, rules))
    decoder = Decoder([grammar], weights, pass_through=False, rescorer=Dislikes("right"))
    assert str(decoder.translate("a")[0]) == "it is the wrong one"
    tuned = tune(decoder, [["a"]] * count, [[["it", "is", "the", "right", "one"]]] * count)
    assert str(attrs.evolve(decoder, weights=tuned).translate("a")[0]) == "it is the right one"
